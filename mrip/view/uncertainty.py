"""What uncertain inputs add to a view: both intervals side by side, and each input's share."""

from dataclasses import replace

from mrip.result import MeasureResult
from mrip.view.axes import Axis
from mrip.view.digits import estimate_and_interval
from mrip.view.focus import page_of
from mrip.view.parts import Badge, Bar, Block, Cell, Column, Intervals, Row, Section, Table
from mrip.view.purpose import Told
from mrip.view.subject import Subject

MOST_BARS = 15
LARGE, SLIGHT = 0.2, 0.05


def with_the_inputs(subject: Subject, told: Told) -> Told:
    worst = {profile.worst for profile in subject.result.profiles}
    main = [
        own
        for key, own in subject.result.measures.items()
        if (own.without_inputs or own.shares) and (own.key.window is None or key in worst)
    ]
    if not main:
        return told
    shared = [own for own in main if own.shares]
    only, wished = subject.room.only, subject.focus.measure
    drawn = [own for own in shared if not only or own.key.name in only or str(own.key) in only]
    drawn.sort(key=lambda own: (str(own.key) != wished, own.key.design != told.design))
    count = 1 if subject.room.interactive else subject.room.pictures
    blocks: list[Block] = [_both(subject, main), *(_ranked(subject, own) for own in drawn[:count])]
    if shared and not subject.room.pictures:
        blocks.append(_listed(subject, shared[0]))
    place = next((p for p, own in enumerate(told.sections) if own.role != "results"), len(told.sections))
    sections = [*told.sections[:place], Section("Uncertain inputs", blocks), *told.sections[place:]]
    return replace(told, sections=sections)


def _both(subject: Subject, measures: list[MeasureResult]) -> Table:
    shown, first = page_of(measures, subject.room.rows, subject.focus.pages.get("inputs", 0))
    rows = []
    for own in shown:
        lower, upper = own.without_inputs or (None, None)
        alone = own.model_copy(update={"lower": lower, "upper": upper})
        texts = subject.title(own.key), estimate_and_interval(own)[1], estimate_and_interval(alone)[1]
        rows.append(Row(list(map(Cell, texts))))
    columns = [Column("measure", "name"), Column("allowing for the inputs"), Column("the simulation alone")]
    return Table("inputs", columns, rows, first, len(measures))


def _bars(measure: MeasureResult) -> list[Bar]:
    bars: list[Bar] = []
    for path, own in sorted((measure.shares or {}).items(), key=lambda item: -item[1].estimate):
        if own.estimate >= LARGE or not bars:
            badge = Badge("matters" if bars else "matters most", "busy")
        else:
            badge = Badge("hardly matters" if own.upper < SLIGHT else "matters less", "muted")
        value = Cell(f"{own.estimate:.0%}", f"{own.lower:.0%} to {own.upper:.0%}")
        bars.append(Bar(path.removeprefix("stations."), own.estimate, own.lower, own.upper, value, badge))
    return bars


def _ranked(subject: Subject, measure: MeasureResult) -> Intervals:
    bars = _bars(measure)
    return Intervals(
        "shares",
        f"Each input's share of the uncertainty in {subject.title(measure.key)}",
        "A share is how much of the uncertainty (as a variance) would go if that input were known exactly. "
        "What inputs cause together counts for each of them, so the shares may add up to more than 100%.",
        Axis("share of the variance", 0, 1),
        bars[:MOST_BARS],
        [],
        f"The result's JSON has {len(bars) - MOST_BARS} smaller ones." * (len(bars) > MOST_BARS),
        from_zero=True,
    )


def _listed(subject: Subject, measure: MeasureResult) -> Table:
    bars = _bars(measure)
    rows = [Row([Cell(own.label), Cell(own.value.text), Cell(own.value.detail)]) for own in bars[:MOST_BARS]]
    columns = [Column("input", "name"), Column(f"share in {subject.title(measure.key)}"), Column("interval")]
    return Table("shares", columns, rows, total=len(bars))
