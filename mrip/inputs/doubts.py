"""Signs that a sample is no fair picture of one distribution."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from scipy import stats

from mrip.findings import Found, of_inputs
from mrip.inputs.sample import Sample
from mrip.support.arrays import Floats

FEW, FEWEST_FOR_A_PATTERN = 50, 12
CLEAR = 3.0  # standard errors
LEAST_CORRELATION = 0.05
MOST_CENSORED = 0.1
"""Beyond this share, the values' order tells of what cut them short."""
FAR, WEIGHTY = 10, 0.03
"""Outliers lie so many of the tail's lengths beyond it, and make up so much of the total time."""
COARSE = 0.5  # of the standard deviation


def doubts(sample: Sample) -> Iterator[Found]:
    if sample.count < FEW:
        yield of_inputs.few_values(count=sample.count)
    if len(sample.ended.values) < 2:
        return
    values = sample.values[~sample.censored]
    if step := _heaped_on(values, sample.step) or sample.step * (sample.step > COARSE * values.std()):
        yield of_inputs.heavy_rounding(step=float(step), sd=float(values.std()))
    if len(values) >= FEW:
        yield from _outliers(values)
    if len(values) >= FEWEST_FOR_A_PATTERN and sample.censored.mean() <= MOST_CENSORED:
        yield from _patterns(values)


def _outliers(values: Floats) -> Iterator[Found]:
    """By the tail's own scale, so that a tail which is long throughout has none."""
    quartile, high = np.quantile(values, [0.75, 0.95])
    far = values[values > max(high + FAR * (high - quartile), 2 * high)]
    if high and (share := float(far.sum() / values.sum())) >= WEIGHTY:
        yield of_inputs.outliers(count=len(far), least=float(far.min()), share=share)


def _patterns(values: Floats) -> Iterator[Found]:
    """By ranks, so that a long tail does no harm."""
    count, ranks, places = (
        len(values),
        stats.zscore(stats.rankdata(values)),
        stats.zscore(np.arange(len(values))),
    )
    least, slope = max(CLEAR / sqrt(count), LEAST_CORRELATION), float(np.mean(ranks * places))
    rest = ranks - slope * places
    likeness = float(rest[1:] @ rest[:-1]) / max(float(rest @ rest), 1e-9)
    # Values that resemble their neighbours wander, which is no trend.
    wander = sqrt((1 + likeness) / (1 - likeness)) if least < likeness < 1 else 1
    if abs(slope) > min(least * wander, 0.9):
        first, last = (float(third.mean()) for third in (values[: count // 3], values[-(count // 3) :]))
        yield of_inputs.trend(first=first, last=last)
    if abs(likeness) > least and abs(slope) < 0.99:
        yield of_inputs.dependent_values(correlation=likeness)


def _heaped_on(values: Floats, step: float) -> float:
    """People round to 5 or 15 minutes, though some of them write the exact time."""
    for heap in (15 * step, 10 * step, 5 * step) if step else ():
        others, chance = values[values > step / 2], step / heap
        share = np.mean(np.abs(others / heap - np.round(others / heap)) < chance / 4)
        clear = share > chance + 0.25 + CLEAR * sqrt(chance / len(others))
        if clear and values.std() > heap / 2 > COARSE * values.std() / 5:
            return heap
    return 0.0
