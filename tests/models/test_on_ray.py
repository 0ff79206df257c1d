"""Users' models give the same numbers on Ray as in process, where their streams take turns."""

import random
import shutil

import numpy as np
import pytest

from mrip.running.facade import make_job
from mrip.running.local import run_local
from mrip_workers.client.blocking import run_on_ray
from tests.models.helpers import write


def assert_same_on_both(address, job):
    on_ray, local = run_on_ray(job, address=address), run_local(job)
    assert on_ray.state == "converged", on_ray.reason
    assert on_ray.measures == local.measures
    return on_ray


@pytest.mark.slow
def test_a_file_that_no_engine_has_keeps_no_state_between_its_streams(ray_cluster, tmp_path):
    shop = """
        import random, numpy, visits

        def shop(sim):
            visits.count += 1
            scale = visits.count * float(open("scale.txt").read())
            for _ in range(200):
                sim.observe("x", scale + random.gauss(0, 1) + numpy.random.normal() + sim.rng.normal())
    """
    write(tmp_path / "study", shop_py=shop, visits_py="count = 0", scale_txt="2")
    job = make_job(f"{tmp_path}/study/shop.py:shop", {"streams": 2, "seed": 1, "min_observations": 2000})
    shutil.rmtree(tmp_path / "study")
    result = assert_same_on_both(ray_cluster, job)
    assert len(result.streams) > len({stream.pid for stream in result.streams})
    assert abs(result.measures["x"].estimate - 2) < 0.2


def test_a_terminating_closure(ray_cluster):
    scale, table = 3, np.linspace(5, 6, 10_000)

    def day(sim):
        return {"cost": scale * random.random() + np.random.random() + sim.substream("a").random()}

    def unseeded(sim):
        return table[np.random.default_rng().integers(len(table))] + random.Random().random()

    for model in (day, unseeded):
        assert_same_on_both(ray_cluster, make_job(model, {"streams": 2, "seed": 1}))
