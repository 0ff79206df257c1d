"""What only someone who watches a run needs: its single replications, and its engines."""

from collections import Counter
from collections.abc import Sequence
from math import ceil, sqrt

from mrip.result import StreamState
from mrip.support.numerals import plain
from mrip.support.wording import roughly
from mrip.view.axes import Axis
from mrip.view.digits import UNKNOWN, counted, told_apart
from mrip.view.focus import page_of, picked
from mrip.view.parts import Badge, Block, Cell, Chart, Column, Mark, Menu, Row, Section, Table, Text
from mrip.view.standing import event_text
from mrip.view.subject import Subject

MOST_COLUMNS, MOST_EVENTS = 8, 10
FEWEST_BINS, MOST_BINS = 8, 40

_STATES: dict[StreamState, Badge] = {
    "lost": Badge("lost", "bad"),
    "running": Badge("running", "busy"),
    "stopped": Badge("stopped", "muted"),
    "ended": Badge("model ended", "muted"),
}
"""In the order of the table: faults first."""


def replication_sections(subject: Subject, design: str | None) -> list[Section]:
    table = subject.details.replications
    if not (table and table.replication and table.outputs):
        return []
    names, scenarios = list(table.outputs), [own for own in dict.fromkeys(table.scenario) if own]
    output = picked(subject.focus.output, names)
    menus, remark = [Menu("Output", "output", names, output)], table.note or f"{table.total:,} in all"
    if subject.spec.lists_designs:
        remark = f"Of “{subject.labels(design or '')}”. {table.note or ''}".strip()
    elif scenarios:
        design = picked(subject.focus.scenario or design, scenarios)
        menus.append(Menu("Scenario", "scenario", scenarios, design))
    places = [place for place, own in enumerate(table.scenario) if not scenarios or own == design]
    values = [value for place in places if (value := table.outputs[output][place]) is not None]
    shown, first = page_of(places, subject.room.rows, subject.focus.pages.get("replications", 0))
    titles = list(dict.fromkeys([output, *names]))[:MOST_COLUMNS]
    rows = [
        Row([Cell(str(table.replication[place])), *(_number(table.outputs[name][place]) for name in titles)])
        for place in shown
    ]
    listed = Table("replications", [Column("replication"), *map(Column, titles)], rows, first, len(places))
    chart = _histogram(values, output) if values else Text("No replication has a value of it.")
    return [Section("Replications", [chart, listed], "workings", remark, menus)]


def engine_sections(subject: Subject) -> list[Section]:
    streams, events = subject.result.engines or subject.result.streams, subject.result.events
    if not streams:
        return []
    what = "engine" if subject.result.engines else "stream"
    states, nodes = Counter(own.state for own in streams), {own.node for own in streams if own.node}
    summary = [counted(len(streams), what) + f" on {counted(len(nodes), 'node')}" * bool(nodes)]
    summary += [f"{count:,} {state}" for state, count in states.items() if state in ("running", "lost")]
    blocks: list[Block] = [
        Text(event_text(own), "bad" if own.kind == "engine_lost" else None) for own in events[-MOST_EVENTS:]
    ]
    if earlier := len(events) - len(blocks):
        blocks.insert(0, Text(f"Before that, {counted(earlier, 'event')}, which the JSON download has."))
    ordered = sorted(streams, key=lambda own: list(_STATES).index(own.state))
    shown, first = page_of(ordered, subject.room.rows, subject.focus.pages.get("engines", 0))
    columns = [Column(what, "text"), Column("state", "status"), Column("node", "text", minor=True)]
    columns += [Column("process", minor=True), Column(subject.unit), Column("rate while working")]
    rows = [
        Row(
            [
                Cell(str(own.index)),
                Cell(_STATES[own.state].text, tone=_STATES[own.state].tone),
                Cell(own.node or UNKNOWN),
                Cell(str(own.pid or UNKNOWN)),
                Cell(f"{own.observations + own.in_progress:,}"),
                Cell(_rate(own.rate)),
            ]
        )
        for own in shown
    ]
    blocks.append(Table("engines", columns, rows, first, len(streams)))
    return [Section("Engines", blocks, "workings", " · ".join(summary))]


def _rate(rate: float | None) -> str:
    return UNKNOWN if rate is None else f"{roughly(rate) if rate >= 10 else plain(rate, 2)}/s"


def _number(value: float | None) -> Cell:
    return Cell(UNKNOWN if value is None else plain(value, 5))


def _histogram(values: Sequence[float], name: str) -> Chart:
    low, high = min(values), max(values)
    bins = min(max(ceil(sqrt(len(values))), FEWEST_BINS), MOST_BINS)
    if all(float(value).is_integer() for value in values):  # each bin holds equally many whole numbers
        start, width = low - 0.5, float(ceil((high - low + 1) / bins))
    else:
        start, width = (low, (high - low) / bins) if high > low else (low - 0.5, 1.0)
    width = max(width, 1e-12 * abs(high))
    count = max(ceil((high - start) / width - 1e-9), 1)
    found = Counter(min(int((value - start) / width), count - 1) for value in values)
    heights, edges = [found[place] for place in range(count)], [start + k * width for k in range(count + 1)]
    texts = told_apart(edges)
    return Chart(
        "histogram",
        "Histogram",
        "How single replications vary. A pooled measure gives more weight to replications with more "
        "observations, so it need not be the average of these.",
        Axis(name, edges[0] - width / 2, edges[-1] + width / 2),
        Axis("", 0, 1.08 * max(heights), counts=True),
        [Mark("columns", edges, heights)],
        f"A histogram of {name} in {counted(len(values), 'replication')}",
        readouts=[
            (edges[k] + width / 2, f"{heights[k]:,} from {texts[k]} to {texts[k + 1]}") for k in range(count)
        ],
        wide=True,
    )
