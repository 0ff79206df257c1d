import numpy as np
import pytest
from scipy import stats

import mrip
from mrip.statistics.methods.replications import Replications
from tests.statistics.methods.panels import ar1, panel_of


def test_each_stream_is_a_replication():
    values = ar1((10, 200))
    means, estimate = values.mean(axis=1), Replications().estimate(panel_of(values, 8))
    assert (estimate.mean, estimate.variance) == pytest.approx((means.mean(), stats.sem(means) ** 2))
    assert estimate.degrees == 9


def test_each_observation_of_a_terminating_model_is_a_replication():
    values = ar1(50, phi=0)
    estimate = Replications().estimate(panel_of(values, independent=True))
    assert (estimate.variance, estimate.degrees) == pytest.approx((stats.sem(values) ** 2, 49))


def test_a_terminating_model_needs_only_one_stream():
    def day(sim):
        return {"cost": sim.rng.normal(10, 1)}

    result = mrip.run(day, method="replications", kind="terminating", streams=1, seed=1, backend="local")
    assert result.state == "converged"
    assert result.measures["cost"].estimate == pytest.approx(10, abs=0.5)


def test_fishmans_estimator_by_its_definition():
    values, m, short, long = ar1((10, 400)), 10, 100, 400
    first, second = values[5:, :short].mean(axis=1), values[:5].mean(axis=1)
    constant = (short * first.var(ddof=1) + long * second.var(ddof=1)) / 2
    estimate = Replications(two_lengths=True).estimate(panel_of(values, 4))
    assert estimate.mean == pytest.approx(2 / m / (long - short) * (long * second - short * first).sum())
    assert estimate.variance == pytest.approx(2 * constant * (short + long) / m / (long - short) ** 2)
    assert estimate.degrees == m - 2


def test_two_lengths_cancel_a_transient_that_was_not_deleted():
    panel = panel_of(ar1((100, 400)) + 100 * 0.9 ** np.arange(400))
    assert Replications().estimate(panel).mean == pytest.approx(2.5, abs=0.05)
    estimate = Replications(two_lengths=True).estimate(panel)
    assert abs(estimate.mean) < 4 * estimate.variance**0.5 < 0.12


def test_too_few_streams_are_refused():
    assert Replications().objection(2, terminating=False) is None
    assert "needs 4" in Replications(two_lengths=True).objection(3, terminating=False)
