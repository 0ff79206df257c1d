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
    """The program and its arguments. No shell reads them."""
    silence_seconds: float = Field(60, gt=0)
    """Fail the run when the program observes nothing for this long."""
    ignore_other_lines: bool = False
    """Pass over the lines that it prints which are not observations."""
    output: _Path | None = None
    """The file that each execution leaves, in a folder of its own: JSON, or what `analyse` reads."""
    files: Annotated[list[_Path], Field(max_length=200)] | None = None
    """Files, folders or patterns that it needs and doesn't name."""


def placeholders_of(command: Command) -> set[str]:
    return {
        name for word in (*command.command[1:], command.output or "") for name in PLACEHOLDER.findall(word)
    }


def names_only_its_replication(command: Command) -> bool:
    """Its arguments have the replication's number, which is the same whatever the run's seed, and no seed."""

    def has(name: str) -> bool:
        return any(f"{{{name}}}" in word or f"MRIP_{name.upper()}" in word for word in command.command[1:])

    return has("replication") and not (has("seed") or has("small_seed"))
