"""Levels that stand still in some runs, and series without a steady state."""

import numpy as np
import pandas as pd
import pytest

import mrip

LENGTH = 10_000
LEVEL = {"measures": ["q"], "time_column": "t", "stream_column": "run"}


def runs(stalled, level, after=0, seed=1):
    """Eight that average 2, of which some stay at `level` from the time `after`."""
    rng, parts = np.random.default_rng(seed), []
    for run in range(8):
        changes = after if run < stalled else LENGTH - 1
        values = np.r_[rng.poisson(2, changes), level if run < stalled else 2, 0]
        parts.append(pd.DataFrame({"run": run, "t": np.r_[: changes + 1, LENGTH], "q": values}))
    return pd.concat(parts)


@pytest.mark.parametrize("warmup", ["auto", "none", 500])
@pytest.mark.parametrize(("stalled", "level", "after"), [(4, 50, 0), (4, 0, 0), (1, 0, 50), (2, 0, 3000)])
def test_runs_that_stand_still_count_for_their_time(stalled, level, after, warmup):
    result = mrip.analyse(runs(stalled, level, after), warmup=warmup, **LEVEL)
    measure = result.measures["q"]
    assert (measure.converged, measure.observations_needed) == (False, None)
    assert "settle at different levels" in result.reason
    assert "Far shorter" not in result.reason
    if warmup != 500:
        assert measure.estimate == pytest.approx(
            2 + (level - 2) * stalled / 8 * (1 - after / LENGTH), rel=0.01
        )


def test_only_the_design_that_stalls_is_held_back():
    table = pd.concat([runs(0, 0).assign(d="a"), runs(4, 50, seed=2).assign(d="b")])
    result = mrip.analyse(table, scenario_column="d", **LEVEL)
    assert [own.estimate for own in result.measures.values()] == pytest.approx([2, 26], rel=0.01)
    assert [bool(own.warnings) for own in result.measures.values()] == [False, True]
    assert not any(own.converged for own in result.comparison.differences)


def test_a_run_that_is_short_in_time_holds_nothing_back():
    stray = pd.DataFrame({"run": 9, "t": [0, 20], "q": 0})
    result = mrip.analyse(pd.concat([runs(0, 0), stray]), **LEVEL)
    assert result.measures["q"].converged
    assert "Far shorter" in result.reason


def test_no_length_is_advised_without_a_steady_state():
    results = [mrip.analyse(np.random.default_rng(seed).normal(size=1500).cumsum()) for seed in range(10)]
    drifting = [result for result in results if "no steady state" in result.reason]
    assert drifting
    for result in drifting:
        assert result.measures["value"].observations_needed is None
        assert "more observations" not in result.reason
