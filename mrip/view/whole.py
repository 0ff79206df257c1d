"""A result's view, put together from its purpose's part and what all runs share."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from mrip.result import Result
from mrip.support.wording import duration
from mrip.view import (
    of_a_comparison,
    of_a_run,
    of_a_search,
    of_a_selection,
    of_a_sweep,
    readings,
    standing,
    workings,
)
from mrip.view.digits import UNKNOWN, estimate_and_interval
from mrip.view.focus import TEXT, Focus, Room
from mrip.view.forecast import offer_of, progress_of
from mrip.view.measures import foremost
from mrip.view.network import network_sections
from mrip.view.parts import Cell, Column, Controls, Row, Section, Table, View
from mrip.view.purpose import Told
from mrip.view.subject import Subject, at_work, model_name
from mrip.view.uncertainty import with_the_inputs

_PURPOSES: dict[str, Callable[[Subject], Told]] = {
    "compare": of_a_comparison.tell,
    "select": of_a_selection.tell,
    "sweep": of_a_sweep.tell,
    "optimise": of_a_search.tell,
}


def view_of(result: Result, room: Room = TEXT, focus: Focus | None = None) -> View:
    subject = Subject(result, room, focus or Focus())
    if result.spec.lists_designs and not (result.designs or result.search):
        told = Told("", [], [])
    else:
        told = (_PURPOSES[result.spec.purpose] if result.spec.is_comparison else of_a_run.tell)(subject)
    told = with_the_inputs(subject, told) if result.spec.draws_inputs else told
    sections = [*told.sections, *_repetitions(result), *network_sections(subject, told.design)]
    if room.interactive:
        sections += [*workings.replication_sections(subject, told.design), *workings.engine_sections(subject)]
    return View(
        id=result.id,
        title=result.spec.name or model_name(result),
        model=model_name(result),
        state=result.state,
        ended=result.ended,
        badge=standing.badge_of(result),
        headline=told.headline,
        reason=standing.reason_of(subject),
        answer=[] if room.interactive else told.answer,
        sections=[section for section in sections if section.blocks],
        warnings=standing.warnings_of(subject),
        notes=standing.notes_of(subject),
        limits=standing.limits_of_any_result(subject),
        failure=standing.failure_of(result),
        progress=progress_of(subject),
        facts=standing.facts_of(subject),
        created_at=result.created_at,
        controls=Controls(
            at_work(result),
            result.spec.kind == "terminating",
            offer_of(subject) if result.ended and room.interactive else None,
        ),
    )


def line_of(result: Result) -> dict[str, Any]:
    """A run in one line of a list."""
    subject = Subject(result, TEXT, Focus())
    return {
        "badge": asdict(standing.badge_of(result)),
        "gist": asdict(_gist(subject)),
        "progress": None if result.ended else asdict(progress_of(subject)),
        "time": UNKNOWN if result.state == "queued" else duration(result.elapsed_seconds),
    }


def _gist(subject: Subject) -> Cell:
    result, measures = subject.result, list(subject.result.measures.values())
    if result.spec.is_comparison or result.state == "failed" or not measures:
        return Cell(standing.reason_of(subject))
    if (first := foremost(subject, measures)).estimate is None:
        return Cell(result.reason)
    estimate, interval = estimate_and_interval(first)
    notes = [interval if subject.is_quotable(first) else readings.status(subject, first).text]
    notes += ["the worst window"] * (first.key.window is not None)
    others = len(subject.whole_names) + len(subject.profile_names) - 1
    return Cell(f"{first.key} {estimate}", " · ".join([*notes, *[f"+{others} more"] * bool(others)]))


def _repetitions(result: Result) -> list[Section]:
    columns = [Column("run", "name"), Column("state", "text"), Column("observations"), Column("", "text")]
    rows = [
        Row([Cell(str(number)), Cell(run.state), Cell(f"{run.observations:,}"), Cell("kept" * run.kept)])
        for number, run in enumerate(result.repetitions, start=1)
    ]
    return [Section("Repeated runs", [Table("repetitions", columns, rows)], "evidence")] if rows else []
