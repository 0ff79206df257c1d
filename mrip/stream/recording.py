"""All that one lane records: the series of every measure, the simulated time, and the table's rows."""

from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from mrip.models.base import Block, Remarks
from mrip.plan.measures import is_plain, warmup_time
from mrip.plan.messages import Report, Rows
from mrip.plan.series import cell_capacity, default_measure, measure_series, series_key
from mrip.spec import Measure, Spec, settled
from mrip.stream.clock import Clock
from mrip.stream.collector import Collector, Named
from mrip.stream.recorder import Recorder
from mrip.stream.replication_collector import Within
from mrip.stream.steady_collectors import Cycles, Trimmed
from mrip.stream.summariser import Condensing, Reading, Summariser
from mrip.stream.table import Table


class Recording:
    def __init__(
        self, spec: Spec, terminating: bool, streams: int, lanes: int, condensing: Condensing = "never"
    ) -> None:
        """`streams` is how many there are, which decides how much detail each keeps.

        `lanes` counts all that share the table of replications.
        """
        self._spec, self._terminating, self._streams = spec, terminating, streams
        self._condensing = condensing
        self._clock = Clock()
        self.table = Table(lanes, warmup_time(default_measure(spec, "any")))
        self._observed: dict[str, None] = {}
        """The outputs of which a replication makes many observations."""
        self._plain: list[Named] = []
        self._collectors: list[tuple[Measure, Collector]] = []
        self._waiting: dict[str, list[tuple[Measure, str]]] = {}
        """By output, the plain series that begin when it appears."""
        self._known: set[str] = set()
        for measure in spec.measures or ():
            self._plan(settled(spec, measure))

    def recorders_of(self, output: str) -> list[Recorder]:
        """Begin the series that take the values of an output which has just appeared."""
        self._meet(output)
        begun = []
        for measure, role in self._waiting.pop(output, ()):
            series = measure_series(measure)[role]
            begun.append((measure.name, role, Recorder(series, cell_capacity(self._streams, series))))
        self._plain += begun
        return [recorder for _, _, recorder in begun]

    def add(self, block: Block) -> None:
        """For all other series: a part of a steady-state stream, or a block of replications."""
        if block.replications:
            block = replace(block, summary=self._summariser.summary(block))
        if seen := block.summary:
            self._observed |= dict.fromkeys(seen.observed)
            for output in (*seen.observed, *seen.results):
                self._meet(output)
        for _, collector in self._collectors:
            collector.add(block)
        self._clock.add(block)
        if seen:
            asked = self._collectors if self.table.has_room else ()
            self.table.add(seen, {name: own for _, c in asked for name, own in c.columns().items()})

    def report_in(self, report: Report, scenario: str, mirrored: bool, replications: int) -> None:
        """Add this lane's part to its stream's report."""
        collectors = [collector for _, collector in self._collectors]
        for name, role, recorder in chain(self._plain, *(collector.recorders() for collector in collectors)):
            report.series[series_key(scenario, name, mirrored, role)] = recorder.cells()
        if (elapsed := self._clock.elapsed) is not None:
            report.simulated_time[scenario] = report.simulated_time.get(scenario, 0.0) + elapsed
        if notes := [note for collector in collectors for note in collector.notes()]:
            report.remarks = report.remarks or Remarks()
            report.remarks.notes = list(dict.fromkeys([*report.remarks.notes, *notes]))
        if not self._terminating:
            return
        report.replications[scenario] = replications
        report.observed = list(dict.fromkeys([*report.observed, *self._observed]))
        for measure, collector in self._collectors:
            if seen := collector.windows():
                known = report.windows.get(measure.name, seen)
                report.windows[measure.name] = min(seen[0], known[0]), max(seen[1], known[1])
        if taken := self.table.take(replications):
            first, columns = taken
            values = np.array(list(columns.values()))
            report.rows.append(Rows(report.stream, scenario, mirrored, first, list(columns), values))

    @cached_property
    def _summariser(self) -> Summariser:
        return Summariser(self._spec, self._condensing)

    def _meet(self, output: str) -> None:
        if self._spec.measures is None and output not in self._known:
            self._known.add(output)
            self._plan(default_measure(self._spec, output))

    def _plan(self, measure: Measure) -> None:
        spec, plain = self._spec, is_plain(self._spec, measure, self._terminating)
        if plain:
            for role, series in measure_series(measure).items():
                self._waiting.setdefault(series.output, []).append((measure, role))
        if self._terminating:
            if reading := Reading.of_measure(spec, measure, self._condensing):
                self._collectors.append((measure, Within(measure, reading, self._streams)))
        elif not plain:
            collector = (
                Cycles(measure, spec, self._streams) if spec.period else Trimmed(measure, self._streams)
            )
            self._collectors.append((measure, collector))
