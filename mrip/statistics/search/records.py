"""What a search knows, as plain data. It is stored with the run, so these fields are a format."""

from dataclasses import dataclass, field

Vector = list[float]


@dataclass(slots=True)
class Trial:
    """One design of one generation."""

    point: Vector
    values: dict[str, float] | None = None
    """Lower is better: the objective under the empty name, and by how much it exceeds each limit.

    None if it is overloaded, or gave no figure.
    """
    errors: dict[str, float] = field(default_factory=dict)
    """Of each value, a draw of its error: the figure from half the sample, less that from all of it."""
    drifting: bool = False
    """Its output seemed to grow without bound."""


@dataclass(slots=True)
class Generation:
    """Designs that were simulated for one length, on the same random numbers."""

    trials: list[Trial]
    length: int = 0


@dataclass(slots=True)
class Cloud:
    """The distribution that designs are drawn from, with each ordered variable scaled to run from 0 to 1."""

    centre: Vector
    covariance: list[Vector]
    chances: list[Vector]
    """Of the choices of each variable that has no order."""
    clarity: float | None = None
    """The logarithm of the designs' variance over the noise's, in the last few generations."""
    leader: Vector | None = None
    """The point that seems best."""
    unresolved_for: dict[int, int] = field(default_factory=dict)
    """By variable: for how many generations the leader has been too near its origin to tell them apart."""
    at_the_origin: dict[int, bool] = field(default_factory=dict)
    """The variables whose ladders had no rung clearly better than the origin. True if none even seemed so."""
    has_jumped: bool = False
    """The objective has shown a rare event."""
