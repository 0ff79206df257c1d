"""Streams in which a level all but stops changing. A warm-up counts changes, so it takes all their time."""

import numpy as np

from mrip.saved.column import Column

FEWEST_CHANGES = 100
# Shares of the usual pace. A warm-up may take half of the usual changes.
SLOW, STILL = 0.6, 0.1
APART = 4.0  # standard deviations of the other streams' means
TELLING_SHARE = 0.01


def has_stalled_streams(column: Column, streams: list[int], means_only: bool) -> bool:
    """Whether, among those of one scenario, some change far less often and would move the answer."""
    means, times = (figures[streams] for figures in column.means())
    means, counts, times = means[times > 0], column.counts[streams][times > 0], times[times > 0]
    if len(counts) < 2 or counts.max() < FEWEST_CHANGES:
        return False
    paces = counts / times
    order = np.argsort(paces)
    usual = paces[order][np.searchsorted(counts[order].cumsum(), counts.sum() / 2, "right")]
    for pace, apart in ((STILL, 0.0), (SLOW, APART)):
        if not (slow := paces < pace * usual).any():
            continue
        share = times[slow].sum() / times.sum()
        if pace == STILL and share > TELLING_SHARE and not means_only:
            return True  # even at the others' mean, it moves a percentile or a variance
        others = np.average(means[~slow], weights=times[~slow])
        spread = np.sqrt(np.average((means[~slow] - others) ** 2, weights=times[~slow]))
        error = spread / np.sqrt(max((~slow).sum() - 1, 1))
        gap = abs(np.average(means[slow], weights=times[slow]) - others)
        # One other stream has no spread to judge by, hence the thousandth.
        if gap > apart * spread and gap * share > max(error, 1e-3 * abs(others)):
            return True
    return False
