"""What a network with extended features tells the analyser, and what is refused."""

import numpy as np
import pytest
from scipy.stats import truncnorm

import mrip
from mrip.distributions.laws import Normal
from mrip.errors import OverloadError, SpecError
from mrip.models.base import Needs
from mrip.randomness.seeds import Seeds
from mrip.running.facade import make_job
from mrip.running.replay import mismatches, replay
from mrip.support.periods import common_period
from tests.local_runs import is_near, run
from tests.models.network.helpers import arrivals, exponential, fixed, network, queue

OUTAGES = {"up": exponential(10), "down": exponential(2)}
DAY = queue(exponential(1.5), servers=2, patience=exponential(2), breakdowns=OUTAGES) | {"horizon": 30}


def test_a_run_waits_for_rare_breakdowns():
    # The first 100,000 customers would see none of them in four runs of five.
    rare = queue(exponential(0.01), breakdowns={"up": exponential(500_000), "down": fixed(300)})
    keys = {"params": rare, "measures": ["response"], "streams": 1, "relative_precision": 0.5}
    cut = run("network", **keys, max_observations=200_000)
    assert (cut.state, cut.measures["response"].converged) == ("exhausted", False)
    assert run("network", **keys, min_observations=50_000).state == "converged"


def test_the_floor_covers_enough_breakdowns_in_all_and_in_each_stream():
    params = queue(exponential(0.01), breakdowns={"up": exponential(2000), "down": fixed(0.01)})
    keys = {"params": params, "measures": ["q.utilisation"]}
    assert 300 * 2000 <= run("network", **keys).simulated_time < 600 * 2000
    assert run("network", **keys, streams=100).simulated_time >= 100 * 5 * 2000


def test_breakdowns_that_are_switched_off_hold_nothing_up():
    params = queue(exponential(0.5), breakdowns={"up": exponential(1e15), "down": fixed(1)})
    result = run("network", params=params, measures=["response"])
    assert result.measures["response"].observations < 500_000
    assert is_near(result.measures["response"], 1)


def test_the_period_is_that_of_all_schedules_together():
    params = queue(exponential(0.1), servers={"counts": [1, 2], "every": 0.9})
    params["arrivals"] = [{"to": "q", "rates": [1, 2, 3], "every": 0.4}]
    assert make_job("network", {"params": params}).spec.period == 3.6
    assert make_job("network", {"params": params, "period": 7.2}).spec.period == 7.2
    assert make_job("network", {"params": params | {"horizon": 5}}).spec.period is None
    assert common_period([24, np.pi]) is None


@pytest.mark.parametrize(
    ("station", "regenerates", "controls"),
    [
        ({"patience": exponential(1)}, True, {"interarrival", "q.service"}),
        ({"breakdowns": OUTAGES}, False, {"interarrival", "q.service"}),
        ({"servers": {"counts": [1, 2], "every": 1}}, False, set()),
    ],
)
def test_what_would_not_hold_is_withheld(station, regenerates, controls):
    model = network(queue(exponential(0.5), **station))
    assert (model.regenerates(), set(model.controls()), model.relaxation()) == (regenerates, controls, None)
    assert model.exact(mrip.Measure(of="response")) is None


@pytest.mark.parametrize("measure", [{"method": "regenerative"}, {"controls": "auto"}])
def test_marks_and_controls_are_right_with_batches(measure):
    params = queue(exponential(0.2))
    params["arrivals"][0]["batch"] = 3
    result = run(
        "network", params=params, measures=[{"of": "q.population", **measure}], relative_precision=0.02
    )
    assert is_near(result.measures["q.population"], 3)


def test_each_day_has_the_same_customers_in_every_design():
    def days(servers):
        params = DAY | {"stations": {"q": DAY["stations"]["q"] | {"servers": servers}}}
        source = network(params).open(Seeds(1, (0,)), frozenset(["loss"]), Needs())
        return np.bincount(source.pull(500, None).replications.observed["loss"].units)

    assert np.array_equal(days(1), days(5))
    compared = run(
        "network", params=DAY, grid={"stations.q.patience.mean": [2, 2.2]}, measures=["q.abandonment"]
    )
    assert compared.comparison.differences[0].saving > 5


def test_a_day_is_repeated_alone_and_the_run_replays():
    result = run("network", params=DAY, measures=[{"of": "response", "within": "mean"}, "overtime"])
    row = result.to_dataframe(replications=True).set_index("replication").loc[1_000_017]
    again = mrip.once("network", params=DAY, seed=1, replication=1_000_017)
    assert (again["response"], again["overtime"]) == pytest.approx((row["response"], row["overtime"]))
    assert mismatches(result, replay(result, make_job(result.spec, {}).model)) == []


@pytest.mark.slow
def test_ray_gives_the_same_days(ray_cluster):
    keys = {"params": DAY, "streams": 2, "seed": 1, "antithetic": True}
    here, there = (
        mrip.run("network", backend="local", **keys),
        mrip.run("network", ray_address=ray_cluster, **keys),
    )
    assert (there.state, mismatches(here, there)) == ("converged", [])


def test_a_day_longer_than_a_block_is_one_replication():
    measure = {"of": "response", "within": "count"}
    params = queue(exponential(0.5), fixed(1)) | {"horizon": 100_000.5}
    result = run("network", params=params, measures=[measure], streams=1, max_observations=3)
    assert (result.measures["response"].estimate, result.measures["response"].observations) == (100_000, 3)


def test_a_design_that_blocking_overloads_is_marked_and_the_rest_go_on():
    stations = {
        "a": {"service": exponential(0.8), "next": "b"},
        "b": {"service": exponential(0.8), "buffer": 0, "when_full": "block"},
    }
    params = {"arrivals": [arrivals("a")], "stations": stations, "max_customers": 500}
    result = run(
        "network", params=params, purpose="sweep", grid={"stations.b.buffer": [0, 20]}, measures=["response"]
    )
    assert [design.status in ("overloaded", "diverging") for design in result.designs] == [True, False]


@pytest.mark.parametrize(("mean", "sd"), [(1, 2), (10, 1)])
def test_the_normal_distribution_is_cut_at_zero(mean, sd):
    law, theirs = Normal(dist="normal", mean=mean, sd=sd), truncnorm(-mean / sd, np.inf, mean, sd)
    assert (law.moment(1), law.moment(2)) == pytest.approx((theirs.moment(1), theirs.moment(2)))
    chances = np.sort(theirs.cdf(law.sampler(Seeds(1, (0,)))(20_000)))
    assert np.abs(chances - np.linspace(0, 1, 20_000)).max() < 1.95 / 20_000**0.5  # Kolmogorov's, at 0.1%


SERVE = {"service": exponential(0.1)}
BLOCKS = SERVE | {"buffer": 1, "when_full": "block"}
JOIN = {"join": True}


def described(**stations):
    more = {key: stations.pop(key) for key in ("horizon", "regions") if key in stations}
    return {"arrivals": [arrivals("a")], "stations": stations, **more}


def forked(**branch):
    return described(a={"fork": ["b", "j"]}, b=SERVE | {"next": "j"} | branch, j=JOIN)


def stream(**keys):
    return {"arrivals": [{"to": "a", **keys}], "stations": {"a": SERVE}}


@pytest.mark.parametrize(
    ("params", "complaint"),
    [
        (
            queue(fixed(1), discipline="ps", breakdowns=OUTAGES),
            "breakdowns: can't be combined with .*processor_s",
        ),
        (queue(fixed(1), servers="infinite", patience=fixed(1)), "patience: can't be combined with infinite"),
        (
            described(a=SERVE | {"discipline": "ps", "next": "b"}, b=BLOCKS),
            "when_full: .* `processor_sharing`",
        ),
        (described(a=SERVE | {"when_full": "block"}), "buffer: is required with `when_full: block`"),
        (
            described(a=SERVE | {"next": "b"}, b=BLOCKS, regions={"r": {"stations": ["b"], "limit": 2}}),
            "when_full: can't be combined with the region 'r'",
        ),
        (
            {"stations": {"a": SERVE | {"population": 2, "next": "a"}}, "horizon": 1},
            "horizon: .* `population`",
        ),
        (
            {"stations": {"a": SERVE | {"population": 2, "next": "a", "patience": fixed(1)}}},
            "patience: .* closed",
        ),
        ({"stations": {"a": BLOCKS | {"population": 3, "next": "a"}}}, "no room for the `population`"),
        (forked(buffer=3), "buffer: can't be combined with a `fork`"),
        (forked(patience=fixed(1)), "patience: can't be combined with a `fork`"),
        (forked(**BLOCKS), "when_full: can't be combined with the `fork` at 'a'"),
        (forked(next={"j": 0.5}), "lets parts from the fork at 'a' exit"),
        (forked(next={"j": 0.5, "a": 0.5}), "come back to this fork"),
        (described(a={"fork": ["j", "k"]}, j=JOIN, k=JOIN), "one join, but they come to 'j' and 'k'"),
        (described(a=SERVE | {"next": "j"}, j=JOIN), "without having forked"),
        (described(a=SERVE | {"next": "a", "fork": ["a"]}), "fork: can't be combined with `next`"),
        (described(a={"route": {"rule": "round_robin", "among": ["c"]}}), "among.0: unknown station 'c'"),
        (described(a=SERVE | {"becomes": "x"}), "unknown class 'x'"),
        (stream(rates=[1, 2]), "every: says how long"),
        (stream(rates=[0, 0], every=1), "nobody would come"),
        (stream(interarrival=fixed(1), batch=2.5), "batch: must be whole numbers"),
        (stream(interarrival=fixed(1), batch=exponential(2)), "must give whole numbers"),
        (stream(interarrival={"dist": "exponential", "rate": [1, 2]}), "give `rates` and `every`"),
        (queue(fixed(1), servers=[1, 2]), "Shifts are written as"),
        (queue(fixed(1), reneging=1), "for this, use a station's `patience`"),
        (queue(fixed(1), setup_time=1), "a setup time is not modelled .* a model of your own"),
        (queue(fixed(1), colour=1), "Anything else is not modelled: write a model"),
        (queue(fixed(1), discipline="shortest_job"), "Anything else is not modelled"),
    ],
)
def test_a_refusal_names_its_cause(params, complaint):
    with pytest.raises(SpecError, match=complaint):
        network(params)


@pytest.mark.parametrize(
    "loaded",
    [
        lambda load: queue(exponential(load * 10 / 12), breakdowns=OUTAGES),
        lambda load: queue(fixed(load * 2), servers={"counts": [1, 3], "every": 1000}),
        lambda load: stream(interarrival=fixed(1 / load), batch=10),
        lambda load: stream(rates=[0, 20 * load], every=5),
        lambda load: forked(service=exponential(load)),
        lambda load: described(a=SERVE | {"next": "b"}, b=BLOCKS | {"service": fixed(load)}),
        lambda load: described(
            a={"route": {"rule": "shortest_queue", "among": ["b", "c"]}},
            b={"service": fixed(1.5 * load)},
            c={"service": fixed(3 * load)},
        ),
    ],
)
def test_an_overload_is_refused_just_where_it_begins_and_never_in_a_day(loaded):
    assert network(loaded(0.99)).is_extended
    assert network(loaded(1.01) | {"horizon": 10}).is_terminating()
    with pytest.raises(OverloadError, match="is overloaded"):
        network(loaded(1.01))


@pytest.mark.parametrize("down", [1e-6, 1e-16])
def test_events_at_the_servers_do_not_pass_for_customers(down):
    breakdowns = {"up": exponential(1e-6), "down": exponential(down)}
    network = {
        "arrivals": [{"to": "a", "interarrival": exponential(4)}],
        "stations": {"a": {"service": exponential(1), "breakdowns": breakdowns}},
    }
    result = run("network", params=network, max_observations=2_000_000)
    assert result.state == "exhausted" and not any(m.converged for m in result.measures.values())
    assert "unknown_output" not in [finding.code for finding in result.findings]


def test_a_network_of_days_makes_no_more_of_them_than_it_needs():
    steady = {"dist": "uniform", "low": 9, "high": 11}
    day = {
        "horizon": 480,
        "arrivals": [{"to": "a", "interarrival": steady}],
        "stations": {"a": {"service": steady, "servers": 2}},
    }
    assert 100 <= run("network", params=day, measures=["response"]).measures["response"].observations < 200
