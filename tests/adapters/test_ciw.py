"""The Ciw adapter, against Ciw's own records of the same sample path."""

import gc

import numpy as np
import pytest

import mrip
from mrip.adapters import ciw_ends
from mrip.adapters.ciw import model, simulate
from mrip.randomness.seeds import Seeds
from tests.models.helpers import assert_near, drained, failure, first, opened, run

ciw = pytest.importorskip("ciw")
Exponential = ciw.dists.Exponential


def one_node(**changes):
    return ciw.create_network(
        **{
            "arrival_distributions": [Exponential(1.0)],
            "service_distributions": [Exponential(0.75)],
            "number_of_servers": [2],
        }
        | changes
    )


def in_one_piece(network, until=400, **options):
    ciw.seed(Seeds(1, (0,)).integer())
    simulation = ciw.Simulation(network, **options)
    simulation.simulate_until_max_time(until)
    return simulation, sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)


def test_customers_are_reported_in_order_of_arrival():
    simulation, records = in_one_piece(one_node())
    assert simulation.get_all_records() != records
    values = first(model(one_node()), 600)
    assert values["node1.wait"][:200] == [record.waiting_time for record in records[:200]]
    assert values["response"][:200] == [record.exit_date - record.arrival_date for record in records[:200]]


def test_utilisation_is_that_of_a_run_in_one_piece():
    with opened(model(one_node())) as source:
        values, weights = drained(source, 500, step=7)
    busy = values["node1.utilisation"]
    durations = weights["node1.utilisation"][: len(busy)]
    simulation, _ = in_one_piece(one_node(), until=sum(durations))
    assert np.average(busy, weights=durations) == pytest.approx(simulation.nodes[1].server_utilisation)


@pytest.mark.slow
def test_customers_who_have_left_are_freed():
    def customers():
        gc.collect()
        return sum(type(item) is ciw.Individual for item in gc.get_objects())

    before = customers()
    with opened(model(one_node())) as source:
        drained(source, 2000)
        assert customers() - before < 50


def test_lost_and_reneging_customers_are_counted_and_have_no_wait():
    network = one_node(queue_capacities=[1], reneging_time_distributions=[Exponential(1.0)])
    _, records = in_one_piece(network)
    values, kinds = first(model(network), 600), [record.record_type for record in records]
    assert values["node1.loss"][:200] == [kind == "rejection" for kind in kinds[:200]]
    assert values["node1.reneging"][:200] == [kind == "renege" for kind in kinds if kind != "rejection"][:200]
    assert values["node1.wait"][:150] == [r.waiting_time for r in records if r.record_type == "service"][:150]


def test_classes_have_outputs_of_their_own_also_under_preemption():
    network = ciw.create_network(
        arrival_distributions={"urgent": [Exponential(0.3)], "routine": [Exponential(0.3)]},
        service_distributions={"urgent": [Exponential(1)], "routine": [Exponential(1)]},
        number_of_servers=[1],
        priority_classes=({"urgent": 0, "routine": 1}, ["resume"]),
    )
    _, records = in_one_piece(network)
    served = [r for r in records if r.record_type == "service" and r.customer_class == "routine"]
    responses = first(model(network), 600)["node1.response.routine"]
    assert responses[:50] == [record.exit_date - record.arrival_date for record in served[:50]]


@pytest.mark.parametrize(
    ("servers", "options", "outputs"),
    [
        (float("inf"), {}, {"population", "response"}),
        (3, {"node_class": ciw.PSNode}, {"population", "wait", "response"}),
        (2, {"exact": 20}, {"population", "queue_length", "utilisation", "wait", "response"}),
        (
            ciw.Schedule(numbers_of_servers=[3, 0], shift_end_dates=[10, 12]),
            {},
            {"population", "queue_length", "busy_servers", "wait", "response"},
        ),
    ],
)
def test_a_node_has_the_outputs_that_suit_its_kind(servers, options, outputs):
    values = first(model(one_node(number_of_servers=[servers]), **options), 100)
    assert set(values) == {"response", *(f"node1.{name}" for name in outputs)}


def test_ciws_own_generator_is_the_streams_and_the_callers_is_kept():
    def batches(sim):
        while True:
            yield ciw.dists.Poisson(1000).sample()

    callers = ciw.rng
    assert first(batches, 10) == first(batches, 10) != first(batches, 10, stream=1)
    assert ciw.rng is callers


def test_arrivals_that_ciw_draws_in_advance_are_drawn_afresh_for_each_stream_and_replication():
    arrivals = ciw.dists.PoissonIntervals(rates=[1.0], endpoints=[10], max_sample_date=100)
    network = ciw.create_network(
        arrival_distributions=[arrivals],
        service_distributions=[ciw.dists.Deterministic(0.8)],
        number_of_servers=[1],
    )
    dates = list(arrivals.dates)

    def day(sim):
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(200)
        return len(simulation.get_all_records())

    one, again, other = (first(model(network), 50, stream=stream)["node1.wait"] for stream in (0, 0, 1))
    assert one == again != other and arrivals.dates == dates
    served = first(day, 100)["value"]
    assert np.mean(served) == pytest.approx(100, abs=4) and np.var(served) == pytest.approx(100, abs=60)


def timetabled(**changes):
    """Arrivals at 2, 4, 6 and so on, who each need 3."""
    fixed = ciw.dists.Deterministic
    keys = {
        "arrival_distributions": [fixed(2)],
        "service_distributions": [fixed(3)],
        "number_of_servers": [1],
    }
    return one_node(**keys | changes)


SHIFTS = ciw.Schedule(numbers_of_servers=[1, 1], shift_end_dates=[50, 100])


def test_a_day_lets_nobody_in_from_its_horizon_on_and_serves_the_rest():
    day = {"node1.wait": 1, "response": 4, "overtime": 3, "node1.utilisation": 9 / 11}
    assert day.items() <= mrip.once(model(timetabled(), horizon=8)).items()
    assert mrip.once(model(timetabled(number_of_servers=[SHIFTS]), horizon=8))["overtime"] == 3
    quiet = mrip.once(lambda sim: simulate(sim, timetabled(), horizon=1.5))
    assert (quiet["overtime"], quiet["node1.utilisation"]) == (0, 0)


@pytest.mark.slow
def test_days_have_their_known_means():
    """Nobody waits, and the number present at time t has the mean (1 - exp(-0.75 t)) / 0.75."""
    days = model(one_node(number_of_servers=[float("inf")]), horizon=6)
    measures = [
        {"name": "served", "of": "response", "within": "count"},
        {"name": "stay", "of": "response", "within": "pooled"},
        {"name": "work", "of": "node1.population", "within": "total"},
    ]
    assert_near(run(days, measures=measures), served=6, stay=4 / 3, work=8)
    unsaid = run(days, measures=["response"])
    assert unsaid.spec.kind == "terminating"
    assert_near(unsaid, response=4 / 3)


def test_arrivals_that_stop_by_themselves_need_no_horizon_even_with_shifts():
    arrivals = ciw.dists.Sequential([1, 1, float("inf")])
    network = timetabled(arrival_distributions=[arrivals], number_of_servers=[SHIFTS])
    assert first(model(network), 2, terminating=True)["response"] == [4, 4]
    assert first(model(network))["response"] == [3, 5]


class Endless(ciw.dists.Distribution):
    def sample(self, t=None, ind=None):
        return 4


BLOCKING_EACH_OTHER = {
    "arrival_distributions": [Exponential(5), Exponential(5)],
    "service_distributions": [Exponential(1), Exponential(1)],
    "routing": [[0.0, 0.99], [0.99, 0.0]],
    "queue_capacities": [0, 0],
}


@pytest.mark.parametrize(
    ("changes", "horizon", "kind", "words"),
    [
        ({}, None, "terminating", "arrivals never stop"),
        ({"arrival_distributions": [Endless()]}, None, "terminating", "horizon=480"),
        ({"routing": [[1.0]]}, 5, None, "no longer leave the network (2 at node 1)"),
        (BLOCKING_EACH_OTHER | {"number_of_servers": [1, 1]}, 20, None, "(1 at node 1, 1 at node 2)"),
        ({"number_of_servers": [ciw.Schedule([0, 0], [1, 2])]}, 5, None, "no longer leave"),
        ({}, 5, "steady_state", "leave `kind` out"),
    ],
)
def test_what_would_never_end_is_refused(changes, horizon, kind, words, monkeypatch):
    monkeypatch.setattr(ciw_ends, "MOST_ARRIVALS", 100)
    monkeypatch.setattr(ciw_ends, "IDLE_EVENTS", 100)
    assert words in failure(model(timetabled(**changes), horizon=horizon), kind=kind).message


@pytest.mark.parametrize("horizon", [0, -1, float("inf"), float("nan"), "noon", True])
def test_a_horizon_is_a_positive_time(horizon):
    with pytest.raises(mrip.SpecError, match="horizon"):
        model(one_node(), horizon=horizon)


@pytest.mark.slow
def test_those_who_baulk_or_renege_breach_every_target():
    network = one_node(
        baulking_functions=[lambda n, **_: 0.2], reneging_time_distributions=[Exponential(1.0)]
    )
    _, records = in_one_piece(network)
    values = first(model(network, targets={"response": 2, "node1.wait": 0.1}), 600)
    unserved = np.array([record.record_type != "service" for record in records[:200]])
    waits, stays = np.array([(r.waiting_time, r.exit_date - r.arrival_date) for r in records[:200]]).T
    assert values["response.breach"][:200] == list(unserved | (stays > 2))
    assert values["node1.wait.breach"][:200] == list(unserved | (waits > 0.1))
    assert "did you mean 'node1.wait'" in failure(model(network, targets={"node1.waits": 1})).message


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [None, 100])
def test_a_measure_that_leaves_customers_out_says_how_many(horizon):
    """Every other arrival finds the server busy."""
    network = timetabled(queue_capacities=[0])
    measures = ["response", "node1.response", "node1.loss"]
    result = run(model(network, horizon=horizon), measures=measures, max_observations=4 if horizon else 400)
    said = {name: " ".join(measure.warnings) for name, measure in result.measures.items()}
    share = "49%" if horizon else "50%"
    assert f"About {share} of the customers were lost" in said["response"]
    assert f"About {share}" in said["node1.response"] and "leaves them out" not in said["node1.loss"]


def test_one_who_finishes_on_target_is_not_late():
    network = one_node(service_distributions=[ciw.dists.Sequential([0.3, 0.30001])], number_of_servers=[20])
    values = first(model(network, targets={"response": 0.3, "node1.response": 0.3}), 1000)
    assert values["response.breach"][:200] == values["node1.response.breach"][:200] == [0, 1] * 100
