"""The table of Mesa's `batch_run`: RunId, iteration and Step, then the parameters, then the reporters."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrip.saved.chunks import Chunk, Findings, Request, Streams
from mrip.saved.factors import distinct_pairs
from mrip.saved.formats.experiments import SEED_WORD, counting_runs, plan_of
from mrip.saved.formats.held import HeldTable
from mrip.saved.label_watch import mixed
from mrip.saved.splitting import read_rows
from mrip.saved.table import Columns, Labels, Roles, Rows, Table, Wanted, combined
from mrip.support.arrays import Ints
from mrip.support.wording import listed

_FIRST, _AGENT = ("runid", "iteration", "step"), "agentid"
_ROW_NUMBERS = re.compile(r"(unnamed|index|level|x)?\d*")


def recognises(table: Table) -> bool:
    return set(_FIRST) <= {_bare(table.names[column]) for column in table.numeric}


def read(table: Table, request: Request, source: str) -> Iterator[Chunk]:
    if request.stream_columns == ():  # it is said to be one run
        return read_rows(table, request, source)
    names = list(map(_bare, table.names))
    first = [next(i for i in table.numeric if names[i] == name) for name in _FIRST]
    columns = Columns.chosen(table, replace(request, findings=Findings()), source)
    asked = set(columns.outputs.values() if request.outputs else ()) | ({columns.time} & {*table.numeric})
    texts = (set(range(len(names))) - set(table.numeric)) | columns.keys | set(table.truths)
    required = {column for column in asked if column is not None}
    held = HeldTable(table, Wanted({*table.numeric} | required, texts, required))
    agent = names.index(_AGENT) if _AGENT in names else None
    if chunks := _Batch(held, first, agent, columns, request).read(source):
        return chunks
    (request.note if columns.keys - {*columns.streams} else request.warn)(
        "The table has the columns of Mesa's batch_run, but its parameters can't be told from its rows, as "
        "when batches are joined or columns are moved. Name each one that varies with --scenario-column."
    )
    return read_rows(held, request, source)


def _bare(name: str) -> str:
    """R's janitor, for one, writes run_id."""
    return re.sub(r"[\W_]", "", name).lower()


class _Batch:
    def __init__(
        self, table: HeldTable, first: list[int], agent: int | None, columns: Columns, request: Request
    ) -> None:
        self._table, self._agent, self._columns, self._request = table, agent, columns, request
        self._run, self._iteration, self._step = first

    def read(self, source: str) -> Iterator[Chunk] | None:
        """None, with the table as it was, if the rows are not those of one batch."""
        table, request, as_read = self._table, self._request, self._table.rows
        if not (self._sort() and (found := self._parameters())):
            table.rows = as_read
            return None
        parameters, seeds, constants = found
        settings = {self._run, self._iteration, self._step, *parameters, *seeds, *constants}
        settings |= {*range(min(self._run, self._iteration, self._step)), self._agent or self._run}
        last = np.append(_starts(table.rows, [self._run])[1:], len(table.rows.places)) - 1
        for column in parameters:
            labels = table.labels(column)
            table.rows.texts[column] = Labels(labels.codes, [name or "None" for name in labels.names])
        results = [own[last] for column, own in table.rows.numbers.items() if column not in settings]
        plan = plan_of(table.names, {i: table.labels(i, last) for i in parameters}, results, request)
        self._explain(plan.varied, seeds, constants)
        runs = table.rows.numbers[self._run]
        kept = ~np.isin(runs, runs[last[plan.repeats]])
        for column, values in self._columns.where.items():
            kept &= table.rows.texts[column].matching(values)
        streams: list[int] = []
        if kept.any():  # or else the rows are refused, with the values that they have
            table.rows = table.rows if kept.all() else table.rows[kept]
            if request.stream_columns is None:
                request, streams = self._count_runs(settings)
        table.roles = Roles(streams, self._scenarios(plan.varied), settings, constants)
        return read_rows(table, request, source, Streams(request, source, plan.fixed))

    def _sort(self) -> bool:
        """By run and step. False if they don't tell the rows apart."""
        rows, columns = self._table.rows, [self._run, self._step]
        keys = [rows.numbers.get(column) for column in (*columns, self._iteration)]
        if any(own is None or not len(own) or np.isnan(own).any() for own in keys):
            return False
        order = np.lexsort([rows.numbers[self._step], rows.numbers[self._run]])
        self._table.rows = rows = rows if (np.diff(order) > 0).all() else rows[order]
        return self._agent is not None or len(_starts(rows, columns)) == len(order)

    def _parameters(self) -> tuple[list[int], list[int], list[int]] | None:
        """Every iteration runs each design once, so they end where they tell an iteration's runs apart.

        Also gives the seeds, which go with the iteration, and the constants after the parameters.
        """
        table = self._table
        starts = _starts(table.rows, [self._run])
        # Only row numbers stand before Mesa's own columns, as pandas writes them and reads them back.
        for name in table.names[: min(self._run, self._iteration, self._step)]:
            if not _ROW_NUMBERS.fullmatch(_bare(name)):
                return None
        iterations = table.labels(self._iteration, starts).codes
        designs, most = np.zeros(len(starts), np.int64), np.bincount(iterations).max()
        parameters, seeds, constants = [], [], []
        for column in range(max(self._run, self._iteration, self._step) + 1, self._agent or len(table.names)):
            if len(_starts(table.rows, [self._run, column])) > len(starts):
                break
            labels = table.labels(column, starts)
            varies = bool((labels.codes != labels.codes[0]).any())
            goes_with_iteration = varies and distinct_pairs(iterations, labels.codes) == iterations.max() + 1
            if goes_with_iteration and SEED_WORD.search(table.names[column]):
                seeds.append(column)
            elif distinct_pairs(iterations, designs) < len(starts):
                designs = np.unique(designs * len(labels.names) + labels.codes, return_inverse=True)[1]
                # Every iteration may have lost a few runs.
                if designs.max() >= 1.5 * most:
                    return None
                parameters.append(column)
            elif varies:
                break
            else:
                constants.append(column)
        return (parameters, seeds, constants) if distinct_pairs(iterations, designs) == len(starts) else None

    def _explain(self, varied: list[int], seeds: list[int], constants: list[int]) -> None:
        names, note = self._table.names, self._request.note
        note("This is the table of Mesa's batch_run.")
        for what, columns in (
            ("The parameters that vary", varied),
            ("Taken for the iteration's seed", seeds),
            ("Left out as constant", [] if self._request.outputs else constants),
        ):
            if columns:
                note(f"{what}: {listed([names[column] for column in columns])}")

    def _scenarios(self, varied: list[int]) -> list[int]:
        """Whoever names columns to split by gets those, and is told what that leaves mixed."""
        request, table = self._request, self._table
        if not (named := [*self._columns.scenarios, *self._columns.by]) or self._are_agents(named):
            return varied
        apart = combined([table.labels(column) for column in named])[0]
        for column in varied:
            labels = table.labels(column)
            if distinct_pairs(apart, labels.codes) > apart.max() + 1:
                request.warn(mixed(table.names[column], [labels.names[i] for i in np.unique(labels.codes)]))
        return []

    def _are_agents(self, columns: list[int]) -> bool:
        return self._agent is not None and min(columns) >= self._agent

    def _count_runs(self, settings: set[int]) -> tuple[Request, list[int]]:
        """The request for the rows, and their stream column."""
        table = self._table
        if self._agent is not None and not self._request.averages:
            self._average_agents(settings)
        starts = _starts(table.rows, [self._run])
        has_steps = len(_starts(table.rows, [self._run, self._step])) > len(starts)
        request, are_streams = counting_runs(self._request, has_steps)
        if are_streams and not request.averages:
            request.note("Each run is a series of steps; to measure its last step, give --kind terminating.")
        elif not are_streams and has_steps:
            steps, lengths = table.rows.numbers[self._step], np.diff(starts, append=len(table.rows.places))
            table.rows = table.rows[steps == np.repeat(steps[starts + lengths - 1], lengths)]
        return request, [self._run] * are_streams

    def _average_agents(self, settings: set[int]) -> None:
        """The agents of one run are not independent of each other."""
        table, keys = self._table, [*self._columns.by, *self._columns.scenarios]
        rows = table.rows
        if keys:
            groups = combined([rows.texts[column] for column in keys])[0]
            rows = rows[np.lexsort([groups, rows.numbers[self._step], rows.numbers[self._run]])]
        starts = _starts(rows, [self._run, self._step, *keys])
        table.rows = rows[starts]
        for column in rows.numbers.keys() - settings:
            values = rows.numbers[column]
            some = np.fmax.reduceat(values, starts)  # so that a model's own figure keeps its digits
            offsets = values - np.repeat(some, np.diff(starts, append=len(values)))
            counts = np.maximum(np.add.reduceat(~np.isnan(values), starts), 1)
            table.rows.numbers[column] = some + np.add.reduceat(np.nan_to_num(offsets), starts) / counts
        settings |= rows.texts.keys() - rows.numbers.keys()
        say = self._request.note if self._request.means_only else self._request.warn
        say("Each step counts by the mean over its agents. For single agents, give --stream-column RunId.")


def _starts(rows: Rows, columns: list[int]) -> Ints:
    """The rows at which any of the columns takes another value."""
    changes = np.zeros(len(rows.places) - 1, bool)
    for column in columns:
        if column in rows.numbers:
            values = rows.numbers[column]
            changes |= (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
        elif column in rows.texts:
            changes |= np.diff(rows.texts[column].codes) != 0
    return np.flatnonzero(np.append(True, changes))
