"""What every reader is asked for, and what it gives."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError
from mrip.saved.excerpt import Excerpt
from mrip.support.arrays import Floats, Ints

UNNAMED = "value"
"""The output of data that come without a name."""
LARGEST = 1e70  # a variance's error takes fourth powers

Scenario = tuple[tuple[str, str], ...]
"""Its settings, by name."""


@dataclass
class Findings:
    """What readers have learnt beside the observations."""

    streams: list[tuple[str, str, Scenario]] = field(default_factory=list)
    """Of each: its name for messages, its label within its source, and its scenario."""
    notes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    unusable: set[str] = field(default_factory=set)
    """Columns that nobody asked for, and that turned out not to be numbers throughout."""
    replications: set[bool] = field(default_factory=set)
    """Whether each value is a whole run's, from the formats that say."""
    lacking: dict[str, SpecError | None] = field(default_factory=dict)
    """By output: the refusal if no source has it, or None once one has. A run may have recorded nothing."""
    stand_ins: dict[str, dict[str, list["Chunk"]]] = field(default_factory=dict)
    """By output and their full name: figures of whole runs that it means if no source has it as it is."""
    excerpt: Excerpt = field(default_factory=Excerpt)
    ranks: list[int] = field(default_factory=list)
    """Of each stream, among those of its scenario."""
    _counts: Counter[Scenario] = field(default_factory=Counter)

    def add_stream(self, name: str, label: str, scenario: Scenario) -> int:
        self.streams.append((name, label, scenario))
        self.ranks.append(self._counts[scenario])
        self._counts[scenario] += 1
        return len(self.streams) - 1


@dataclass(frozen=True)
class Request:
    """What to read, and how."""

    outputs: tuple[str, ...] | None = None
    """None: every column of numbers."""
    stream_columns: tuple[str, ...] | None = None
    scenario_columns: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    time_column: str | None = None
    observed_at: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    independent_rows: bool = False
    averages: bool = False
    """Each stream is one replication."""
    means_only: bool = True
    """No measure is a percentile, or any other statistic than the mean."""
    stamped: bool = False
    """The table is a log, whose dates and times count as its numbers."""
    findings: Findings = field(default_factory=Findings)

    def note(self, sentence: str) -> None:
        """What the user should know of how the data were read. Each thing is said once."""
        self.findings.notes[sentence] = None

    def warn(self, sentence: str) -> None:
        """What may make every figure wrong."""
        self.findings.warnings[sentence] = None


class Streams:
    """Those of one file or array, numbered among all."""

    def __init__(self, request: Request, source: str, settings: Scenario = ()) -> None:
        """`settings` hold for all of them."""
        self._findings, self._source, self._settings = request.findings, source, settings
        self._own: dict[tuple[str, Scenario], int] = {}

    def number(self, label: str = "", scenario: Scenario = ()) -> int:
        if (label, scenario) not in self._own:
            name = f"{self._source} ({label})" if label else self._source
            self._own[label, scenario] = self._findings.add_stream(name, label, (*scenario, *self._settings))
        return self._own[label, scenario]


@dataclass(frozen=True, slots=True)
class Chunk:
    """Observations of one output, in their order within each stream."""

    column: str
    """As it was asked for."""
    streams: Ints
    """Of each value. They don't fall."""
    values: Floats
    times: Floats | None = None
    """When each was observed, or a level took it."""
    weights: Floats | None = None
    """For a level: how long each lasted."""
    rows: Ints | None = None
    """Where each stood: its line in a file, or its position."""
    group: str = ""
    """The value of the `by` columns."""
    missing: Ints | None = None
    """The stream of each value that was missing."""

    @property
    def output(self) -> str:
        return f"{self.group}.{self.column}" if self.group else self.column

    def __getitem__(self, chosen: slice | NDArray[Any]) -> "Chunk":
        def part(array: NDArray[Any] | None) -> NDArray[Any] | None:
            return None if array is None else array[chosen]

        rest = part(self.times), part(self.weights), part(self.rows)
        return Chunk(self.column, self.streams[chosen], self.values[chosen], *rest, self.group)


def of_one_stream(stream: int, count: int) -> Ints:
    return np.broadcast_to(np.int64(stream), count)


def folded(name: str) -> str:
    """The form in which names are matched: letter case and spacing don't count."""
    return " ".join(name.split()).casefold()


def same_label(label: str, wanted: str) -> bool:
    """1 is 1.0, and true is TRUE."""
    try:
        return folded(label) == folded(wanted) or float(label) == float(wanted)
    except ValueError:
        return False


def fault(source: str, line: int, message: str) -> SpecError:
    return SpecError.at(f"{source}, line {line}", message)
