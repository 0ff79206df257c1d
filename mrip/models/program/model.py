"""A program as a model."""

import json
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from hashlib import file_digest, sha256
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import Any

from mrip.errors import ModelError, Problem, SpecError, unknown
from mrip.models.base import NO_NEEDS, Model, ModelInfo, Needs, Provenance, Source, Traits
from mrip.models.program.files import Cargo, needed_files, paths_in
from mrip.models.program.invocation import Invocation
from mrip.models.program.provenance import essence_of, provenance_of
from mrip.models.program.source import ProgramSource
from mrip.models.python.copying.bundle import MOST_BYTES
from mrip.models.sameness.parameters import parameters_digest
from mrip.randomness.seeds import Seeds
from mrip.spec import Command
from mrip.support.command import PLACEHOLDER, placeholders_of
from mrip.support.wording import listed

_SIGN_OF_THE_HEADER = b"MRIP_PARAM_"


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
        self._executable = self._find_the_executable()
        self._digest, self._released_digest = self._hashes()
        self.gives_every_output = not command.output
        self._cargo: Cargo | None = None
        if command.files:  # so that those which are not there are refused now
            self._files = needed_files(command, directory)

    def __getstate__(self) -> dict[str, Any]:
        """It is pickled for the engines, so its files go with it."""
        cargo = self._cargo or Cargo.of(self._files, self._directory)
        state = vars(self) | {"_cargo": cargo, "_reads_params": self._reads_params}
        return {name: value for name, value in state.items() if name not in ("_invocation", "_askers")}

    @property
    def digest(self) -> str:
        return self._digest

    def recognises(self, model_hash: str | None) -> bool:
        return model_hash in (self._digest, self._released_digest)

    def provenance(self) -> Provenance:
        return provenance_of(self._command, self._directory, Path(self._executable))

    def params_digest(self, params: Mapping[str, Any]) -> str | None:
        given = dict(sorted({**(self._defaults or {}), **params}.items()))
        # A parameter may be only a piece of a file's name, as in traces/{day}.csv.
        words = (word for word in self._command.command if PLACEHOLDER.search(word))
        filled = (PLACEHOLDER.sub(lambda found: str(given.get(found[1], found[0])), word) for word in words)
        named = [path for word in filled for path in paths_in(word)]
        return parameters_digest({"given": given, "named": named}, self._directory, self._directory)

    def info(self) -> ModelInfo:
        properties = {
            name: {"type": "number", "default": value} for name, value in (self._defaults or {}).items()
        }
        schema = {"type": "object", "properties": properties, "additionalProperties": self._defaults is None}
        examples = [] if self._defaults is None else [{"model": self._name}]
        return ModelInfo(name=self._name, description=self._description, params=schema, examples=examples)

    def traits(self, params: Mapping[str, Any]) -> Traits:
        known = placeholders_of(self._command) - {"seed"} if self._defaults is None else set(self._defaults)
        problems = []
        for name, value in params.items():
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if name not in known and not self._may_ask_for(name):
                ways = f". A program gets it where an argument has {{{name}}}, or through mrip_param"
                hint = ways if self._defaults is None else ""
                problems.append(Problem(f"params.{name}", unknown("parameter", name, known) + hint))
            elif not (is_number and abs(value) < 1e308 and isfinite(value)) and not (
                self._defaults is None and isinstance(value, str)
            ):
                problems.append(Problem(f"params.{name}", f"should be a number, not {repr(value)[:60]}"))
        if problems:
            raise SpecError(*problems)
        params = {**(self._defaults or {}), **params}
        return Traits(params, kind="terminating" if self._command.output else None)

    def open(
        self,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs = NO_NEEDS,
    ) -> Source:
        params = {**(self._defaults or {}), **params}
        return ProgramSource(self._invocation, params, seeds, wanted, terminating, needs)

    @cached_property
    def _files(self) -> dict[str, Path]:
        return needed_files(self._command, self._directory)

    @cached_property
    def _askers(self) -> list[bytes]:
        """The contents of its files that read parameters from the environment, as mrip.h does."""
        found = []
        program = shutil.which(self._command.command[0])
        for path in dict.fromkeys([*self._files.values(), *([Path(program)] if program else [])]):
            with suppress(OSError):
                if path.stat().st_size <= 8 * MOST_BYTES and _SIGN_OF_THE_HEADER in (
                    content := path.read_bytes()
                ):
                    found.append(content)
        return found

    @cached_property
    def _reads_params(self) -> bool:
        return any(b"MRIP_CHANNEL" in content for content in self._askers)

    def _may_ask_for(self, name: str) -> bool:
        """A name that is nowhere in the program is misspelt. It may add a number to one as it runs."""
        if self._defaults is not None or not re.fullmatch(r"[^\0=]{1,200}", name):
            return False
        stem = (name.rstrip("0123456789") or name).encode(errors="replace")
        return any(stem in content for content in self._askers)

    @cached_property
    def _invocation(self) -> Invocation:
        home, files, cargo = self._directory, self._files, self._cargo
        if cargo is None or cargo.is_at(files, home):
            return Invocation(self._command, home, home, files, self._reads_params)
        if cargo.left_behind:
            raise ModelError(
                f"this node lacks the program's files, and only {MOST_BYTES // 2**20} MiB can travel. "
                f"Put them all in {home} on every node; too large were {listed(cargo.left_behind)}"
            )
        copies = {name: cargo.unloaded / name for name in files}
        return Invocation(self._command, home, cargo.unloaded, copies, self._reads_params)

    def _find_the_executable(self) -> str:
        program = self._command.command[0]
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
        return found

    def _hashes(self) -> tuple[str, str]:
        """Of the command, the program, and the first file among its arguments, which may be its script.

        The second is as the releases made it, with a Python script's comments.
        """
        scripts = (shutil.which(self._directory / word, mode=0) for word in self._command.command[1:])
        paths = list(filter(None, [self._executable, next(filter(None, scripts), None)]))
        hashes = []
        for path in paths:
            try:
                # A pipe or a device, such as /dev/urandom, might never end.
                with Path(path).open("rb") if Path(path).is_file() else BytesIO() as file:
                    hashes.append(file_digest(file, "sha256").hexdigest())
            except OSError:  # it may be run but not read
                hashes.append(path)
        options = self._command.model_dump(include={"output", "ignore_other_lines"}, exclude_defaults=True)
        bare = [
            essence_of(Path(p)) if Path(p).suffix == ".py" else own
            for p, own in zip(paths, hashes, strict=True)
        ]
        today, released = (
            json.dumps([self._command.command, own, *options.items()]) for own in (bare, hashes)
        )
        return sha256(today.encode()).hexdigest(), sha256(released.encode()).hexdigest()
