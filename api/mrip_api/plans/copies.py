"""A stored run's spec as someone would have typed it, to start another from."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mrip.errors import SpecError
from mrip.models.base import Model
from mrip.plan.job import prepare
from mrip.spec import Command, Spec
from mrip.support.validation import parse

Keys = dict[str, Any]


def copy_of(spec: Spec, load: Callable[[str | Command], Model]) -> Keys:
    """Without the seed, and without what followed from the parameters, as an edit would leave that stale."""
    keys = spec.model_dump(mode="json", exclude_defaults=True, exclude={"seed"})
    with suppress(SpecError):  # its model may be gone
        model = load(spec.model)
        for loosen in (_without("kind"), _without("period"), _with_own_relaxation, _with_own_controls):
            if (looser := loosen(keys)) != keys:
                with suppress(SpecError):
                    again = prepare(parse(Spec, looser | {"seed": spec.seed}), model).spec
                    keys = looser if again == spec else keys
    return keys


def _without(key: str) -> Callable[[Keys], Keys]:
    return lambda keys: {name: value for name, value in keys.items() if name != key}


def _with_own_relaxation(keys: Keys) -> Keys:
    def loose(choice: Any) -> Any:
        if not isinstance(choice, dict):
            return choice
        if choice.get("name") == "relaxation":
            return {key: value for key, value in choice.items() if key != "time"}
        return {key: loose(value) for key, value in choice.items()}

    return _changing(_changing_measures(keys, "warmup", loose), "warmup", loose)


def _with_own_controls(keys: Keys) -> Keys:
    return _changing_measures(keys, "controls", lambda _: "auto")


def _changing(keys: Keys, key: str, change: Callable[[Any], Any]) -> Keys:
    return keys | {key: change(keys[key])} if key in keys else keys


def _changing_measures(keys: Keys, key: str, change: Callable[[Any], Any]) -> Keys:
    return _changing(keys, "measures", lambda measures: [_changing(own, key, change) for own in measures])
