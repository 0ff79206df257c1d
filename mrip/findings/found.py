"""A finding as logic sees it: a code with its data, and no words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, ParamSpec

from mrip.result import Key

Data = ParamSpec("Data")


@dataclass(frozen=True, slots=True)
class Found:
    """It is stored, so the codes and the names of their data are a format."""

    code: str
    data: dict[str, Any] = field(default_factory=dict)
    measure: Key | None = None
    design: str | None = None
    """Either is set where a finding about a part stands among those about the whole."""

    def about(self, *, measure: Key | None = None, design: str | None = None) -> "Found":
        return replace(self, measure=measure or self.measure, design=design or self.design)

    def sentence(self) -> str:
        return KINDS[self.code].word(**self.data)


class Kind(Generic[Data]):
    """Decorates the function that words it. Its name is the code, and its keywords are the data."""

    def __init__(self, word: Callable[Data, str]) -> None:
        self.code, self.word = word.__name__, word
        assert self.code not in KINDS, "a code has one meaning"
        KINDS[self.code] = self

    def __call__(self, *positional: Data.args, **data: Data.kwargs) -> Found:
        assert not positional, "data have names"
        return Found(self.code, data)


KINDS: dict[str, Kind[...]] = {}


def has(findings: Iterable[Found], *kinds: Kind[...]) -> bool:
    return any(found.code == kind.code for found in findings for kind in kinds)
