"""Each example against its known answer."""

import runpy
import shutil
import subprocess
from math import exp

import pytest
import yaml

from tests.models.helpers import EXAMPLES, assert_near, failure, first, opened, pull, run, write


def example(reference, **spec):
    return run(f"{EXAMPLES}/{reference}", **spec)


def test_simpy():
    pytest.importorskip("simpy")
    assert_near(example("simpy_queue.py:bank", max_observations=40_000), wait=1 / 3, queue_length=1 / 3)


@pytest.mark.slow
def test_ciw():
    pytest.importorskip("ciw")
    exact = {"response": 3.4, "node1.wait": 0.4, "node1.utilisation": 0.5, "node2.utilisation": 2 / 3}
    assert_near(example("ciw_network.py:clinic", measures=list(exact), max_observations=30_000), **exact)


@pytest.mark.slow
def test_salabim():
    pytest.importorskip("salabim")
    assert_near(example("salabim_queue.py:workshop", max_observations=4000), wait=13 / 24)


@pytest.mark.slow
def test_salabim_streams_that_take_turns_keep_their_own_environments():
    pytest.importorskip("salabim")
    model, waits = f"{EXAMPLES}/salabim_queue.py:workshop", []
    with opened(model) as one, opened(model, stream=1) as other:
        for _ in range(10):
            waits += pull(one, 4).values["wait"].tolist()
            pull(other, 4)
    assert waits == first(model, 40)["wait"]


@pytest.mark.slow
def test_salabim_with_its_default_seed_fails_with_the_mend(tmp_path):
    pytest.importorskip("salabim")
    write(tmp_path, shop_py=(EXAMPLES / "salabim_queue.py").read_text().replace("random_seed=sim.seed", ""))
    assert "random_seed=sim.seed" in failure(f"{tmp_path}/shop.py:workshop").message


def test_a_terminating_project():
    late = 1 - (1 - 5 * exp(-4)) * (1 - exp(-4))
    assert_near(example("project.py:project", max_observations=3000), duration=9 / 4, late=late)


@pytest.mark.parametrize("method", ["auto", "regenerative"])
def test_inventory(method):
    exact = runpy.run_path(EXAMPLES / "inventory.py")["exact_cost"]()
    assert exact == pytest.approx(50.406, abs=5e-4)
    assert_near(example("inventory.py:inventory", method=method, relative_precision=0.005), cost=exact)


def test_importance_sampling_finds_a_rare_event_that_plain_simulation_never_sees():
    result = example("rare_event.py:overflow")
    assert result.state == "converged"
    assert_near(result, overflow=1 / (2**40 - 1))
    replications = result.measures["overflow"].observations
    plain = example("rare_event.py:overflow", params={"tilted": False}, max_observations=replications)
    assert (plain.state, plain.measures["overflow"].estimate) == ("exhausted", 0)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("method", ["auto", "regenerative"])
def test_a_program_in_c(tmp_path, monkeypatch, method):
    subprocess.run(
        ["cc", "-Wall", "-Werror", "-o", tmp_path / "queue", EXAMPLES / "queue.c", "-lm"], check=True
    )
    monkeypatch.chdir(tmp_path)
    spec = yaml.safe_load((EXAMPLES / "queue_program.yaml").read_text())
    assert_near(run(**spec, method=method, max_observations=100_000), wait=4, busy=0.8)


@pytest.mark.slow
def test_the_clinic_by_the_hour():
    late = {"name": "late", "of": "wait", "statistic": "probability", "above": 0.25, "within": "pooled"}
    keys = {"period": 24, "warmup": {"name": "time", "until": 24}, "max_observations": 300}
    ratio = {"name": "ratio", "of": "breaches", "statistic": "ratio", "per": "patients"}
    result = example("simpy_clinic.py:clinic", measures=[late, late | {"every": 1}, ratio], **keys)
    assert_near(result, **{"late": 0.3305, "late@17": 0.570})
    assert result.measures["ratio"].estimate == pytest.approx(result.measures["late"].estimate)


@pytest.mark.slow
def test_mesa():
    pytest.importorskip("mesa")
    result = example("mesa_ward.py:ward", measures=[{"of": "full", "every": 1}], max_observations=300)
    assert_near(result, **{f"full@{day}": 0.75 * (1 - 0.6**day) for day in range(1, 11)})
