"""The default warm-up rule. docs/methods/default-method.md gives it in full."""

from math import ceil, sqrt
from typing import ClassVar

import numpy as np

from mrip.statistics.dependence import correlation
from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule
from mrip.statistics.warmup.fading import faded_by
from mrip.support.arrays import Floats

PLAINLY_OFF = 4.0  # standard errors
MARGIN = 2  # correlation times, or spans of a slower drift
SHORTEST_CUT = 3  # correlation times: a bias too small to see in one stream adds up over many
CLIP = 2.5
# A needless short cut costs little, so it takes less evidence than a long one.
FAINTLY_OFF_IF_SHORT, FAINTLY_OFF_IF_LONG, SHORT_SHARE = 2.5, 3.3, 1 / 32
WINDOWS_FOR_OWN_NOISE = 8


class Auto(Rule):
    """Drop what lies off the level of the streams' later halves, and a margin for what can't be seen."""

    settles: ClassVar[bool] = False
    follows_trends: ClassVar[bool] = True

    def cut(self, panel: Panel) -> int | None:
        return self.find(panel)[0]

    def find(self, panel: Panel) -> tuple[int | None, bool]:
        """The cut, and whether it follows a slow trend, whose end can only be inferred."""
        half = panel.typical_length // 2
        later = panel.after(half)
        if half < 2 or later.weight == 0:
            return None, False
        found = correlation(later)
        window = ceil(found.time)
        starts = np.arange(0, panel.width, window)
        weights = np.add.reduceat(panel.weights.sum(axis=0), starts)
        sums = np.add.reduceat((panel.weights * (panel.means - later.mean)).sum(axis=0), starts)
        # Rounding is the only noise in an output that ends constant.
        errors = np.sqrt(found.variance * later.weight * weights) + 1e-14 * abs(later.mean) * weights
        scores = np.divide(sums, errors, out=np.where(sums == 0, 0.0, np.inf), where=errors > 0)
        scores /= _excess_noise(scores[ceil(half / window) :])
        off = _leading(np.abs(scores) > PLAINLY_OFF)
        end, span = _faint_end(scores, off)
        # What has sunk below the noise goes on fading at the same pace.
        cut = end * window + ceil(MARGIN * max(found.time, (span - 1) * window))
        cut = max(cut, ceil(SHORTEST_CUT * found.time))
        faded = 0
        if self.follows_trends and cut <= half:
            scores[off:] = scores[off:].clip(-PLAINLY_OFF, PLAINLY_OFF)
            faded = faded_by(scores, weights, off, (found.time - 1) / window) * window
        cut = max(cut, faded)
        return cut if cut <= half else None, faded > 0


class AutoOfRevision1(Auto):
    """For replaying the results that were made with it."""

    follows_trends: ClassVar[bool] = False


def _excess_noise(scores: Floats) -> float:
    """Streams that share a daily cycle swing together, more than independent streams would."""
    if len(scores) < WINDOWS_FOR_OWN_NOISE or not np.isfinite(scores).all():
        return 1.0
    # By successive differences, which a drift doesn't inflate.
    return max(sqrt(float(np.square(np.diff(scores)).mean()) / 2), 1.0)


def _leading(off: np.typing.NDArray[np.bool_]) -> int:
    """How many windows at the start are off. One that only passes through the level doesn't end them."""
    settled = np.append(~off[:-1] & ~off[1:], True)
    return int(settled.argmax()) if len(off) > 1 else int(off[0])


def _faint_end(scores: Floats, start: int) -> tuple[int, int]:
    """The window by which a drift too faint for one window has faded, and the longest span that showed it.

    The scores are clipped, so that one burst of a heavy-tailed output is not taken for a warm-up: cutting
    those would bias the estimate.
    """
    count, longest = len(scores), 0
    running = np.append(0, scores.clip(-CLIP, CLIP).cumsum())
    while (left := count - start) >= 4:
        spans = 2 ** np.arange(1, left.bit_length() - 1)
        heads = running[start + spans] - running[start]
        contrasts = np.abs(heads - (running[-1] - running[start]) * spans / left) / np.sqrt(
            spans * (1 - spans / left)
        )
        thresholds = np.where(spans <= SHORT_SHARE * count, FAINTLY_OFF_IF_SHORT, FAINTLY_OFF_IF_LONG)
        if not (contrasts > thresholds).any():
            break
        span = int(spans[np.argmax(contrasts * (contrasts > thresholds))])
        start, longest = start + span, max(longest, span)
    return start, longest
