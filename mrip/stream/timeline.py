"""Observations by their simulated time: after a warm-up, in cycles and in windows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Observations
from mrip.plan.measures import ROUNDING, steps_in
from mrip.support.arrays import Floats, Ints

MOST_STEPS_A_BLOCK = 2**22


def times_of(observations: Observations, output: str) -> Floats:
    if observations.times is not None:
        return observations.times
    if len(observations.values):
        raise ModelError(
            f"output {output!r} comes without its time, which a warm-up time, `every` and a ratio with a "
            f"period need; give it with each observation, as in sim.observe({output!r}, value, env.now). A "
            "program gives it with mrip_observe_at, or in a line such as `wait 1.25 @17.5`",
            output,
        )
    return np.empty(0)


def after(observations: Observations, time: float, output: str) -> Observations:
    """Without what came before `time`. A level that was set before counts from then on."""
    times = times_of(observations, output)
    if not observations.is_level:
        return observations[times >= time - ROUNDING * time]
    lasts = np.where(times < time, observations.weights - (time - times), observations.weights)
    kept = (times >= time) | (lasts > ROUNDING * time)
    return replace(observations, weights=lasts, times=np.maximum(times, time))[kept]


def first_steps(times: Floats, step: float, slack: float = 0.0) -> Ints:
    """The step, counted from time 0, in which each lies. `slack` is how far off the times may be."""
    steps = times / step
    if len(steps) and np.abs(steps).max() > 2.0**52:
        raise _too_fine(step)
    return np.floor(steps + (ROUNDING + slack / step + 1e-15 * np.abs(steps))).astype(np.int64)


def last_steps(observations: Observations, step: float, slack: float = 0.0) -> Ints:
    """The step in which each ends. A level that ends with a step has no part in the next."""
    assert observations.times is not None
    first = first_steps(observations.times, step, slack)
    if not observations.is_level:
        return first
    return np.maximum(-first_steps(-(observations.times + observations.weights), step, slack) - 1, first)


def split(observations: Observations, step: float, slack: float = 0.0) -> tuple[Observations, Ints]:
    """With levels cut where steps end, and the step of each observation."""
    assert observations.times is not None
    first = first_steps(observations.times, step, slack)
    if not observations.is_level:
        return observations, first
    counts = last_steps(observations, step, slack) - first + 1
    require_few(int(counts.sum()) - len(counts), step)
    origins = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(origins)) - (counts.cumsum() - counts)[origins]
    steps, starts = first[origins] + nth, observations.times[origins]
    ends = np.where(nth == counts[origins] - 1, starts + observations.weights[origins], (steps + 1) * step)
    starts = np.where(nth == 0, starts, steps * step)
    lasts = np.where(counts[origins] == 1, observations.weights[origins], ends - starts)
    return replace(observations[origins], weights=lasts, times=starts), steps


def by_window(
    observations: Observations, every: float, period: float | None
) -> Iterator[tuple[int, Observations]]:
    """The windows that have any. With a period they count within it."""
    assert observations.times is not None
    if not len(observations.values):
        return
    slack = 1e-15 * float(np.abs(observations.times).max())
    if period:
        observations, cycles = split(observations, period)
        assert observations.times is not None
        observations = replace(observations, times=np.maximum(observations.times - cycles * period, 0))
    observations, windows = split(observations, every, slack)
    if period:
        windows = np.minimum(windows, max(steps_in(period, every), 1) - 1)
    order = np.argsort(windows, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(windows[order])) + 1):
        yield int(windows[positions[0]]), observations[positions]


def require_few(steps: int, step: float) -> None:
    if steps > MOST_STEPS_A_BLOCK:
        raise _too_fine(step)


def _too_fine(step: float) -> ModelError:
    return ModelError(
        f"the model's clock passes millions of periods or windows of {step:g} at once; give `period` and "
        "`every` in the model's own unit of time"
    )
