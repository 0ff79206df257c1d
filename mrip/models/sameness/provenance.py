"""What a model's numbers depend on, so that stored ones are reused only while all of it is the same."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Provenance:
    parts: dict[str, str]
    """A digest or version, by a name that fits the sentence "... has changed"."""
    doubts: list[str] = field(default_factory=list)
    """A clause for each reason why equal parts would not show that it is the same model."""
