"""What OMNeT++'s runs, vectors and scalars mean, whichever file they come in."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mrip.errors import SpecError, unknown
from mrip.saved.chunks import Chunk, Request, Streams, fault, folded, of_one_stream, same_label
from mrip.saved.levels import HOLD, HOLD_BACKWARDS, LINEAR, Level
from mrip.support.arrays import Floats, Ints

_VARIABLE = re.compile(r"\$(\w+)=(.*?)(?=, \$\w+=|$)")
_QUANTITY = re.compile(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?)\s*([a-z]+)")
_SECONDS = {"d": 86_400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_MAY_END_SOONER = ("cpu-time-limit", "real-time-limit", "recording-intervals")
_STATISTIC = re.compile(r"(?i):(stats|histogram)$")
_MODES = {HOLD_BACKWARDS: "Each value holds since the one before", LINEAR: "Interpolated linearly"}


@dataclass
class Vector:
    outputs: list[str]
    """The names under which it was asked for."""
    attributes: dict[str, str] = field(default_factory=dict)
    levels: dict[str, Level] = field(default_factory=dict)

    def mode(self) -> str | None:
        """How it is interpolated, or None if its values are observations."""
        own = {name.lower().replace("-", ""): value for name, value in self.attributes.items()}
        mode = own.get("interpolationmode")
        if mode in (HOLD, HOLD_BACKWARDS, LINEAR):
            return mode
        is_state = mode is None and ("enum" in own or own.get("type") == "enum")
        return HOLD if is_state or own.get("timeweighted", "0") not in ("0", "false") else None


@dataclass(frozen=True)
class Scalar:
    """Or a statistic, which counts by its mean."""

    name: str
    outputs: list[str]
    """The names under which it was asked for."""
    shortened: list[str]
    """Those that lack its `:stats` or `:histogram`."""


@dataclass
class Run:
    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)
    config: dict[str, str] = field(default_factory=dict)
    latest: float = 0.0
    """The time of the last value of any vector."""
    vectors: list[Vector] = field(default_factory=list)

    def settings(self) -> dict[str, str]:
        variables = self.variables or dict(_VARIABLE.findall(self.attributes.get("iterationvars", "")))
        config = {"config": self.attributes["configname"]} if "configname" in self.attributes else {}
        return config | {name: value.strip('"') for name, value in variables.items() if name != "repetition"}

    def end(self) -> float:
        limit = _QUANTITY.fullmatch(self.config.get("sim-time-limit", ""))
        if not limit or limit[2] not in _SECONDS or any(key.endswith(_MAY_END_SOONER) for key in self.config):
            return self.latest
        return max(float(limit[1]) * _SECONDS[limit[2]], self.latest)


def _full_name(module: str, name: str) -> str:
    return ".".join(part for part in (module, name.removesuffix(":vector")) if part.strip("."))


class Results:
    """Of one file."""

    def __init__(self, request: Request, source: str) -> None:
        options = {
            "stream_column": request.stream_columns,
            "scenario_column": request.scenario_columns,
            "by": request.by,
        }
        for option in filter(options.get, options):
            what = "whose streams are its runs, and whose scenarios its iteration variables"
            raise SpecError.at(option, f"doesn't apply to {source}, {what}")
        self._request, self._source, self._streams = request, source, Streams(request, source)
        self._known: set[str] = set()
        self._meant: dict[str, str] = {}
        self._numbers: dict[int, tuple[Run, int | None]] = {}

    def outputs(self, module: str, name: str) -> list[str]:
        """Those of the request that mean this vector or scalar."""
        full = _full_name(module, name)
        self._known.add(full)
        if self._request.outputs is None:
            return [full]
        outputs = self._ending(full)
        for output in outputs:
            if (other := self._meant.setdefault(output, full)) != full:
                raise SpecError.at(
                    self._source, f"{output!r} may be {other} or {full}; give more of its name"
                )
        return outputs

    def scalar_named(self, module: str, name: str) -> Scalar:
        bare, is_statistic = _STATISTIC.subn("", full := _full_name(module, name))
        return Scalar(full, self.outputs(module, name), self._ending(bare) if is_statistic else [])

    def _ending(self, full: str) -> list[str]:
        """The outputs asked for with which this name ends."""
        name, asked = f".{folded(full)}", self._request.outputs or ()
        return [own for own in asked if name.endswith(f".{folded(own).removesuffix(':vector')}")]

    def values(self, run: Run, vector: Vector, times: Floats, values: Floats, lines: Ints) -> Iterator[Chunk]:
        """NaN is no value: an observation is skipped, and a level has none until the next."""
        run.latest = max(run.latest, float(times.max(initial=0)))
        if not vector.outputs or not len(values) or (stream := self._stream(run)) is None:
            return
        self._request.findings.replications.add(False)
        if len(bad := np.flatnonzero(np.isinf(values) | ~np.isfinite(times))):
            raise fault(
                self._source,
                int(lines[bad[0]]),
                f"{vector.outputs[0]!r} has a value or a time that must be finite",
            )
        mode, absent = vector.mode() or (HOLD if self._request.time_column else None), np.isnan(values)
        for output in vector.outputs:
            chunk = Chunk(output, of_one_stream(stream, len(values)), values, times, rows=lines)
            missing = chunk.streams[absent]
            if mode is None:
                yield replace(chunk[~absent] if len(missing) else chunk, missing=missing)
                continue
            if mode in _MODES:
                self._request.note(f"{_MODES[mode]}, as its interpolationmode says: {output}.")
            level = vector.levels.setdefault(output, Level(partial(fault, self._source), mode))
            yield level.lasted(replace(chunk, missing=missing))

    def scalar(self, run: Run, scalar: Scalar, value: float) -> Iterator[Chunk]:
        if (scalar.outputs or scalar.shortened) and (stream := self._stream(run)) is not None:
            findings = self._request.findings
            streams, known = of_one_stream(stream, 1), np.isfinite([value])
            chunk = Chunk("", streams[known], np.array([value])[known], missing=streams[~known])
            for output in scalar.shortened:
                own = findings.stand_ins.setdefault(output, {}).setdefault(scalar.name, [])
                own.append(replace(chunk, column=output))
            for output in scalar.outputs:
                findings.replications.add(True)
                yield replace(chunk, column=output)

    def finish(self, run: Run) -> Iterator[Chunk]:
        """A level's last value lasts until the end of its run."""
        levels = [level for vector in run.vectors for level in vector.levels.values()]
        # A run that recorded nothing gets its stream here, so that the result can say so.
        if (levels or run.name) and (stream := self._stream(run)) is not None:
            if levels and run.end() > 1.1 * run.latest:
                self._request.note("A level's last value was taken to last until its run's sim-time-limit.")
            yield from filter(None, (level.until({stream: run.end()}) for level in levels))

    def require_outputs(self, what: str) -> None:
        """Of this file or another: OMNeT++ writes no vector that has no value."""
        lacking = self._request.findings.lacking
        for output in self._request.outputs or [""]:
            if output in self._meant or (self._known and not output):
                lacking[output] = None
            elif not self._known:
                empty = "is a result file of OMNeT++ without vectors or scalars"
                lacking.setdefault(output, SpecError.at(self._source, empty))
            elif lacking.get(output, True):
                lacking[output] = SpecError.at(self._source, unknown(what, output, self._known))

    def _stream(self, run: Run) -> int | None:
        """None if `where` passes the run over."""
        if id(run) not in self._numbers:
            settings, number = run.settings(), None
            if self._is_chosen(settings | run.attributes | run.variables | {"run": run.name}):
                # Runs of one repetition are paired across scenarios; no two share a stream.
                label = f"#{run.attributes['repetition']}" if "repetition" in run.attributes else run.name
                scenario, before = tuple(settings.items()), len(self._request.findings.streams)
                if (number := self._streams.number(label, scenario)) < before:
                    number = self._streams.number(f"{run.name} {len(self._numbers)}", scenario)
            self._numbers[id(run)] = run, number
        return self._numbers[id(run)][1]

    def _is_chosen(self, facts: Mapping[str, str]) -> bool:
        for name, values in self._request.where.items():
            if name not in facts:
                raise SpecError.at(
                    "where", f"in {self._source}: {unknown('iteration variable', name, facts)}"
                )
            if not any(same_label(facts[name].strip('"'), value) for value in values):
                return False
        return True
