"""What follows the = of `--uncertain`."""

from pathlib import Path
from typing import Any

from mrip.errors import SpecError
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
