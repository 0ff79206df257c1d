"""The designs of `select` and `sweep`: their statuses, their table, and their figures side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mrip.findings import of_designs
from mrip.plan.designs import Limit
from mrip.result import Design, DesignStatus, MeasureResult, Result, label_of
from mrip.support.numerals import plain
from mrip.view import readings
from mrip.view.axes import Axis, span
from mrip.view.digits import counted
from mrip.view.focus import page_of
from mrip.view.labels import value_text
from mrip.view.measures import measure_sections
from mrip.view.parts import Badge, Bar, Block, Cell, Column, Intervals, Mark, Row, Section, Table, Tiles
from mrip.view.profiles import profile_sections
from mrip.view.subject import Subject

MOST_MEASURES, MOST_PARAMETERS = 3, 8
FARTHEST_SHOWN = 6
"""Times the width of what matters. An estimate further off is left beyond the axis."""

STATUSES: dict[DesignStatus, Badge] = {
    "best": Badge("best", "good"),
    "no_better": Badge("not shown to be worse", "close"),
    "near_limit": Badge("too near the limit to tell", "warn"),
    "running": Badge("running", "busy"),
    "exhausted": Badge("stopped short", "warn"),
    "converged": Badge("converged", "good"),
    "waiting": Badge("waiting", "waiting"),
    "worse": Badge("worse", "muted"),
    "no_cheaper": Badge("no cheaper", "muted"),
    "infeasible": Badge("outside a limit", "bad"),
    "diverging": Badge("never settled", "unstable"),
    "overloaded": Badge("overloaded", "unstable"),
}
"""In the order in which a selection lists them."""
_CUT_OFF = {"failed": Badge("in a failed run", "bad"), "cancelled": Badge("cancelled", "warn")}
_OF_LIMITS = (of_designs.outside_limit.code, of_designs.near_limit.code)


@dataclass(frozen=True)
class Criterion:
    """A column of figures: a measure, or the worst window of a profile."""

    name: str
    limits: tuple[Limit, ...] = ()

    def of(self, subject: Subject, design: Design) -> MeasureResult | None:
        if (breached := self.breach(subject, design)) or not (
            windows := subject.windows(design.name, self.name)
        ):
            return breached or subject.measure(design.name, self.name)
        known = [own for own in windows if own.estimate is not None]
        if not (self.limits and known):
            return subject.measure(design.name, self.name) or subject.worst_window(design.name, self.name)
        return min(
            [own for own in known if not own.minor] or known,
            key=lambda own: min(x.sign * ((own.estimate or 0) - x.level) for x in self.limits),
        )

    def breach(self, subject: Subject, design: Design) -> MeasureResult | None:
        """The measure or window by which its limit ruled the design out."""
        labels = (own.data["measure"] for own in design.findings if own.code in _OF_LIMITS and self.limits)
        found = filter(None, (subject.measure(design.name, label) for label in labels))
        return next((own for own in found if self.name in (own.key.name, label_of(own.key))), None)

    def title(self, subject: Subject) -> str:
        by_window = self.name in subject.profile_names and self.name not in subject.whole_names
        limits = (f"{'≥' if own.sign > 0 else '≤'} {plain(own.level)}" for own in self.limits)
        return f"{self.name} {' and '.join(limits)}".rstrip() + ", worst window" * by_window


def state_of(result: Result, design: Design) -> str:
    """Its status, unless the run's own state overrules that."""
    unfinished = design.status in ("running", "waiting")
    overruled = result.state == "failed" and design.status in ("best", "converged")
    return result.state if result.ended and (unfinished or overruled) else design.status


def status_of(result: Result, design: Design) -> Badge:
    state = state_of(result, design)
    return STATUSES[design.status] if state == design.status else _CUT_OFF.get(state, STATUSES["exhausted"])


def tally(result: Result, designs: Sequence[Design]) -> list[Badge]:
    counts = Counter(status_of(result, design) for design in designs)
    return [Badge(f"{count:,} {badge.text}", badge.tone) for badge, count in counts.items()]


def usual_criteria(subject: Subject) -> list[Criterion]:
    names = [*subject.whole_names[:MOST_MEASURES], *subject.profile_names[:MOST_MEASURES]]
    return [Criterion(name) for name in dict.fromkeys(names)]


def in_full(subject: Subject, ordered: Sequence[Design]) -> Design:
    designs, focus = subject.result.designs, subject.focus
    if focus.tile is not None and focus.tile < len(designs):
        return designs[focus.tile]
    wished = next((design for design in designs if design.name == focus.design), None)
    return wished or next((design for design in ordered if design.measures), ordered[0])


def design_sections(
    subject: Subject, ordered: Sequence[Design], criteria: Sequence[Criterion], shown: Design
) -> list[Section]:
    """The table of them all, and then one in full."""
    result, room = subject.result, subject.room
    usual = ordered.index(shown) // room.designs if room.interactive else 0
    page, first = page_of(ordered, room.designs, subject.focus.pages.get("designs", usual))
    table = replace(designs_table(subject, page, criteria, shown), first=first)
    blocks: list[Block] = [_tiles(result, ordered), table] if room.interactive else [table]
    own = [found for name in shown.measures if (found := subject.measure(shown.name, name))]
    in_detail = measure_sections(subject, own, f"Measures of “{subject.labels(shown.name)}”")
    remark = ""
    if table.left_out and not room.interactive:
        counts = ", ".join(badge.text for badge in tally(result, ordered))
        remark = f"In all: {counts}. The CSV and the data frame have every design."
    return [
        Section("Designs", blocks, remark=remark),
        *profile_sections(subject, shown.name),
        *in_detail,
    ]


def designs_table(
    subject: Subject, designs: Sequence[Design], criteria: Sequence[Criterion], chosen: Design | None = None
) -> Table:
    labels, priced = subject.labels, bool(subject.spec.cost)
    as_columns = labels.columns if len(labels.columns) <= MOST_PARAMETERS else {}
    by_label = labels.named or not as_columns
    columns = [Column("design", "name")] * by_label
    columns += [Column(title, "text" if by_label else "name", minor=by_label) for title in as_columns]
    columns += [Column("cost")] * priced + [Column(own.title(subject)) for own in criteria]
    rows = []
    for design in designs:
        cells = [Cell(labels(design.name))] * by_label
        cells += [Cell(value_text(values[design.name])) for values in as_columns.values()]
        cells += [Cell(plain(design.cost or 0))] * priced + [
            _figure(subject, design, own) for own in criteria
        ]
        badge = status_of(subject.result, design)
        breached = ", ".join(own.name for own in criteria if own.breach(subject, design))
        cells += [Cell(f"{design.observations:,}"), Cell(badge.text, breached, badge.tone)]
        is_chosen = design is chosen and subject.room.interactive
        rows.append(Row(cells, design.note or "", {"design": design.name}, is_chosen))
    columns += [Column(subject.unit, minor=True), Column("status", "status")]
    return Table("designs", columns, rows, total=len(subject.result.designs))


def side_by_side(subject: Subject, designs: Sequence[Design], criterion: Criterion) -> Intervals | None:
    found = [(design, criterion.of(subject, design)) for design in designs]
    known = [(design, own) for design, own in found if own and own.estimate is not None]
    if not known:
        return None
    bars, sole = [], subject.labels.sole_parameter
    for design, own in known:
        lower, upper = (own.lower, own.upper) if subject.is_quotable(own) else (None, None)
        value, badge = readings.value(subject, own), status_of(subject.result, design)
        label = value_text(subject.labels.columns[sole][design.name]) if sole else subject.labels(design.name)
        bars.append(Bar(label, own.estimate, lower, upper, value, badge))
    levels = [limit.level for limit in criterion.limits]
    caption = (
        f"Each bar is a {subject.level_of(known[0][1])} interval{f', for one value of {sole}' * bool(sole)}."
    )
    if subject.spec.uncertain:
        caption += (
            " Only the chosen design's allows for the uncertain inputs."
            if subject.spec.draws_inputs
            else " It leaves the uncertain inputs out."
        )
    if len(known) < len(subject.result.designs):
        caption = f"The first {len(known)} of {counted(len(subject.result.designs), 'design')}. {caption}"
    return Intervals(
        "designs",
        criterion.title(subject),
        caption + " The dashed line is the limit." * bool(levels),
        _axis_for(criterion.name, bars, levels),
        bars,
        [Mark("upright", [own], colour="warn", label="limit") for own in levels],
        "A figure without a bar is rough, and not to be quoted." * any(own.lower is None for own in bars),
        sole or "",
    )


def _axis_for(name: str, bars: Sequence[Bar], levels: Sequence[float]) -> Axis:
    """It tells the contenders apart, whatever the others' figures are."""
    steady = [bar for bar in bars if bar.badge.tone != "unstable"] or list(bars)
    foremost = [bar for bar in steady if bar.badge.tone in ("good", "close", "warn", "busy")] or steady
    core = [*levels, *(x for bar in foremost for x in (bar.lower, bar.estimate, bar.upper) if x is not None)]
    low, high = span(core)
    others = sorted(
        (bar for bar in steady if bar not in foremost), key=lambda bar: abs((bar.estimate or 0) - low)
    )
    reach = FARTHEST_SHOWN * (high - low)
    within = (bar for bar in others if low - reach <= (bar.estimate or 0) <= high + reach)
    near = [x for bar in within for x in (bar.lower, bar.estimate, bar.upper)]
    return Axis(name, *span([*core, *near, *(bar.estimate for bar in others[:1])], 0.08))


def _figure(subject: Subject, design: Design, criterion: Criterion) -> Cell:
    found = criterion.of(subject, design)
    cell = readings.value(subject, found)
    if found and found.key.window is not None and label_of(found.key) != criterion.name:
        cell = replace(
            cell, detail=", ".join(filter(None, [cell.detail, f"window from {plain(found.key.window)}"]))
        )
    return replace(cell, tone=STATUSES[design.status].tone) if criterion.breach(subject, design) else cell


def _tiles(result: Result, ordered: Sequence[Design]) -> Tiles:
    own = [status_of(result, design) for design in result.designs]
    places = {badge: place for place, badge in enumerate(dict.fromkeys(own))}
    return Tiles(counted(len(own), "design"), tally(result, ordered), list(places), [places[x] for x in own])
