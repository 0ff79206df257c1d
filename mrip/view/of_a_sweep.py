"""The view of `sweep`: a measure against the parameters, as curves and for two of them as a heat map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mrip.result import Design, MeasureResult
from mrip.support.numerals import plain
from mrip.view import readings
from mrip.view.axes import Axis, span
from mrip.view.designs import (
    Criterion,
    design_sections,
    designs_table,
    in_full,
    side_by_side,
    status_of,
    usual_criteria,
)
from mrip.view.digits import counted, level, told_apart
from mrip.view.focus import picked
from mrip.view.labels import is_number, value_text
from mrip.view.parts import Block, Chart, HeatMap, Mark, Menu, Patch, Section
from mrip.view.purpose import ROWS_AT_A_GLANCE, Told
from mrip.view.subject import Subject

MOST_LINES, MOST_POINTS, MOST_BARS, MOST_MEASURES = 8, 600, 20, 6
MOST_LEVELS, MOST_LABELS = 120, 14


@dataclass(frozen=True, slots=True)
class _Point:
    place: int
    design: Design
    found: MeasureResult | None
    trusted: float | None
    rough: float | None
    """An estimate is one or the other."""


def tell(subject: Subject) -> Told:
    designs, criteria = subject.result.designs, usual_criteria(subject)
    shown = in_full(subject, designs)
    sections = design_sections(subject, designs, criteria, shown)
    if not (names := list(dict.fromkeys([*subject.whole_names, *subject.profile_names]))):
        return Told("", [], sections, shown.name)
    levels = subject.labels.levels()
    numeric = [title for title, values in levels.items() if all(map(is_number, values))]
    against, menus = picked(subject.focus.against, numeric) if numeric else None, []
    drawn = subject.to_draw(names)[: None if subject.room.only else MOST_MEASURES]
    if subject.room.interactive:
        drawn = [picked(subject.focus.response, names)]
        menus = [Menu("Measure", "response", names, drawn[0])]
        menus += [Menu("Against", "against", numeric, against)] if against else []
    pictures = [_pictures(subject, Criterion(name), against, levels) for name in drawn]
    sections.insert(0, Section("Responses", [own for each in pictures for own in each], menus=menus))
    points = _points(subject, Criterion(names[0]))
    ranked = sorted((own for own in points if own.trusted is not None), key=lambda own: own.trusted or 0)
    half = ROWS_AT_A_GLANCE // 2
    ends = [own.design for own in (*ranked[:half], *ranked[half:][-half:])]
    table = designs_table(subject, designs if len(designs) <= 2 * half else ends or designs[:half], criteria)
    answer: list[Block] = [*(pictures[0][:1] if pictures else []), table]
    return Told(_headline(subject, Criterion(names[0]), ranked), answer, sections, shown.name)


def _headline(subject: Subject, criterion: Criterion, ranked: Sequence[_Point]) -> str:
    if len(ranked) < 2:
        return ""
    low, high = (
        f"{readings.value(subject, own.found).text} in “{subject.labels(own.design.name)}”"
        for own in (ranked[0], ranked[-1])
    )
    total = len(subject.result.designs)
    which = counted(total, "design")
    if len(ranked) < total:
        which = f"the {len(ranked):,} of {which} whose figures can be trusted"
    return f"Across {which}, {criterion.title(subject)} ranges from {low} to {high}."


def _points(subject: Subject, criterion: Criterion) -> list[_Point]:
    points = []
    for place, design in enumerate(subject.result.designs):
        found = criterion.of(subject, design)
        steady = found and design.status not in ("diverging", "overloaded")
        settled = found and found.phase == "constant" and design.status == "converged"
        trusted = bool(found and steady and (subject.is_quotable(found) or settled))
        estimate = found.estimate if found else None
        points.append(
            _Point(place, design, found, estimate if trusted else None, None if trusted else estimate)
        )
    return points


def _pictures(
    subject: Subject, criterion: Criterion, against: str | None, levels: dict[str, list[Any]]
) -> list[Block]:
    points = _points(subject, criterion)
    if all(own.trusted is None and own.rough is None for own in points):
        return []
    first = (
        _response(subject, criterion, points, against)
        if against
        else side_by_side(subject, subject.result.designs[:MOST_BARS], criterion)
    )
    return [own for own in (first, _heat_map(subject, criterion, points, levels)) if own]


def _response(subject: Subject, criterion: Criterion, points: list[_Point], against: str) -> Chart:
    values, lines = subject.labels.values, dict[str, list[_Point]]()
    for point in sorted(points, key=lambda own: values[against][own.design.name]):
        others = (
            f"{key}={value_text(own[point.design.name])}" for key, own in values.items() if key != against
        )
        lines.setdefault(", ".join(others), []).append(point)
    joined = len(lines) < len(points)
    lines = lines if joined else {"": [point for own in lines.values() for point in own]}
    labels, caveats = _spread(list(lines), MOST_LINES), []
    if len(labels) < len(lines):
        caveats.append(f"{len(labels)} of the {len(lines):,} curves are shown.")
    most = MOST_POINTS // len(labels) if subject.room.interactive else len(points)
    if any(len(lines[label]) > most for label in labels):
        caveats.append(f"Each curve is drawn through {most} of its designs. The report has them all.")
    marks, shown, readouts = [], list[_Point](), dict[float, list[str]]()
    for place, label in enumerate(labels):
        own, colour = _spread(lines[label], most), f"series{place}"
        xs, ys = (
            [float(values[against][point.design.name]) for point in own],
            [point.trusted for point in own],
        )
        sure = [None if point.trusted is None else point.found for point in own]
        lower, upper = [found and found.lower for found in sure], [found and found.upper for found in sure]
        marks += [Mark("band" if joined else "bars", xs, lower, upper, colour)]
        marks += [Mark("line", xs, ys, colour=colour)] * joined + [Mark("dots", xs, ys, colour=colour)]
        if any(point.rough is not None for point in own):
            marks.append(Mark("dots", xs, [point.rough for point in own], colour=colour, hollow=True))
        shown += own
        for x, point in zip(xs, own, strict=True) if subject.room.interactive else ():
            readouts.setdefault(x, []).append(readings.value(subject, point.found).text)
    sides = [y for mark in marks if not mark.hollow for y in (*mark.ys, *mark.tops) if y is not None]
    steady = [own.rough for own in shown if own.found and own.found.phase != "warming_up"]
    y = Axis(
        criterion.name,
        *span(sides or [x for x in steady if x is not None] or [own.rough for own in shown], 0.08),
    )
    if rough := [own.rough for own in shown if own.rough is not None]:
        beyond = sum(not y.low <= value <= y.high for value in rough)
        off = f", and {beyond:,} of them {'is' if beyond == 1 else 'are'} off the scale" * bool(beyond)
        caveats.append(f"Hollow dots are rough figures that can't be trusted{off}.")
    if any(own.trusted is None and own.rough is None for own in shown):
        caveats.append("Designs without a value are left blank.")
    kind, confidence = "bands" if joined else "bars", level(subject.spec.confidence)
    joint = f"With {confidence} confidence, all the {kind} hold their true values at once."
    title = f"{criterion.title(subject)} against {against}"
    return Chart(
        "response",
        title,
        joint if subject.spec.joint else f"The {kind} are each design's own {confidence} interval.",
        Axis(against, *span((x for mark in marks for x in mark.xs), 0.03)),
        y,
        sorted(marks, key=lambda mark: mark.kind != "band"),
        title,
        " ".join(caveats),
        labels if len(lines) > 1 else [],
        [(x, f"at {plain(x)}: {', '.join(texts[:MOST_LINES])}") for x, texts in sorted(readouts.items())],
        wide=True,
    )


def _heat_map(
    subject: Subject, criterion: Criterion, points: list[_Point], levels: dict[str, list[Any]]
) -> HeatMap | None:
    if len(levels) != 2:
        return None
    (across, columns), (down, rows) = levels.items()
    caveats = [f"At most {MOST_LEVELS} values of each parameter are shown."] * (len(columns) > MOST_LEVELS)
    columns, rows, values = _spread(columns, MOST_LEVELS), _spread(rows, MOST_LEVELS), subject.labels.values
    placed = {tuple(str(values[key][own.design.name]) for key in (down, across)): own for own in points}
    grid = [[placed.get((str(row), str(column))) for column in columns] for row in rows]
    trusted = sorted({own.trusted for row in grid for own in row if own and own.trusted is not None})
    roomy = len(columns) <= MOST_LABELS
    worded = trusted if roomy else trusted[:1] + trusted[-1:]
    texts = dict(zip(worded, told_apart(worded), strict=True))
    low, high = (trusted[0], trusted[-1]) if trusted else (0, 0)

    def patch(point: _Point) -> Patch:
        title = ""
        if roomy:
            figure, status = readings.value(subject, point.found), status_of(subject.result, point.design)
            title = f"{subject.labels(point.design.name)}: {figure}, {status.text}"
        if point.trusted is None:
            return Patch("" if point.rough is None else "?", title, None, point.place)
        strength = round((point.trusted / 2 - low / 2) / (high / 2 - low / 2), 3) if high > low else 0
        return Patch(texts[point.trusted] if roomy else "", title, strength, point.place)

    if any(own and own.rough is not None for row in grid for own in row):
        caveats.append("A question mark stands for a figure that can't be trusted.")
    scale = f"From {texts[low]}, the faintest, to {texts[high]}, the strongest. " if trusted else ""
    return HeatMap(
        "heat_map",
        f"{criterion.title(subject)} by {across} and {down}",
        f"Across: {across}. Down: {down}. {scale}A blank square has no value.",
        across,
        down,
        _thinned(columns),
        _thinned(rows),
        [[patch(own) if own else None for own in row] for row in grid],
        criterion.name,
        (low, high),
        " ".join(caveats),
    )


def _spread(items: list[Any], most: int) -> list[Any]:
    """So many of them, evenly from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(place * (len(items) - 1) / (most - 1))] for place in range(most)]


def _thinned(values: Sequence[object]) -> list[str]:
    step = -(-len(values) // MOST_LABELS)
    return [value_text(value) * (place % step == 0) for place, value in enumerate(values)]
