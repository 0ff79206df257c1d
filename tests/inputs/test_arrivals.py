"""Patterns in counts by day and hour, from Poisson arrivals with known rates."""

import numpy as np
import pandas as pd
import pytest

import mrip
from mrip.inputs.hourly import Calendar, hourly_means, pattern_of, scatter_findings
from mrip.running.facade import make_job

DAY = 10 + 6 * np.sin(np.arange(24) / 24 * 2 * np.pi)
WEEKS = {
    "constant": np.full((7, 24), 10.0),
    "day": np.tile(DAY, (7, 1)),
    "weekday": np.outer([1.3, 1, 1, 1, 1, 0.7, 0], DAY),
    "week": np.array([DAY] * 5 + [DAY[::-1]] * 2),
}


def counted(means, seed=1):
    """Of times in hours, over three weeks."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.tile(means, (3, 1)) if len(means) == 7 else means).ravel()
    times = np.repeat(np.arange(len(counts)), counts) + rng.random(counts.sum())
    calendar = Calendar.of(times, 1.0)
    return calendar.counts(times), calendar


def warned(counts, calendar):
    return [found.code for found in scatter_findings(counts, calendar, pattern_of(counts, calendar), None)]


@pytest.mark.parametrize("pattern", WEEKS)
def test_the_true_pattern_is_chosen_without_warnings(pattern):
    logs = [counted(WEEKS[pattern], seed) for seed in range(40)]
    # Each of up to three tests errs once in 100.
    assert sum(pattern_of(*own) != pattern for own in logs) <= 4
    assert sum(bool(warned(*own)) for own in logs) <= 3
    means = np.mean([hourly_means(c, own.exposure, own.weekdays, pattern) for c, own in logs], axis=0)
    is_open = WEEKS[pattern] > 0
    assert np.abs(means - WEEKS[pattern])[is_open].max() < 4.5 * np.sqrt(21 / 120)


def test_a_day_of_rest_at_the_logs_end_has_no_arrivals():
    counts, calendar = counted(WEEKS["weekday"])
    assert not hourly_means(counts, calendar.exposure, calendar.weekdays, "weekday")[6].any()


def test_busy_and_quiet_days_are_reported_and_not_taken_for_weekdays():
    logs = [
        counted(np.outer(np.random.default_rng(seed).gamma(25, 1 / 25, 21), DAY), seed) for seed in range(40)
    ]
    assert sum(pattern_of(*own) == "day" for own in logs) >= 37
    assert sum(warned(*own) == ["overdispersed_days"] for own in logs) >= 37


def test_groups_are_reported():
    counts, calendar = counted(WEEKS["day"])
    assert "not_poisson" in warned(2 * counts, calendar)


def test_a_hole_in_the_log_does_not_lower_the_rates():
    counts, calendar = counted(np.outer(~np.isin(np.arange(21), (8, 9)), DAY))
    assert (calendar.holes, calendar.days) == ([8, 9], 19)
    assert hourly_means(counts, calendar.exposure, calendar.weekdays, "day").sum() == pytest.approx(
        240, abs=14
    )


@pytest.mark.parametrize(("first_hour", "hole"), [(2 * 24 + 13, 0), (4 * 24 + 9, 14)])
def test_a_clinics_rates_fall_on_their_weekdays_whenever_its_log_begins(first_hour, hole):
    rng, means = np.random.default_rng(1), np.outer([9, 6, 6, 6, 3, 0, 0], np.isin(range(24), range(8, 18)))
    hours = first_hour + np.r_[: 14 * 24, (14 + hole) * 24 : (28 + hole) * 24]
    came = np.repeat(hours, rng.poisson(means.ravel()[hours % 168]))
    came = pd.Timestamp("2025-06-02") + pd.to_timedelta(came + rng.random(len(came)), "h")
    log = {"arrival": came, "start": came, "end": came + pd.Timedelta("5min")}
    spec = mrip.fit_log(pd.DataFrame(log), check=False).spec
    job = make_job(spec.pop("model"), spec)
    daily = 60 * np.reshape(job.spec.params["arrivals"][0]["rates"], (7, 24)).sum(axis=1)
    assert (np.abs(daily - means.sum(axis=1)) <= 4 * np.sqrt(means.sum(axis=1) / 4)).all()
    assert not job.warnings
