"""A plan, as it is sent."""

from typing import Any

from pydantic import Field

from mrip.errors import Problem
from mrip.result import Output


class PlannedMeasure(Output):
    name: str
    meaning: str


class PlannedLimit(Output):
    measure: str
    meaning: str


class PlannedInput(Output):
    path: str
    meaning: str


class Override(Output):
    """A value in `params` that designs replace."""

    path: str
    everywhere: bool
    """Every design replaces it, so it is not used."""
    meaning: str


class Plan(Output):
    """What a spec would run. With `problems` it would be refused, and the rest is what could be read."""

    problems: list[Problem] = Field(default_factory=list)
    summary: str = ""
    designs: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """What each changes in `params`, in their order."""
    costs: dict[str, float] = Field(default_factory=dict)
    """Of each design, if the spec has prices."""
    overrides: list[Override] = Field(default_factory=list)
    measures: list[PlannedMeasure] = Field(default_factory=list)
    """Empty if they are whatever outputs the model turns out to have."""
    limits: list[PlannedLimit] = Field(default_factory=list)
    inputs: list[PlannedInput] = Field(default_factory=list)
    """The uncertain ones."""
    outputs: list[str] = Field(default_factory=list)
    """Those that the model is known to have. Your own model may have more."""
    notes: list[str] = Field(default_factory=list)
    """What is allowed, but may not be meant."""
