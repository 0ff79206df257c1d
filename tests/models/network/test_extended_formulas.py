"""Impatience, blocking, breakdowns, forks, batches, rules, classes and days against their exact answers."""

import numpy as np
import pytest
from scipy.linalg import expm

from tests.known_designs import line_throughput
from tests.local_runs import is_near, run
from tests.models.network.chains import erlang_a, long_run
from tests.models.network.helpers import arrivals, assert_means, exponential, queue

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("rate", "discipline"), [(2, "fifo"), (3, "fifo"), (3, "lifo")])
def test_erlang_a(rate, discipline):
    share, waiting = erlang_a(rate, 4, 9, 3)
    centre = queue(
        exponential(4), exponential(1 / rate), servers=9, patience=exponential(3), discipline=discipline
    )
    truths = {"q.queue_length": waiting, "q.time_in_queue": waiting / rate, "throughput": rate * (1 - share)}
    assert_means(centre, truths | {"q.abandonment": share, "abandonment": share}, 1_500_000)


def test_a_line_of_two_stations_against_its_markov_chain():
    def moves(first, second):
        """`second` counts one who is blocked on the way there, beyond its two places."""
        blocked = second == 3
        return [
            (first + blocked < 5, (first + 1, second)),
            ((first > 0 and not blocked) / 0.7, (first - 1, second + 1)),
            ((second > 0) / 0.8, (first, second - 1)),
        ]

    mean = long_run((0, 0), moves)
    stations = {
        "a": {"service": exponential(0.7), "buffer": 4, "next": "b"},
        "b": {"service": exponential(0.8), "buffer": 1, "when_full": "block"},
    }
    loss, present = mean(lambda a, b: a + (b == 3) == 5), mean(lambda a, b: a + b)
    truths = {
        "loss": loss,
        "response": present / (1 - loss),
        "a.blocked": mean(lambda a, b: b == 3),
        "a.utilisation": mean(lambda a, b: (a > 0) & (b < 3)),
        "b.population": mean(lambda a, b: np.minimum(b, 2)),
        "b.loss": 0,
    }
    assert_means({"arrivals": [arrivals("a")], "stations": stations}, truths)


def test_a_line_of_three_with_an_endless_supply():
    stations = {
        "a": {"service": exponential(1 / 6), "population": 30, "next": "b"},
        "b": {"service": exponential(1 / 7), "buffer": 2, "when_full": "block", "next": "c"},
        "c": {"service": exponential(1 / 5), "buffer": 0, "when_full": "block", "next": "a"},
    }
    assert_means({"stations": stations}, {"throughput": line_throughput(6, 7, 5, 3, 1)})


def test_a_queue_with_breakdowns_against_avi_itzhak_and_naor():
    # Service 0.5 on average, and repairs of exactly 2 after exponential times of 10.
    available, load = 10 / 12, 0.5
    wait = (load * 0.5 / available + (1 - available) * available * 2 / 2) / (available - load)
    outages = {"up": exponential(10), "down": {"dist": "deterministic", "value": 2}}
    truths = {"response": wait + 0.5 / available, "q.availability": available, "q.utilisation": load}
    assert_means(queue(exponential(0.5), breakdowns=outages), truths, 1_500_000)


def test_servers_that_fail_one_by_one():
    def moves(n, up):
        served = (min(n, up) / 1.5, (n - 1, up))
        return [(n < 200, (n + 1, up)), served, (up / 8, (n, up - 1)), ((3 - up) / 2, (n, up + 1))]

    station = queue(exponential(1.5), servers=3, breakdowns={"up": exponential(8), "down": exponential(2)})
    present = long_run((0, 3), moves)(lambda n, up: n)
    assert_means(station, {"response": present, "q.population": present, "q.availability": 0.8}, 1_500_000)


def test_the_two_server_fork_join_formula():
    branch = {"service": exponential(0.6), "next": "meet"}
    stations = {"split": {"fork": ["a", "b"]}, "a": branch, "b": branch, "meet": {"join": True}}
    response = (12 - 0.6) / 8 * 1.5  # Nelson and Tantawi
    truths = {"response": response, "population": response, "a.response": 1.5, "throughput": 1}
    assert_means({"arrivals": [arrivals("split")], "stations": stations}, truths)


def test_nested_forks_take_as_long_as_their_slowest_part():
    def delay(following):
        return {"service": exponential(1), "servers": "infinite", "next": following}

    stations = {
        "outer": {"fork": ["a", "inner"]},
        "inner": {"fork": ["b", "b"]},
        "a": delay("end"),
        "b": delay("half"),
        "half": {"join": True, "next": "end"},
        "end": {"join": True},
    }
    assert_means({"arrivals": [arrivals("outer")], "stations": stations}, {"response": 1 + 1 / 2 + 1 / 3})


@pytest.mark.parametrize(
    ("batch", "mean", "square"),
    [
        (3, 3, 9),
        ({"dist": "geometric", "mean": 3}, 3, 15),
        ({"dist": "poisson", "mean": 2}, 2, 6),
        ({"dist": "uniform", "low": 1, "high": 3}, 2, 14 / 3),
        ({"dist": "empirical", "values": [1, 5], "weights": [3, 1]}, 2, 7),
    ],
)
def test_batch_arrivals(batch, mean, square):
    params = queue(exponential(0.2))
    params["arrivals"][0]["batch"] = batch
    assert_means(params, {"response": (square + mean) / (2 * mean * (5 - mean)), "throughput": mean})


def two_queues(rule):
    stations = {"door": {"route": {"rule": rule, "among": ["a", "b"]}}}
    return {
        "arrivals": [arrivals("door")],
        "stations": stations | {k: {"service": exponential(1.4)} for k in "ab"},
    }


def test_joining_the_shortest_queue():
    def moves(a, b):
        to_a = (a < b) + (a == b) / 2
        joining = [(to_a * (a < 30), (a + 1, b)), ((1 - to_a) * (b < 30), (a, b + 1))]
        return [*joining, ((a > 0) / 1.4, (a - 1, b)), ((b > 0) / 1.4, (a, b - 1))]

    present = long_run((0, 0), moves)(lambda a, b: a + b)
    assert_means(
        two_queues("shortest_queue"), {"response": present, "a.utilisation": 0.7, "b.utilisation": 0.7}
    )


def test_round_robin_gives_each_queue_erlang_arrivals():
    def moves(n, turn):
        return [(n < 100, (n + turn, 1 - turn)), ((n > 0) / 1.4, (n - 1, turn))]

    assert_means(two_queues("round_robin"), {"b.population": long_run((0, 0), moves)(lambda n, turn: n)})


def test_an_open_bcmp_network_with_changes_of_class():
    cpu = {
        "new": {"service": exponential(0.2), "next": "disk", "becomes": {"old": 0.5}},
        "old": {"service": {"dist": "deterministic", "value": 0.3}},
    }
    params = {
        "classes": {"new": {}, "old": {}},
        "arrivals": [arrivals("cpu", kind="new")],
        "stations": {
            "cpu": {"discipline": "ps", "classes": cpu},
            "disk": {"service": exponential(0.25), "next": "cpu"},
        },
    }
    # Each visits the processor twice as new and once as old, so its load is 0.7; the disk's is 0.5.
    truths = {
        "response": 0.7 / 0.3 + 1,
        "cpu.new.response": 0.2 / 0.3,
        "cpu.old.response": 1,
        "old.throughput": 1,
    }
    assert_means(params, truths, 1_500_000)


def test_a_closed_bcmp_network_with_changes_of_class():
    work = {
        "a": {"service": exponential(1), "becomes": "b", "next": "cpu"},
        "b": {"becomes": "a", "next": "desk"},
    }
    stations = {
        "desk": {
            "servers": "infinite",
            "service": exponential(6),
            "next": "cpu",
            "classes": {"a": {"population": 4}},
        },
        "cpu": {"discipline": "ps", "service": {"dist": "uniform", "low": 0, "high": 1}, "classes": work},
    }
    present = 0
    for population in range(1, 5):  # mean value analysis
        response = 1.5 * (1 + present)
        present = population * response / (6 + response)
    truths = {"response": response, "cpu.population": present, "throughput": present / response}
    assert_means({"classes": {"a": {}, "b": {}}, "stations": stations}, truths)


RATES, STAFF = [2, 7, 4, 0], [1, 3, 2, 1]
STATES = [(n, busy) for n in range(45) for busy in range(min(n, 3) + 1)]


def hour_by_hour(days):
    """The mean number present in each hour of the last day, by the forward equations. Service takes 0.5."""
    number = {state: i for i, state in enumerate(STATES)}
    hours = []
    for rate, staff in zip(RATES, STAFF, strict=True):
        started = np.zeros((len(STATES),) * 2)
        moves = np.zeros((len(STATES) + 1,) * 2)
        for (n, busy), i in number.items():
            started[i, number[n, max(busy, min(n, staff))]] = 1
            for pace, m, left in ((rate * (n < 44), n + 1, busy), (2 * busy, n - 1, busy - 1)):
                if pace:
                    moves[i, number[m, max(left, min(m, staff))]] += pace
                    moves[i, i] -= pace
            moves[i, -1] = n  # the last column integrates the number present
        hours.append(started @ expm(moves)[:-1])
    chances, means = np.eye(1, len(STATES))[0], []
    for hour in hours * days:
        *chances, mean = chances @ hour
        means.append(mean)
    return means[-4:]


def changing(**more):
    station = {"service": exponential(0.5), "servers": {"counts": STAFF, "every": 1}}
    return {"arrivals": [{"to": "q", "rates": RATES, "every": 1}], "stations": {"q": station}, **more}


def test_a_day_of_changing_rates_and_shifts_against_the_forward_equations():
    measures = [{"of": "q.population", "every": 1}, {"name": "patients", "of": "response", "within": "count"}]
    result = run("network", params=changing(horizon=4), measures=measures, relative_precision=0.01, streams=2)
    assert (result.state, result.spec.kind) == ("converged", "terminating")
    assert is_near(result.measures["patients"], sum(RATES))
    for hour, truth in enumerate(hour_by_hour(1)):
        assert is_near(result.measures[f"q.population@{hour}"], truth), hour


def test_the_same_days_without_end_have_their_period():
    measures = [{"of": "q.population", "every": 1}, "q.scheduled_utilisation"]
    result = run("network", params=changing(), measures=measures, relative_precision=0.02, streams=2)
    assert (result.state, result.spec.period) == ("converged", 4)
    assert is_near(result.measures["q.scheduled_utilisation"], 0.5 * sum(RATES) / sum(STAFF))
    for hour, truth in enumerate(hour_by_hour(400)):
        assert is_near(result.measures[f"q.population@{hour}"], truth), hour
