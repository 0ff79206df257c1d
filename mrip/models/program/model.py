"""A program as a model: lines of `name value`, `name value @time`, `name value time` or `regenerate`."""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from hashlib import file_digest, sha256
from math import isfinite
from pathlib import Path
from typing import Any, NoReturn

from mrip.errors import ModelError, Problem, SpecError, unknown
from mrip.models.base import NO_NEEDS, Heartbeat, Model, ModelInfo, Needs, Source, Traits
from mrip.models.program.runner import Runner
from mrip.models.user_source import UserSource
from mrip.randomness.seeds import Seeds
from mrip.spec import Command

_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")
_PROTOCOL = (
    "a line is `name value`, `name value @time`, or `name value time` for a level; print all else to "
    "standard error"
)
_FIXED_SEED = "The program fixes its own seed: make it read MRIP_SEED, or put {seed} in an argument"


class Program(Model):
    def __init__(
        self,
        command: Command,
        directory: Path,
        name: str | None = None,
        description: str = "",
        defaults: Mapping[str, float] | None = None,
    ) -> None:
        """With `defaults`, as when it is registered, it takes only those parameters, and only numbers."""
        self._command, self._directory = command, directory
        self._name = name or command.command[0]
        self._description = description
        self._defaults = defaults
        self._digest = self._hash()

    @property
    def digest(self) -> str:
        return self._digest

    def info(self) -> ModelInfo:
        properties = {
            name: {"type": "number", "default": value} for name, value in (self._defaults or {}).items()
        }
        schema = {"type": "object", "properties": properties, "additionalProperties": self._defaults is None}
        examples = [] if self._defaults is None else [{"model": self._name}]
        return ModelInfo(name=self._name, description=self._description, params=schema, examples=examples)

    def traits(self, params: Mapping[str, Any]) -> Traits:
        placeholders = {name for word in self._command.command[1:] for name in _PLACEHOLDER.findall(word)}
        known = placeholders - {"seed"} if self._defaults is None else set(self._defaults)
        problems = []
        for name, value in params.items():
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if name not in known:
                hint = (
                    f". A program gets it where an argument has {{{name}}}" if self._defaults is None else ""
                )
                problems.append(Problem(f"params.{name}", unknown("parameter", name, known) + hint))
            elif not (is_number and abs(value) < 1e308 and isfinite(value)) and not (
                self._defaults is None and isinstance(value, str)
            ):
                problems.append(Problem(f"params.{name}", f"should be a number, not {repr(value)[:60]}"))
        if problems:
            raise SpecError(*problems)
        return Traits({**(self._defaults or {}), **params})

    def open(
        self,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs = NO_NEEDS,
    ) -> Source:
        params = {**(self._defaults or {}), **params}
        return _ProgramSource(self._command, self._directory, params, seeds, wanted, terminating, needs)

    def _hash(self) -> str:
        """Of the command, the program, and the first file among its arguments, which may be its script."""
        program, *arguments = self._command.command
        if any("\0" in word for word in self._command.command):
            raise SpecError.at("model.command", "can't hold a null character")
        found = shutil.which(self._directory / program if Path(program).name != program else program)
        if found is None:
            if " " in program:
                mend = 'no shell reads it, so give each word apart, as in ["./sim", "--load", "0.9"]'
            elif "/" in program:
                mend = "check its path, and that it is built and executable"
            else:
                mend = f"it is not on the PATH; for a file of your own write ./{program}"
            raise SpecError.at("model.command", f"can't run {program!r}: {mend}")
        scripts = (shutil.which(self._directory / word, mode=0) for word in arguments)
        hashes = []
        for path in filter(None, [found, next(filter(None, scripts), None)]):
            try:
                with Path(path).open("rb") as file:
                    hashes.append(file_digest(file, "sha256").hexdigest())
            except OSError:  # it may be run but not read
                hashes.append(path)
        return sha256(json.dumps([self._command.command, hashes]).encode()).hexdigest()


class _ProgramSource(UserSource):
    def __init__(
        self,
        command: Command,
        directory: Path,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs,
    ) -> None:
        super().__init__(seeds, wanted, terminating, needs)
        self._command, self._params = command.command, params
        self._runner = Runner(directory, command.silence_seconds)
        self._lines: Iterator[bytes] = iter(())
        self._running = self._full = self._closed = False

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._runner.close()

    def _block_is_full(self) -> None:
        self._full = True

    def _fault(self, error: ModelError) -> NoReturn:
        raise self._runner.with_errors(error)

    def _run(self, heartbeat: Heartbeat) -> bool:
        self._full = False
        while not self._take_lines():
            if not self._running:
                self._start()
            if (lines := self._runner.read_lines(heartbeat)) is not None:
                self._lines = iter(lines)
                continue
            self._running = False
            if not self.terminating or not self._end_replication({}):
                return False
            if self._repeats_itself() and self._first_result_looks_drawn():
                self._refuse_repeats(_FIXED_SEED)
        return True

    def _start(self) -> None:
        seed = str(self._seeds().integer())
        words = {name: str(value) for name, value in self._params.items()} | {"seed": seed}
        program, *arguments = self._command
        filled = [_PLACEHOLDER.sub(lambda found: words.get(found[1], found[0]), word) for word in arguments]
        self._runner.start([program, *filled], {"MRIP_SEED": seed})
        self._running = True

    def _take_lines(self) -> bool:
        """Use up the lines that were read, and say whether they filled the block first."""
        observed = self._observed
        for line in self._lines:
            words = line.split()
            if not words or words[0].startswith(b"#"):
                continue
            try:
                if len(words) == 2:
                    observed.observe(words[0].decode(), float(words[1]))
                elif len(words) == 3 and words[2].startswith(b"@"):
                    observed.observe(words[0].decode(), float(words[1]), float(words[2][1:]))
                elif len(words) == 3:
                    observed.level(words[0].decode(), float(words[1]), float(words[2]))
                elif words == [b"regenerate"]:
                    observed.regenerate()
                else:
                    raise ValueError
            except ValueError:
                shown = line[:200].decode(errors="replace").strip()
                raise self._runner.failure(f"printed the line {shown!r}, but {_PROTOCOL}") from None
            if self._full:
                break
        return self._full
