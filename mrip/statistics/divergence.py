"""Whether an output grows without bound, as an overloaded queue does, or only settles slowly."""

from math import sqrt
from typing import Literal

import numpy as np

from mrip.statistics.panel import Panel

BINS, SKIPPED = 32, 3
LIKELY, PLAIN = 5.0, 20.0  # standard errors of the growth
# A stable output's growth slows: by half if it is a random walk, by a tenth if it takes five times as long
# as the stream to settle.
MOST_SLOWING_IF_LIKELY, MOST_SLOWING_IF_PLAIN = 0.3, 0.1
SLOWEST_SETTLING = 2_000_000  # observations; it must be shown to take longer than this, too


def divergence(panel: Panel) -> Literal["likely", "plain"] | None:
    """How sure it is that the average across streams moves away from zero at a pace that does not slow."""
    cells = panel.typical_length // BINS
    if cells == 0:
        return None
    # Whole cells of one number, so that a steady pace gives equal steps.
    bins = (panel.typical_length - 1) // cells
    weights, sums = (
        table.sum(axis=0)[: bins * cells].reshape(bins, cells).sum(axis=1)[SKIPPED:]
        for table in (panel.weights, panel.residuals)
    )
    if not weights.all():
        return None
    levels = panel.mean + sums * (panel.weight / weights)
    steps = np.diff(levels) * np.sign(levels[-1])
    early, late = (float(half.mean()) for half in np.array_split(steps, 2))
    # The steps are taken as independent, which they are in a queue. Noise round a trend makes this too high.
    error = sqrt(float(np.square(np.diff(steps)).mean()) / 2 / len(steps))
    growth, slowing, slowing_error = (early + late) / 2, early - late, 2 * error
    if min(early, late) <= 0 or growth < LIKELY * error or slowing > MOST_SLOWING_IF_LIKELY * early:
        return None
    most = min(
        MOST_SLOWING_IF_PLAIN,
        panel.typical_length * panel.size * panel.observations_a_unit / 2 / SLOWEST_SETTLING,
    )
    keeps_its_pace = slowing <= min(most * early - 2 * slowing_error, 3 * slowing_error + 1e-3 * early)
    return "plain" if growth >= PLAIN * error and keeps_its_pace else "likely"
