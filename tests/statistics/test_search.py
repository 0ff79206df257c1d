"""A search's arithmetic, on exact figures."""

import numpy as np
import pytest

from mrip.statistics.search import ladders, rare, steps
from mrip.statistics.search.cloud import Sampler
from mrip.statistics.search.records import Generation, Trial
from mrip.support.space import space_for
from mrip.support.variables import space_from


def space_of(where=(), **variables):
    return space_for(space_from(variables), list(where), {})


def searched(space, objective, generations=14):
    """The cloud at the end, and how many generations tried ladders."""
    rng, cloud, seen, climbs = np.random.default_rng(0), Sampler(space).saved(None, None), [], 0

    def trial(point):
        assert space.resolving(np.zeros(len(point))).allows(point)
        return Trial(point.tolist(), {"": objective(*point)})

    for _ in range(generations):
        if due := ladders.due(space, cloud, 200):
            cloud, climbs = ladders.climbed(space, cloud, due, trial), climbs + 1
            continue
        points = steps.next_designs(space, cloud, 18, rng, np.zeros((0, len(space.names))))
        seen.append(Generation([trial(point) for point in points], 2))
        cloud = steps.learnt(space, cloud, seen, None, rng)
    return cloud, climbs


@pytest.mark.parametrize(
    ("space", "best"),
    [
        (space_of(["y > x"], x=(0.0, 1e5), y=(0.0, 1e6)), (31.4, 94.6)),
        (space_of(x=range(10**9), y=(0.0, 10.0)), (3, 4.0)),
        (space_of(x=(-1e6, 1e6), y=(-1e4, -1.0)), (-3.0, -4.0)),
        (space_of(x=(0.0, 1.0), y=(0.0, 1.0)), (2e-6, 0.5)),
    ],
)
def test_it_zooms_in_by_orders_of_magnitude(space, best):
    cloud, _ = searched(space, lambda *point: float(np.hypot(1, np.divide(point, best) * 5 - 5).sum()))
    assert cloud.leader == pytest.approx(best, rel=0.03)


def test_a_value_that_is_best_at_its_origin_is_checked_once_and_one_inside_never():
    space = space_of(x=(0.0, 10.0), y=(0.0, 10.0))
    cloud, climbs = searched(space, lambda x, y: x + (y - 4) ** 2)
    assert (cloud.leader[0], cloud.at_the_origin, climbs) == (0, {0: True}, 1)
    assert searched(space, lambda x, y: (x - 2) ** 2 + (y - 4) ** 2, 8)[1] == 0


def test_a_value_near_an_end_is_not_at_it():
    space, spreads = space_of(x=(0.0, 1e6), y=(10.0, 1e6), z=(3.0, 50.0)), np.full(3, 1e3)
    assert space.ends_reached({"x": 100, "y": 95, "z": 3.01}, spreads) == {"z": 3}
    assert space.ends_reached({"x": 0, "y": 1e6, "z": 3.5}, spreads) == {"x": 0, "y": 1e6}


def test_a_cloud_stops_shrinking_once_it_has_seen_a_rare_event_although_all_designs_shared_it():
    space, rng = space_of(x=(0.0, 100.0)), np.random.default_rng(0)
    sampler = Sampler(space)
    sampler.scale(0.1)
    cloud, points = sampler.saved(None, np.array([50.0])), np.linspace(46, 54, 9)

    def after(*losses):
        seen = [
            Generation([Trial([x], {"": (x - 50) ** 2 + loss}, {"": loss}) for x in points], 2)
            for loss in losses
        ]
        return Sampler(space, steps.learnt(space, cloud, seen, None, rng)).size, rare.is_silent(seen)

    assert after(0, 0, 0, 0, 0)[0] < 0.9 * sampler.size and after(0, 0, 0, 0, 0)[1]
    assert after(1, -2, 0.5, 0.1, 1)[0] < 0.9 * sampler.size
    assert after(0, 0, 0, 500, 0) == (pytest.approx(sampler.size), False)
    assert after(0, 0, 0, 0, 500)[0] > sampler.size
