"""What can go wrong, in words meant for the user."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any


@dataclass(frozen=True)
class Problem:
    """One fault in the input: its field as a dotted path, and how to mend it."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class SpecError(ValueError):
    """The input is wrong, and nothing was started. Its `problems` each have a `field` and a `message`."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    @classmethod
    def at(cls, field: str, message: str) -> "SpecError":
        return cls(Problem(field, message))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class OverloadError(SpecError):
    """With these parameters the model has no steady state. Among many designs that is a finding."""


class ModelError(Exception):
    """The model raised, or gave output that can't be used. It fails the run."""

    def __init__(
        self, message: str, output: str | None = None, traceback: str | None = None, stream: int | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.output = output
        self.traceback = traceback
        self.stream = stream


class CrashError(ModelError):
    """A program has died. What it had reported before is sound, and comes as its stream's last `report`."""

    report: Any = None


class CrowdError(ModelError):
    """The model holds more than it has room for. Among many designs that is a finding, like an overload."""


class SharedDrawsError(ModelError):
    """It shows only between replications, so repeating one would not show it."""


class TooShortError(Exception):
    """A method can't give an interval from this sample yet; the message says what it lacks."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not a known `what`, and offer the nearest."""
    choices = sorted(known)
    if nearest := get_close_matches(name[:100].lower(), choices, n=1):
        return f"unknown {what} {name!r}; did you mean {nearest[0]!r}?"
    if not choices:
        return f"unknown {what} {name!r}; there are none"
    return f"unknown {what} {name!r}; choose from {', '.join(choices[:30])}"


def unknown_output(name: str, known: Collection[str]) -> str:
    output = name.partition(":")[0]
    if output not in known:
        return unknown("output", name, known)
    example = json.dumps({"of": output, "statistic": "quantile", "p": 0.95}, ensure_ascii=False)
    return f"unknown output {name!r}; that short form is for --measure. Elsewhere give keys, as in {example}"
