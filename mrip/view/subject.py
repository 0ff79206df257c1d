"""A result, with what every part of its view needs to know of it."""

from collections.abc import Sequence
from functools import cached_property

from mrip.plan.series import measure_behind, measure_key
from mrip.result import Details, Key, MeasureResult, Profile, Result, has_an_interval, label_of
from mrip.view.digits import level
from mrip.view.focus import Focus, Room
from mrip.view.labels import Labels

SAVED_OUTPUT = "saved output"
"""The model of a result that was worked out from existing data."""


def model_name(result: Result) -> str:
    model = result.spec.model
    return model if isinstance(model, str) else " ".join(model.command)


def stream_count(result: Result) -> int:
    """All that have taken part."""
    return len(result.streams) or result.spec.streams or 0


def depends_on_streams(result: Result) -> bool:
    """Whether its numbers would differ with another count of them."""
    return result.engines is None or (result.spec.streams is not None and not result.spec.by_design)


def at_work(result: Result) -> int:
    """Engines or streams, just now."""
    return sum(own.state == "running" for own in result.engines or result.streams)


def made(result: Result) -> int:
    """Observations or replications, of all streams."""
    return sum(stream.observations for stream in result.streams) * (2 if result.spec.antithetic else 1)


def unit_of(result: Result) -> str:
    return "replications" if result.spec.kind == "terminating" else "observations"


class Subject:
    def __init__(self, result: Result, room: Room, focus: Focus) -> None:
        self.result, self.room, self.focus, self.spec = result, room, focus, result.spec
        self.details = result.details or Details()
        self.unit = unit_of(result)
        self.has_targets = not self.spec.is_comparison or self.spec.purpose == "sweep"
        """A comparison stops on its differences and a selection on its choice."""

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.result)

    @cached_property
    def whole_names(self) -> list[str]:
        """Of the measures that are no windows of profiles."""
        keys = (own.key for own in self.result.measures.values())
        return list(dict.fromkeys(key.name for key in keys if key.window is None))

    @cached_property
    def profile_names(self) -> list[str]:
        return list(dict.fromkeys(name for _, name in self._profiles))

    def measure(self, design: str, label: str) -> MeasureResult | None:
        found = self.result.measures.get(measure_key(design, label))
        return found if found and (found.key.design or "") == design else None

    def windows(self, design: str, name: str) -> list[MeasureResult]:
        profile = self._profiles.get((design, name))
        return [self.result.measures[key] for key in profile.keys] if profile else []

    def worst_window(self, design: str, name: str) -> MeasureResult | None:
        profile = self._profiles.get((design, name))
        return self.result.measures[profile.worst] if profile and profile.worst else None

    def is_quotable(self, measure: MeasureResult) -> bool:
        return has_an_interval(measure) and self.result.state != "failed"

    def is_after_closing(self, key: Key) -> bool:
        """A window in which nobody new arrives, and only those still there are seen to."""
        if key.window is None or self.spec.period or self.spec.model != "network":
            return False
        own = next((own.params for own in self.result.designs if own.name == key.design), {})
        horizon = own.get("horizon", self.spec.params.get("horizon"))
        return isinstance(horizon, int | float) and key.window >= horizon

    def title(self, key: Key) -> str:
        return measure_key(self.labels(key.design), label_of(key)) if key.design else str(key)

    def level_of(self, measure: MeasureResult) -> str:
        """As it was asked for. An interval that is wider so as to hold with others is called joint."""
        asked = measure_behind(self.spec, measure.key).confidence or self.spec.confidence
        return f"{'joint ' * (measure.confidence > asked + 1e-12)}{level(asked)}"

    def to_draw(self, names: Sequence[str]) -> list[str]:
        if self.room.only:
            return [name for name in self.room.only if name in names]
        return list(names[: self.room.pictures])

    @cached_property
    def _profiles(self) -> dict[tuple[str, str], Profile]:
        keys = ((self.result.measures[own.keys[0]].key, own) for own in self.result.profiles)
        return {(key.design or "", key.name): own for key, own in keys}
