"""Independent outcomes that are yes or no."""

import numpy as np
import scipy

from mrip.statistics.panel import Panel

ROUNDING = 1e-9


def hits_in(panel: Panel) -> int | None:
    """How many of a panel's observations are 1, if its cells are those of nothing but 0 and 1."""
    hits = panel.weights * panel.means
    slack = ROUNDING * panel.size
    whole = np.abs(hits - hits.round()) <= ROUNDING * np.abs(hits)
    two_valued = np.abs(panel.scatter - hits * (1 - panel.means)) <= slack
    return round(float(hits.sum())) if panel.weight == panel.count and (whole & two_valued).all() else None


def is_share(panel: Panel) -> bool:
    """Whether its cells are those of nothing but 0 and 1, however they are weighted or grouped."""
    spread = panel.weights * panel.means * (1 - panel.means)
    return bool((np.abs(panel.scatter - spread) <= ROUNDING * panel.weights).all())


def clopper_pearson(hits: float, trials: float, confidence: float) -> tuple[float, float]:
    """The exact interval for the chance of a hit."""
    tail = (1 - confidence) / 2
    lower = float(scipy.special.betaincinv(hits, trials - hits + 1, tail)) if hits else 0.0
    upper = float(scipy.special.betaincinv(hits + 1, trials - hits, 1 - tail)) if hits < trials else 1.0
    return lower, upper
