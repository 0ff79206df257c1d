import pickle

import numpy as np
import pytest

from mrip.plan.messages import Quota
from mrip.plan.series import series_key
from mrip.randomness.seeds import Seeds
from mrip.running.facade import make_job
from mrip.stream.stream import Stream
from tests.local_runs import QUEUE


def stream(index=0, **spec):
    return Stream(make_job("mm1", QUEUE | spec), index)


def test_a_stream_stops_exactly_at_its_quota_in_its_busiest_output():
    replication = stream(measures=["wait", "queue_length"])
    for number, target in enumerate([1, 7, 1000, 1001, 99_999]):
        report = replication.advance(Quota(0, number, target, target))
        assert report.progress == report.series[series_key("", "queue_length")].observations == target
    assert report.series[series_key("", "wait")].observations == pytest.approx(target / 2, rel=0.01)


def test_a_report_does_not_grow_with_the_stream():
    replication = stream(measures=["wait", {"of": "wait", "statistic": "quantile", "p": 0.9}])
    early, late = (len(pickle.dumps(replication.advance(Quota(0, 0, n, n)))) for n in (2**12, 2**22))
    assert late < early + 100


def test_a_regenerative_quota_runs_on_to_the_end_of_its_cycle():
    waits = make_job("mm1", QUEUE).model.open(QUEUE["params"], Seeds(1, (0,)), frozenset(["wait"]), False)
    found_empty = np.flatnonzero(waits.pull(30_000, None).values["wait"] == 0)
    replication = stream(method="regenerative")
    for number, target in enumerate(range(500, 20_000, 777)):
        report = replication.advance(Quota(0, number, target, 2 * target))
        cycles = np.searchsorted(found_empty, target)
        assert (report.progress, report.series[series_key("", "wait")].units) == (found_empty[cycles], cycles)


def test_the_queues_path_does_not_depend_on_the_length_of_its_blocks():
    def waits(length):
        source = make_job("mm1", QUEUE).model.open(
            QUEUE["params"], Seeds(1, (0,)), frozenset(["wait"]), False
        )
        return np.concatenate([source.pull(length, None).values["wait"] for _ in range(32768 // length)])

    assert waits(1024) == pytest.approx(waits(16384), abs=1e-9)
