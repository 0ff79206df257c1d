"""The Ciw adapter, against Ciw's own records of the same sample path."""

import gc

import numpy as np
import pytest

from mrip.adapters.ciw import model
from mrip.randomness.seeds import Seeds
from tests.models.helpers import drained, first, opened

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
