"""Checks observations as a model makes them, and gathers them into blocks."""

import reprlib
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any, NoReturn

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import MARKS, Block
from mrip.models.output.records import fields_of, flattened, is_label, is_missing, is_series
from mrip.spec import MAX_OUTPUTS
from mrip.support.arrays import Floats, Ints

LONGEST_BLOCK = 16384
LONGEST_NAME = 200
MOST_FIELDS_WITHOUT_A_NUMBER = 10_000
_UNUSUAL = (TypeError, ValueError, KeyError, OverflowError)


@dataclass(slots=True)
class _Level:
    values: "array[float]"
    durations: "array[float]"
    value: float
    since: float
    began: float
    """When the first of `values` did."""


class ObservationBuffer:
    """It calls `on_full` when an output has `limit` observations waiting, and `on_fault` for a bad one."""

    def __init__(
        self,
        wanted: frozenset[str] | None,
        on_full: Callable[[], None],
        on_fault: Callable[[ModelError], NoReturn],
    ) -> None:
        self.limit = LONGEST_BLOCK
        self.outputs: dict[str, array[float]] = {}
        self.allows_gaps = False
        """NaN and None are then no value, as in a replication, instead of a fault."""
        self.labels: dict[str, None] = {}
        """The fields that were left out as text."""
        self.has_pooled_a_tuple = False
        self._wanted = wanted
        self.on_full = on_full
        self._on_fault = on_fault
        self._plain: dict[str, array[float]] = {}
        self._times: dict[str, array[float]] = {}
        self._levels: dict[str, _Level] = {}
        self._marks: list[tuple[int, ...]] = []
        self._gaps: dict[str, list[int]] = {}
        self._fruitless = 0
        self._keeps_marks = wanted is None or MARKS in wanted

    def observe(self, name: str, value: Any, now: Any = None) -> None:
        if now is not None:
            self._observe_at(name, value, now)
            return
        try:
            values = self._plain[name]
            usual = isfinite(value)
        except _UNUSUAL:
            usual = False
        if usual:
            values.append(value)
        elif not is_series(value) and self._fields_of(value) is not None:
            self.observe_all({name: value})
            return
        else:
            values = self._add_with_care(name, value)
        if len(values) >= self.limit:
            self.on_full()

    def observe_item(self, bare_name: str, item: Any) -> None:
        """A record, whose fields are the outputs, or else what is observed under `bare_name`."""
        if (record := self._fields_of(item)) is not None:
            self.observe_all(record)
        else:
            self.has_pooled_a_tuple |= isinstance(item, tuple) and len(item) > 1
            self.observe(bare_name, item)

    def observe_all(self, observations: Mapping[str, Any]) -> None:
        """Observations that belong together, and so stay in one block. It repeats `observe`, for speed."""
        full = False
        for name, value in observations.items():
            try:
                values = self._plain[name]
                usual = isfinite(value)
            except _UNUSUAL:
                usual = False
            if usual:
                values.append(value)
                if len(values) >= self.limit:
                    full = True
            elif self._add_field(name, value) >= self.limit:
                full = True
        if full:
            self.on_full()

    def level(self, name: str, value: float, now: float) -> None:
        try:
            level = self._levels[name]
            lasted = now - level.since
            usual = isfinite(value) and 0.0 <= lasted < inf
        except _UNUSUAL:
            usual = False
        if not usual:
            level, value, now = self._level_with_care(name, value, now)
            lasted = now - level.since
        if lasted:
            level.values.append(level.value)
            level.durations.append(lasted)
            level.since = now
        level.value = value
        if len(level.values) >= self.limit:
            self.on_full()

    def appendable(self, name: str) -> "array[float] | None":
        """The output's waiting values, if finite floats may be added to them directly."""
        return self._plain.get(name)

    def takes_many(self, name: str, as_a_level: bool, time: float) -> bool:
        """Whether `observe_finite` or `levels` may follow, beginning at this time."""
        if as_a_level:
            return name in self._levels and 0 <= float(time) - self._levels[name].since < inf
        return name in self._plain

    def observe_finite(self, name: str, values: Floats, times: Floats | None) -> None:
        self._plain[name].frombytes(values.data.cast("B"))
        if times is not None:
            self._times.setdefault(name, array("d")).frombytes(times.tobytes())
        if len(self._plain[name]) >= self.limit:
            self.on_full()

    def levels(self, name: str, values: Floats, times: Floats) -> None:
        """As `level` for each in turn. They are finite, and the times don't fall."""
        level = self._levels[name]
        lasted = np.diff(times, prepend=level.since)
        level.values.frombytes(np.append(level.value, values[:-1])[lasted > 0].tobytes())
        level.durations.frombytes(lasted[lasted > 0].tobytes())
        level.value, level.since = float(values[-1]), float(times[-1])
        if len(level.values) >= self.limit:
            self.on_full()

    def level_since(self, name: str) -> float:
        return self._levels[name].since

    def regenerate_after(self, count: int, more: Mapping[str, Ints]) -> None:
        """So many marks, each after `more` observations than each output has now."""
        columns = [len(own) + more.get(name, np.zeros(count, int)) for name, own in self.outputs.items()]
        marks = zip(*(column.tolist() for column in columns), strict=True) if columns else [()] * count
        for mark in marks if self._keeps_marks else ():
            if not self._marks or mark != self._marks[-1]:
                self._marks.append(mark)

    def regenerate(self, now: float | None = None) -> None:
        if now is not None:
            self._bring_levels_to(now)
        if self._keeps_marks:
            mark = tuple(map(len, self.outputs.values()))
            if not self._marks or mark != self._marks[-1]:
                self._marks.append(mark)

    def end_levels(self) -> None:
        """Every level lasts until the latest time that any has been given."""
        if self._levels:
            self._bring_levels_to(max(level.since for level in self._levels.values()))

    def waiting(self) -> int:
        """Observations of the busiest output since the last block. Any thread may ask."""
        return max(map(len, list(self.outputs.values())), default=0)

    def take(self) -> Block:
        block = Block(
            {name: _emptied(values) for name, values in self.outputs.items()},
            {name: _emptied(level.durations) for name, level in self._levels.items()},
        )
        for name, level in self._levels.items():
            block.times[name] = np.append(level.began, block.weights[name]).cumsum()[:-1]
            level.began = level.since
        for name, times in self._times.items():
            # An output has times only if every observation came with one.
            if len(taken := _emptied(times)) == len(block.values[name]):
                block.times[name] = taken
        block.gaps, self._gaps = {name: np.array(gaps, np.int64) for name, gaps in self._gaps.items()}, {}
        if self._marks:
            # An output that appeared after a mark had no values before it.
            width = len(self.outputs)
            table = np.array([mark + (0,) * (width - len(mark)) for mark in self._marks], np.int64)
            block.marks = dict(zip(self.outputs, np.ascontiguousarray(table.T), strict=True))
            self._marks.clear()
        return block

    def forget(self) -> None:
        """Be as new, for a replication whose clock starts again."""
        for table in (self.outputs, self._plain, self._times, self._levels, self._marks):
            table.clear()

    def _observe_at(self, name: str, value: Any, now: Any) -> None:
        try:
            times = self._times[name]
            usual = isfinite(value) and isfinite(now)
        except _UNUSUAL:
            usual = False
        if usual:
            times.append(now)
            values = self._plain[name]
            values.append(value)
            most = len(values)
        elif not is_series(value) and self._fields_of(value) is not None:
            fields = flattened({name: value}).items()
            most = max(
                (self._add_timed(*field, now) for field in fields if not is_label(field[1])), default=0
            )
        else:
            most = self._add_timed(name, value, now)
        if most >= self.limit:
            self.on_full()

    def _add_timed(self, name: str, value: Any, now: Any) -> int:
        """Returns how many observations wait in the output."""
        before = len(self._plain.get(name, ())) if isinstance(name, str) else 0
        values, times = self._add_with_care(name, value), _as_floats(now)
        shape = np.shape(value)
        if times is None or not np.isfinite(times).all() or times.shape not in ((), shape):
            rule = "it must be a finite number, or with an array of values one for each"
            self._refuse(name, f"was given the time {reprlib.repr(now)}; {rule}")
        if times.ndim and len(values) - before < len(times):
            times = times[~np.isnan(np.asarray(value, np.float64))]
        kept = np.broadcast_to(times, len(values) - before)
        self._times.setdefault(name, array("d")).frombytes(kept.tobytes())
        return len(values)

    def _bring_levels_to(self, now: float) -> None:
        for name, level in list(self._levels.items()):
            self.level(name, level.value, now)

    def _fields_of(self, value: Any) -> Mapping[Any, Any] | None:
        try:
            return fields_of(value)
        except ValueError as error:
            self._on_fault(ModelError(str(error)))

    def _add_field(self, name: str, value: Any) -> int:
        """Returns how many observations wait in the busiest output that it added to."""
        if type(value) is np.ndarray and value.dtype.kind in "biuf":
            return len(self._add_with_care(name, value))
        try:
            flat = flattened({name: value})
        except ValueError as error:
            self._on_fault(ModelError(str(error)))
        most = 0
        for output, part in flat.items():
            named = self._wanted is not None and output in self._wanted
            if is_label(part) and not named and (self._wanted is not None or output not in self.outputs):
                self.labels[output] = None
            elif self._measures(output) or _as_floats(part) is not None:
                most = max(most, len(self._add_with_care(output, part)))
        self._fruitless += not self.outputs
        if self._fruitless > MOST_FIELDS_WITHOUT_A_NUMBER:
            self._refuse(name, f"is {reprlib.repr(value)}, and the model has given no number at all")
        return most

    def _measures(self, name: str) -> bool:
        return self._wanted is None or name in self._wanted

    def _add_with_care(self, name: str, value: Any) -> "array[float]":
        self._check_name(name, self._levels)
        if name in self.labels and self._measures(name):
            self._refuse(name, "is text at times and a number at others; give None where it has no value")
        skips = self.allows_gaps and self._measures(name)
        numbers = self._numbers(name, np.nan if self.allows_gaps and is_missing(value) else value, skips)
        if name not in self._plain:
            self._plain[name] = self.outputs[name] = array("d")
        if skips and (absent := np.isnan(numbers)).any():
            self._gaps.setdefault(name, []).extend([len(self._plain[name])] * int(absent.sum()))
            numbers = numbers[~absent]
        self._plain[name].frombytes(numbers.tobytes())
        return self._plain[name]

    def _level_with_care(self, name: str, value: Any, now: Any) -> tuple[_Level, float, float]:
        self._check_name(name, self._plain)
        number = self._numbers(name, value)
        if number.ndim:
            self._refuse(name, "is a level, which has one value at a time, not an array")
        if not is_number(now) or not isfinite(now):
            self._refuse(name, f"was given the time {reprlib.repr(now)}; it must be a finite number")
        if name not in self._levels:
            self.outputs[name] = array("d")
            self._levels[name] = _Level(self.outputs[name], array("d"), float(number), now, float(now))
        level = self._levels[name]
        if now < level.since:
            self._refuse(name, f"went back in time, from {level.since} to {now}; give the simulation's clock")
        level.since = float(level.since)
        return level, float(number), float(now)

    def _check_name(self, name: object, of_the_other_kind: Mapping[str, object]) -> None:
        if not isinstance(name, str) or not 0 < len(name) <= LONGEST_NAME:
            rule = f"an output's name is text of 1 to {LONGEST_NAME} characters, and comes before its value"
            self._on_fault(ModelError(f"{reprlib.repr(name)} can't name an output: {rule}"))
        if name in of_the_other_kind:
            self._refuse(name, "is used both as a level and as an observation; give the two different names")
        if name not in self.outputs and len(self.outputs) == MAX_OUTPUTS:
            self._refuse(name, f"is one of over {MAX_OUTPUTS} outputs; is a counter part of their names?")

    def _numbers(self, name: str, value: Any, may_be_nan: bool = False) -> Floats:
        numbers = _as_floats(value)
        if numbers is None:
            self._refuse(name, f"is {reprlib.repr(value)}, which is neither a number nor an array of numbers")
        if numbers.ndim > 1:
            self._refuse(
                name, f"has the shape {numbers.shape}; give a 1-D array, and each column a name of its own"
            )
        if self._measures(name) and (bad := np.isinf(numbers) if may_be_nan else ~np.isfinite(numbers)).any():
            self._refuse(name, f"is {numbers[bad][0]}; observations must be finite")
        return numbers

    def _refuse(self, name: str, why: str) -> NoReturn:
        self._on_fault(ModelError(f"output {name!r} {why}", output=name))


def is_number(value: Any) -> bool:
    try:
        isfinite(value)
    except _UNUSUAL:
        return False
    return not isinstance(value, str) and np.ndim(value) == 0


def _as_floats(value: Any) -> Floats | None:
    try:
        numbers = np.asarray(value)
        if numbers.dtype == object:  # NumPy itself would read None as NaN, and "1" as 1
            return np.array(array("d", numbers.ravel())).reshape(numbers.shape)
    except _UNUSUAL:
        return None
    return numbers.astype(np.float64, copy=False) if numbers.dtype.kind in "biuf" else None


def _emptied(values: "array[float]") -> Floats:
    taken = np.array(values, np.float64)
    del values[:]
    return taken
