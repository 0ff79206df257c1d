"""What plots need beyond the result: the history, the warm-up curves and the table of replications."""

from collections.abc import Iterator
from math import isfinite

import numpy as np

from mrip.analyser.review.records import Review
from mrip.analyser.review.reviewer import Reviewer
from mrip.analyser.state import Attempt, Data, Group, RunState
from mrip.analyser.table import table_of
from mrip.result import Details, Reading, WarmupCurve
from mrip.statistics.moving_average import moving_average
from mrip.statistics.panel import Panel

CURVE_POINTS = 200
MOST_GROUPS_WITH_CURVES = 16


def details_of(run: RunState, reviewer: Reviewer, with_table: bool) -> Details:
    attempt, curves = run.shown, {}
    for group, data in () if attempt.terminating else foremost(attempt, MOST_GROUPS_WITH_CURVES):
        designs = [run.designs[row].name for row in group.designs]
        for key, gathered in reviewer.samples(designs, data.reports):
            panel, memory = gathered.sample.panel, data.memories.get(str(key))
            if panel.weight > 0 and not panel.independent and memory:
                reported = [cells.skipped for cells in gathered.own[0] if cells]
                curves[str(key)] = _curve(panel, sum(reported) // len(reported), memory.dropped)
    return Details(
        history=list(attempt.history), warmup=curves, replications=table_of(run) if with_table else None
    )


def readings(review: Review) -> dict[str, Reading]:
    return {
        key: Reading(**{name: getattr(result, name) for name in Reading.model_fields})
        for key, result in review.results.items()
    }


def foremost(attempt: Attempt, most: int) -> Iterator[tuple[Group, Data]]:
    """So many of the groups that have their data, the leader first."""
    kept = [(p, group, group.data) for p, group in enumerate(attempt.groups) if group.data]
    kept.sort(key=lambda item: item[0] != attempt.leader)
    return ((group, data) for _, group, data in kept[:most])


def _curve(panel: Panel, skipped: int, dropped: int) -> WarmupCurve:
    curve, band = moving_average(panel, max(dropped // panel.size // 4, 1) if dropped else panel.width // 64)
    # The warm-up is at the start, so that is where the points are dense.
    picked = np.unique((np.linspace(0, 1, CURVE_POINTS) ** 2 * (panel.width - 1)).astype(int))
    mean, band = curve[picked] + panel.mean, band[picked]
    return WarmupCurve(
        observation=(skipped + (picked + 0.5) * panel.size * panel.observations_a_unit + 0.5).tolist(),
        mean=mean.tolist(),
        lower=[value if isfinite(value) else None for value in (mean - band).tolist()],
        upper=[value if isfinite(value) else None for value in (mean + band).tolist()],
        cut=skipped + round(dropped * panel.observations_a_unit),
    )
