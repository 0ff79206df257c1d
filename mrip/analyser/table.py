"""The table of replications: the rows that the streams have sent, up to its limit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mrip.analyser.state import Attempt, RunState
from mrip.findings import Found, of_runs
from mrip.plan.messages import MOST_ROWS, MOST_TABLE_VALUES, Report
from mrip.plan.repeating import NUMBERS_A_STREAM
from mrip.result import ReplicationTable


def take_rows(attempt: Attempt, reports: Iterable[Report]) -> None:
    """Move them out of a closed round's reports."""
    for report in sorted(reports, key=lambda report: report.stream):
        for rows in report.rows:
            room = min(
                MOST_ROWS - attempt.table_rows, (MOST_TABLE_VALUES - attempt.table_values) // len(rows.names)
            )
            if (kept := rows.values[:, : max(room, 0)]).size:
                attempt.table.append(replace(rows, values=kept))
                attempt.table_rows += kept.shape[1]
                attempt.table_values += kept.size
        report.rows = []


def note_of_a_cut(run: RunState) -> Found | None:
    kept, total = run.shown.table_rows, replications_in(run)
    if not 0 < kept < total:  # saved output whose rows are replications is its own table
        return None
    return of_runs.table_cut(kept=kept, total=total, each="design" if run.spec.by_design else "stream")


def table_of(run: RunState) -> ReplicationTable | None:
    """None unless the model is terminating."""
    attempt, scenarios, cut = run.shown, [design.name for design in run.designs], note_of_a_cut(run)
    if not attempt.terminating:
        return None
    names = list(dict.fromkeys(name for rows in attempt.table for name in rows.names))
    column_of = {name: position for position, name in enumerate(names)}
    position_of = {scenario: position for position, scenario in enumerate(scenarios)}
    values = np.full((len(names), attempt.table_rows), np.nan)
    places, start = np.zeros((3, attempt.table_rows), np.int64), 0
    for rows in attempt.table:
        count = rows.values.shape[1]
        own = slice(start, start := start + count)
        values[[column_of[name] for name in rows.names], own] = rows.values
        places[0, own] = rows.stream * NUMBERS_A_STREAM + rows.first + np.arange(count)
        places[1, own], places[2, own] = position_of[rows.scenario], rows.mirrored
    order = np.lexsort(places[::-1])
    numbers, positions, mirrored = places[:, order].tolist()
    known = np.where(np.isfinite(values), values.astype(object), None)[:, order]  # type: ignore[call-overload]
    return ReplicationTable(
        replication=numbers,
        scenario=[scenarios[position] or None for position in positions],
        mirrored=list(map(bool, mirrored)) if run.spec.antithetic else None,
        outputs=dict(zip(names, known.tolist(), strict=True)),
        total=replications_in(run),
        note=cut.sentence() if cut else None,
    )


def replications_in(run: RunState) -> int:
    """The streams' lengths count one design of a group, and leave out replications without any value."""
    attempt = run.shown
    others = (
        (sum(report.replications.values()) or report.progress * len(group.designs)) - report.progress
        for group in attempt.groups
        for report in (group.data.reports if group.data else ())
    )
    of_draws = attempt.draws.spent if attempt.draws else 0
    searched = attempt.search.made_before if attempt.search else 0
    total = attempt.total - searched - of_draws + sum(others) if attempt.terminating else 0
    return 2 * total if run.spec.antithetic else total
