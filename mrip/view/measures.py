"""Measures as a table, and each in full with the charts of how it came about."""

from collections.abc import Sequence

from mrip.result import MeasureResult, label_of
from mrip.support.wording import duration, roughly
from mrip.view import evidence, readings
from mrip.view.digits import estimate_and_interval, percent, simulated
from mrip.view.focus import page_of
from mrip.view.forecast import seconds_to_target
from mrip.view.parts import Cell, Column, Figure, Row, Section, Table
from mrip.view.subject import Subject


def measure_sections(
    subject: Subject, own: Sequence[MeasureResult], title: str = "Measures"
) -> list[Section]:
    """`own` are all of the run's measures, or those of one design."""
    if not own or (subject.room.interactive and subject.result.ended and _are_bare(own)):
        return []
    in_full = _in_full(subject, own)
    listed = own if subject.room.interactive else [found for found in own if found.key.window is None]
    sections = []
    if len(listed) > subject.room.interactive:
        table = measures_table(subject, "measures", listed, in_full[0] if subject.room.interactive else None)
        sections.append(Section(title, [table], "evidence" if subject.spec.lists_designs else "results"))
    return sections + [
        Section("", [_figure(subject, found), *evidence.charts(subject, found)], "evidence")
        for found in in_full
    ]


def with_profiles(sections: list[Section], profiles: list[Section]) -> list[Section]:
    """The results, then the profiles, then the evidence."""
    return sorted([*sections, *profiles], key=lambda section: section.role != "results")


def foremost(subject: Subject, own: Sequence[MeasureResult]) -> MeasureResult:
    """The first measure with an estimate, or the worst window of its profile."""
    first = next((found for found in own if found.estimate is not None), own[0])
    return (
        first.key.window is not None and subject.worst_window(first.key.design or "", first.key.name)
    ) or first


def measures_table(
    subject: Subject, name: str, own: Sequence[MeasureResult], chosen: MeasureResult | None = None
) -> Table:
    usual = own.index(chosen) // subject.room.rows if chosen else 0
    shown, first = page_of(own, subject.room.rows, subject.focus.pages.get(name, usual))
    levels = [subject.level_of(found) for found in shown]
    estimates, intervals = zip(*map(estimate_and_interval, shown), strict=True)
    titles = [label_of(m.key) if subject.spec.lists_designs else subject.title(m.key) for m in shown]
    of = f" of {subject.labels(own[0].key.design or '')}" * (subject.spec.lists_designs and name == "windows")
    columns: dict[Column, Sequence[str]] = {
        Column(f"measure{of}", "name"): titles,
        Column("estimate"): estimates,
    }
    if len(set(levels)) == 1:
        columns[Column(f"{levels[0]} interval")] = intervals
    else:
        columns |= {Column("interval"): intervals, Column("level"): levels}
    columns[Column("precision", minor=True)] = [readings.precision(found) for found in shown]
    if subject.has_targets:
        columns[Column("target", minor=True)] = [readings.target(found) for found in shown]
    if subject.spec.kind == "terminating":
        columns[Column("based on", minor=True)] = [readings.basis(found) for found in shown]
    else:
        columns[Column("observations", minor=True)] = [f"{found.observations:,}" for found in shown]
    if any(found.variance_reduction for found in shown):
        columns[Column("variance cut", minor=True)] = [_times(found.variance_reduction) for found in shown]
    rows = []
    for found, *texts in zip(shown, *columns.values(), strict=True):
        badge = readings.status(subject, found)
        cells = [*map(Cell, texts), Cell(badge.text, readings.still_needed(subject, found), badge.tone)]
        rows.append(Row(cells, choice={"measure": _wish_for(subject, found)}, chosen=found is chosen))
    return Table(name, [*columns, Column("status", "status")], rows, first, len(own))


def _wish_for(subject: Subject, found: MeasureResult) -> str:
    """Among designs, the same measure stays in view when another design is chosen."""
    return label_of(found.key) if subject.spec.lists_designs else str(found.key)


def _are_bare(own: Sequence[MeasureResult]) -> bool:
    return all(found.estimate is None for found in own)


def _in_full(subject: Subject, own: Sequence[MeasureResult]) -> list[MeasureResult]:
    measures = subject.result.measures
    if subject.room.only:
        return [measures[key] for key in subject.room.only if key in measures]
    if subject.room.interactive:
        wished = (found for found in own if _wish_for(subject, found) == subject.focus.measure)
        named = [found for found in own if found.key.name == subject.focus.measure]
        return [next(wished, None) or foremost(subject, named or own)]
    worst = {profile.worst for profile in subject.result.profiles if subject.room.worst_windows}
    telling = [m for m in own if m.estimate is not None and (m.key.window is None or str(m.key) in worst)]
    return telling[: subject.room.pictures]


def _figure(subject: Subject, found: MeasureResult) -> Figure:
    target = f"target {readings.target(found)}" if subject.has_targets else ""
    stats = [
        ("precision", Cell(readings.precision(found), target)),
        (found.basis or subject.unit, Cell(f"{found.observations:,}", readings.still_needed(subject, found))),
    ]
    if found.warmup_time:
        stats.append(("warm-up time", Cell(simulated(found.warmup_time), "simulated")))
    if subject.spec.kind != "terminating" and found.observations:
        share = percent(found.discarded / found.observations)
        stats.append(("warm-up", Cell(share, f"{found.discarded:,} left out")))
    if subject.has_targets and not subject.result.ended and (wait := seconds_to_target(subject, found)):
        stats.append(("time to target", Cell(duration(wait), "a forecast")))
    if found.variance_reduction:
        stats.append(("variance cut", Cell(_times(found.variance_reduction))))
    estimate, interval = estimate_and_interval(found)
    return Figure(
        subject.title(found.key),
        readings.status(subject, found),
        estimate,
        "" if found.lower is None else interval,
        f"{subject.level_of(found)} interval",
        readings.meaning(subject, found),
        subject.is_quotable(found),
        stats,
    )


def _times(factor: float | None) -> str:
    if factor is None:
        return "–"
    return f"{roughly(factor)}×" if factor >= 10 else f"{factor:.1f}×"
