"""What follows the = of `--uncertain`, and what `--param` does to an uncertain input."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from mrip.errors import SpecError
from mrip.plan.uncertain import with_best_estimates
from mrip.spec import Spec
from mrip.support.parameters import is_within, value_at
from mrip.support.validation import parse
from mrip_api.cli.documents import read_value

_OPTION, _FORMS = "--uncertain", ("values", "mean", "rate", "distribution")


def uncertainty(text: str) -> Any:
    if text.lstrip().startswith("{"):
        return read_value(text, _OPTION)
    low, _, high = map(_number, text.partition(".."))
    if low is not None and high is not None:
        return {"dist": "uniform", "low": low, "high": high}
    file, _, form = text.rpartition(":")
    if form not in _FORMS:
        raise SpecError.at(
            _OPTION, f"must be LOW..HIGH, JSON, or FILE: and one of {', '.join(_FORMS)}, not {text!r}"
        )
    return {"data": _numbers(Path(file)), "as": form}


def made_certain(
    spec: dict[str, Any], path: str, asked_for: Collection[str], note: Callable[[str], None]
) -> dict[str, Any]:
    """Without the data that would replace a value at `path`. The inputs `asked_for` are of this command."""
    inputs = spec.get("uncertain")
    for name, written in inputs.items() if isinstance(inputs, dict) else ():
        overlaps = is_within(path, name) or is_within(str(name), path)
        if not (overlaps and isinstance(written, dict) and "data" in written):
            continue
        if name in asked_for:
            raise SpecError.at("--param", f"{path} would be replaced by the data of {_OPTION}; give only one")
        if not is_within(name, path) and value_at(params := spec.get("params") or {}, name) is None:
            alone = parse(Spec, {"model": spec.get("model"), "params": params, "uncertain": {name: written}})
            spec = spec | {"params": with_best_estimates(alone).params}
        spec = spec | {
            "uncertain": {key: own for key, own in spec["uncertain"].items() if key != name} or None
        }
        note(f"Since you set {path}, the input {name} is taken as known, and its data are not used.")
    return spec


def _numbers(path: Path) -> list[float]:
    """One to a line, perhaps under a title."""
    try:
        lines = [line.strip() for line in path.read_text("utf-8-sig", "replace").splitlines()]
    except OSError as error:
        raise SpecError.at(_OPTION, f"could not read {path}: {error.strerror}") from None
    numbers = list(map(_number, lines))
    for place, line in enumerate(lines):
        if line and numbers[place] is None and (place or not line.lstrip('"')[:1].isalpha()):
            mend = "give one number a line, with a decimal point"
            raise SpecError.at(_OPTION, f"line {place + 1} of {path} is {line!r:.40}; {mend}")
    return [number for number in numbers if number is not None]


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
