"""The plain data that a view is made of. Numbers in text are final; those in charts are to be scaled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mrip.result import State
from mrip.view.axes import Axis
from mrip.view.diagram import Diagram

Tone = Literal["good", "close", "busy", "waiting", "warn", "bad", "unstable", "muted"]
Values = Sequence[float | None]
Choice = dict[str, str]
"""The fields of a `Focus` that a click changes."""


@dataclass(frozen=True)
class Badge:
    text: str
    tone: Tone


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    detail: str = ""
    """Stands under the text, or in brackets after it."""
    tone: Tone | None = None

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


@dataclass(frozen=True)
class Column:
    title: str
    kind: Literal["name", "number", "text", "status"] = "number"
    minor: bool = False
    """It is left out where there is little room."""


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    note: str = ""
    choice: Choice | None = None
    chosen: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[Column]
    rows: list[Row]
    first: int = 0
    """Rows before these."""
    total: int = 0
    block: Literal["table"] = "table"

    @property
    def left_out(self) -> int:
        return max(self.total - len(self.rows), 0)


@dataclass(frozen=True)
class Mark:
    """A line or a band has a gap where a value is None."""

    kind: Literal["line", "band", "dots", "bars", "columns", "shade", "level", "upright"]
    xs: Sequence[float] = ()
    """Of `columns`, their edges. Of `shade`, its two ends."""
    ys: Values = ()
    """Of `band` and `bars`, the lower ends."""
    tops: Values = ()
    colour: str = "series0"
    """`series0` to `series7`, `ink`, or a tone."""
    hollow: bool = False
    """Dots that are not to be trusted."""
    label: str = ""


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    x: Axis
    y: Axis
    marks: list[Mark]
    description: str = ""
    """For those who can't see it."""
    caveat: str = ""
    """What it must not be shown without."""
    legend: list[str] = field(default_factory=list)
    """For `series0` onwards."""
    readouts: list[tuple[float, str]] = field(default_factory=list)
    """What to say under the pointer, by x."""
    wide: bool = False
    block: Literal["chart"] = "chart"


@dataclass(frozen=True)
class Bar:
    label: str
    estimate: float | None
    lower: float | None
    upper: float | None
    value: Cell
    badge: Badge


@dataclass(frozen=True)
class Intervals:
    """Named intervals along one axis. An estimate may lie beyond its ends."""

    name: str
    title: str
    caption: str
    x: Axis
    bars: list[Bar]
    guides: list[Mark]
    caveat: str = ""
    parameter: str = ""
    """If the bars' labels are values of one."""
    from_zero: bool = False
    """Each estimate is also drawn as a solid bar."""
    block: Literal["intervals"] = "intervals"

    def reach_of(self, bar: Bar) -> list[float]:
        """Its two ends, if it has an interval. A side without a bound goes to the end of the axis."""
        if bar.lower is None and bar.upper is None:
            return []
        return [
            self.x.low if bar.lower is None else bar.lower,
            self.x.high if bar.upper is None else bar.upper,
        ]


class Patch(NamedTuple):
    """A tuple, since a page may be sent ten thousand."""

    text: str
    title: str
    """Both are empty if the map is too dense for them."""
    strength: float | None
    """From 0 to 1. None where it has no figure that can be trusted."""
    tile: int
    """Its design's place in the spec."""


@dataclass(frozen=True)
class HeatMap:
    name: str
    title: str
    caption: str
    across: str
    down: str
    columns: list[str]
    rows: list[str]
    """Of both, some are empty if there are too many to label."""
    patches: list[list[Patch | None]]
    measure: str
    scale: tuple[float, float]
    """The values at the strengths 0 and 1."""
    caveat: str = ""
    block: Literal["heat_map"] = "heat_map"


@dataclass(frozen=True)
class Tiles:
    """A square for each design, in the spec's order."""

    total: str
    tally: list[Badge]
    statuses: list[Badge]
    tiles: list[int]
    """Each one's place in `statuses`."""
    block: Literal["tiles"] = "tiles"


@dataclass(frozen=True)
class Figure:
    """One measure's answer in full."""

    title: str
    badge: Badge
    estimate: str
    interval: str
    level: str
    meaning: str
    quotable: bool
    stats: list[tuple[str, Cell]]
    block: Literal["figure"] = "figure"


@dataclass(frozen=True)
class Gauge:
    text: str
    share: float | None
    crowded: bool


@dataclass(frozen=True)
class Network:
    title: str
    caption: str
    diagram: Diagram
    gauges: list[Gauge | None]
    """For each box."""
    block: Literal["network"] = "network"


@dataclass(frozen=True)
class Text:
    text: str
    tone: Tone | None = None
    block: Literal["text"] = "text"


Picture = Chart | Intervals | HeatMap
Block = Picture | Table | Tiles | Figure | Network | Text


@dataclass(frozen=True)
class Menu:
    label: str
    key: str
    """The field of a `Focus` that it sets."""
    options: list[str]
    chosen: str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    role: Literal["results", "evidence", "workings"] = "results"
    """Evidence shows how a figure came about. Workings matter only to someone who watches the run."""
    remark: str = ""
    menus: list[Menu] = field(default_factory=list)


@dataclass(frozen=True)
class Progress:
    text: str
    share: float | None = None


@dataclass(frozen=True)
class Failure:
    message: str
    where: str
    traceback: str


@dataclass(frozen=True)
class Offer:
    """What to propose for extending an ended run. None leaves a setting as it is."""

    relative_precision: float | None
    absolute_precision: float | None
    max_observations: int | None
    max_seconds: float | None
    observations_hint: str
    seconds_hint: str
    warning: str
    budget: int | None = None
    budget_hint: str = ""
    """Empty unless it is a search."""


@dataclass(frozen=True)
class Controls:
    running_streams: int
    has_replications: bool
    extension: Offer | None


@dataclass(frozen=True)
class View:
    id: str
    title: str
    model: str
    state: State
    ended: bool
    badge: Badge
    headline: str
    """The answer in plain words, or empty if `reason` says it all."""
    reason: str
    answer: list[Block]
    """One picture and one small table."""
    sections: list[Section]
    warnings: list[str]
    notes: list[str]
    limits: list[str]
    """What holds of any such result, for a reader who did not make it."""
    failure: Failure | None
    progress: Progress
    facts: list[str]
    created_at: str | None
    controls: Controls

    def blocks(self, *roles: str) -> Iterator[Block]:
        return (block for own in self.sections if not roles or own.role in roles for block in own.blocks)
