"""How a program is called on this machine: its words, its variables and its files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from mrip.errors import ModelError
from mrip.models.program.files import paths_in, place_of
from mrip.randomness.seeds import Seeds
from mrip.support.command import PLACEHOLDER, Command, placeholders_of, stays_inside

LARGEST_SMALL_SEED = 899_999_999  # LAMMPS takes none over 900,000,000
_STEP_A_STREAM = 556_230_589  # it shares no factor with that, so no two streams meet


def small_seed(seeds: Seeds) -> int:
    """From 1. As with `Seeds.integer`, no two streams share one."""
    stream, *rest = seeds.key
    start = Seeds(seeds.seed, (0, *rest)).substream("small_seed").words(1)[0]
    return 1 + (start + stream * _STEP_A_STREAM) % LARGEST_SMALL_SEED


def replication_number(stream: int, count: int | None, scenario: int, scenarios: int) -> int:
    """Small, from 1, and distinct however many streams join later. `count` is None in steady state.

    Stream 0 has the odd numbers, the next two share those that 2 divides once, and so on.
    """
    share = 1 << (stream + 1).bit_length() - 1
    number = stream + 1 if count is None else share * (2 * (count * share + stream + 1 - share) + 1)
    return (number - 1) * scenarios + scenario + 1


@dataclass(frozen=True)
class Invocation:
    command: Command
    home: Path
    """The folder that the command's paths start from, on the machine that it came from."""
    directory: Path
    """The same on this machine, or its copy."""
    files: dict[str, Path]
    """By their paths within a working folder, where they are on this machine."""
    reads_params: bool

    @property
    def is_a_copy(self) -> bool:
        return self.directory != self.home

    @cached_property
    def placeholders(self) -> set[str]:
        return placeholders_of(self.command)

    def filled(self, params: Mapping[str, Any], seeds: Seeds, number: int) -> tuple[list[str], str]:
        """The command's words, and the name of its output."""
        values = (
            {"replication": str(number), "small_seed": str(small_seed(seeds))}
            | {n: str(v) for n, v in params.items()}
            | {"seed": str(seeds.integer())}
        )
        program, *arguments = self.command.command
        output, *arguments = (
            PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), word)
            for word in (self.command.output or "", *arguments)
        )
        if output and not stays_inside(output):
            raise ModelError(f"the parameters make `output` {output!r}, which is outside the working folder")
        return [self._located(word) for word in (program, *arguments)], output

    def variables(self, params: Mapping[str, Any], seeds: Seeds, number: int) -> dict[str, str]:
        return {
            "MRIP_SEED": str(seeds.integer()),
            "MRIP_SMALL_SEED": str(small_seed(seeds)),
            "MRIP_ENTROPY": " ".join(f"{word:x}" for word in seeds.words(5)),
            "MRIP_MIRRORED": str(int(bool(seeds.mirrored))),
            "MRIP_REPLICATION": str(number),
        } | {f"MRIP_PARAM_{name}": str(value) for name, value in params.items()}

    def doubt_about_the_seed(self, seeds: Seeds) -> str:
        """To follow the news that the program has failed before its first observation."""
        if "seed" not in self.placeholders or seeds.integer() <= LARGEST_SMALL_SEED:
            return ""
        return (
            f". Its {{seed}} was {seeds.integer():,}; if that is too large for it, use {{small_seed}}, "
            f"which is at most {LARGEST_SMALL_SEED:,}"
        )

    def _located(self, word: str) -> str:
        """A path that would lead nowhere from another folder, as one that leads to the file."""
        if self.is_a_copy or self.command.output:
            for path in paths_in(word):
                leaves = Path(path).is_absolute() or ".." in Path(path).parts
                place = place_of(Path(os.path.normpath(self.home / path)), self.home)
                if leaves and place in self.files:
                    return word.removesuffix(path) + str(self.files[place])
        return word
