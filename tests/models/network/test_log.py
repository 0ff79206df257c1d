"""A replication's log tells of the same customers as its outputs do."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import mrip

pytestmark = pytest.mark.slow


def example(name):
    return yaml.safe_load((Path(__file__).parents[3] / "examples" / f"{name}.yaml").read_text())["params"]


def frame(params, until=None):
    return pd.DataFrame(mrip.network_log(params, until=until, seed=3).columns())


@pytest.mark.parametrize(
    ("name", "until"),
    [
        pytest.param("emergency", 500_000, marks=pytest.mark.long),
        ("welch_network", 2000),
        ("call_centre", 2000),
        ("fork_join", 2000),
    ],
)
def test_the_waits_are_those_of_the_runs_first_stream(name, until):
    params = example(name) | {"horizon": None}
    log = frame(params, until)
    station = (log.start - log.arrival).groupby(log.station).mean().idxmax()
    served = log[(log.station == station) & (log.outcome == "served")].sort_values("end")
    output = f"{station}.response"
    stays = mrip.once("network", params=params, measures=[output], seed=3, observations=len(served))[output]
    assert len(served) > 100 and (served.end - served.arrival).to_numpy() == pytest.approx(stays, abs=1e-7)
    assert log.arrival.is_monotonic_increasing and log.end.max() < until


def test_a_day_is_logged_whole_and_each_customer_goes_straight_on():
    params = example("clinic_day")
    log = frame(params)
    day = mrip.once("network", params=params, measures=["response", "doctors.wait"], seed=3, replication=0)
    by_customer = log.groupby("customer")
    assert (by_customer.end.max() - by_customer.arrival.min()).mean() == pytest.approx(day["response"])
    assert (log.start - log.arrival)[log.station == "doctors"].mean() == pytest.approx(day["doctors.wait"])
    assert (by_customer.end.shift() - log.arrival).abs().max() == 0
    assert log.customer.unique().tolist() == list(range(1, log.customer.max() + 1))


def test_the_parts_of_a_fork_have_their_customers_number():
    ends = frame(example("fork_join"), 500).pivot(index="customer", columns="station", values="end").dropna()
    assert len(ends) > 100 and (ends["merge"] == np.maximum(ends.disk1, ends.disk2)).all()


def test_those_who_are_lost_or_give_up_have_an_end_and_no_start():
    def fixed(value):
        return {"dist": "deterministic", "value": value}

    station = {"service": fixed(10), "buffer": 1, "patience": fixed(1.5)}
    params = {"arrivals": [{"to": "=desk", "interarrival": fixed(1)}], "stations": {"=desk": station}}
    mrip.network_log(params, until=3.75).to_csv(file := io.StringIO())
    assert file.getvalue().splitlines()[1:] == [
        "1,'=desk,1.0,1.0,,unfinished",
        "2,'=desk,2.0,,3.5,gave up",
        "3,'=desk,3.0,,3.0,lost",
    ]
    with pytest.raises(mrip.SpecError, match="until: is required"):
        mrip.network_log(params)
