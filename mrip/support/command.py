"""The part of a spec that names a program."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from mrip.support.validation import Input

PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")


def stays_inside(path: str) -> bool:
    return not re.search(r"^([/\\]|\w:)|(^|[/\\])\.\.([/\\]|$)|\0|^[./]*$|[^/]\*\*|\*\*[^/]", path)


def _check_inside(path: str) -> str:
    if not stays_inside(path):
        raise ValueError(f"must be a path within the program's folder, such as results/*.csv, not {path!r}")
    return path


_Path = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_check_inside)]


class Command(Input):
    """A program in any language, which prints its observations, includes mrip.h or leaves a file."""

    command: list[str] = Field(min_length=1, max_length=200)
    """The program and its arguments, such as ["./queue", "{seed}"]. No shell reads them."""
    silence_seconds: float = Field(60, gt=0)
    """The run fails if the program observes nothing for this many seconds."""
    ignore_other_lines: bool = False
    """Passes over printed lines that are not observations."""
    output: _Path | None = None
    """The file in which the program leaves its results: JSON, or anything that `analyse` reads. Each
    execution has a folder of its own.
    """
    files: Annotated[list[_Path], Field(max_length=200)] | None = None
    """Files, folders or patterns that the program needs, and that its arguments don't name."""


def placeholders_of(command: Command) -> set[str]:
    return {
        name for word in (*command.command[1:], command.output or "") for name in PLACEHOLDER.findall(word)
    }


def names_only_its_replication(command: Command) -> bool:
    """Its arguments have the replication's number, which is the same whatever the run's seed, and no seed."""

    def has(name: str) -> bool:
        return any(f"{{{name}}}" in word or f"MRIP_{name.upper()}" in word for word in command.command[1:])

    return has("replication") and not (has("seed") or has("small_seed"))
