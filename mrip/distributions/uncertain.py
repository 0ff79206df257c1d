"""How a spec says that an input is uncertain: by a distribution, or by the data that it rests on."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from math import sqrt
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mrip.distributions.laws import LAWS, MAX_VALUES, NUMBER, Law
from mrip.errors import SpecError, unknown
from mrip.support.validation import Input, parse

MAX_INPUTS = 5000
Number = Annotated[float, Field(ge=-1e100, le=1e100), NUMBER]
Amount = Annotated[float, Field(ge=0, le=1e15), NUMBER]


class Spread(Input):
    """The distribution of a parameter, which unlike a time may be negative."""

    dist: str

    @abstractmethod
    def centre(self) -> Any: ...

    @abstractmethod
    def quantile(self, share: float) -> Any: ...


class Uniform(Spread):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.high <= self.low:
            raise SpecError.at("high", f"must be above low ({self.low:g}), not {self.high:g}")
        return self

    def centre(self) -> float:
        return (self.low + self.high) / 2

    def quantile(self, share: float) -> float:
        return self.low + share * (self.high - self.low)


class Triangular(Uniform):
    mode: Number

    @model_validator(mode="after")
    def _peaks_inside(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise SpecError.at("mode", f"must be from {self.low:g} to {self.high:g}, not {self.mode:g}")
        return self

    def centre(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def quantile(self, share: float) -> float:
        width = self.high - self.low
        if share * width < self.mode - self.low:
            return self.low + sqrt(share * width * (self.mode - self.low))
        return self.high - sqrt((1 - share) * width * (self.high - self.mode))


class Normal(Spread):
    mean: Number
    sd: Number = Field(gt=0)

    def centre(self) -> float:
        return self.mean

    def quantile(self, share: float) -> float:
        return NormalDist(self.mean, self.sd).inv_cdf(min(max(share, 1e-12), 1 - 1e-12))


class Empirical(Spread):
    """Whole numbers stay whole, so it can stand for a count of servers."""

    values: list[Annotated[int | float, NUMBER]] = Field(min_length=1, max_length=MAX_VALUES)
    weights: list[Amount] | None = None

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.values) or not any(self.weights)):
            raise SpecError.at("weights", f"give one for each of the {len(self.values)} values, not all 0")
        return self

    def centre(self) -> float:
        return self.quantile(0.5)

    def quantile(self, share: float) -> float:
        order = np.argsort(self.values, kind="stable")
        bounds = np.cumsum(np.array(self.weights or [1.0] * len(order))[order])
        return self.values[
            int(order[min(np.searchsorted(bounds, share * bounds[-1], "right"), len(order) - 1)])
        ]


class Observed(Input):
    """Numbers to resample."""

    data: list[Annotated[int | float, NUMBER]] = Field(max_length=MAX_VALUES)
    form: Literal["values", "mean", "rate", "distribution"]
    censored: list[bool] | None = None
    family: str | None = None
    families: dict[str, Annotated[float, Field(gt=0, le=1e15), NUMBER]] | None = Field(None, min_length=1)
    """Instead: several, each with its weight among the draws. The heaviest gives the best estimate."""
    stands_for: int | None = Field(None, le=10**7)
    """If the data are a digest of more observations: how many."""

    @model_validator(mode="after")
    def _suits_its_form(self) -> Self:
        if len(self.data) < 2:
            raise SpecError.at("data", "needs at least 2 values to show how they vary, and better 30 or more")
        if self.form in ("rate", "distribution") and (min(self.data) < 0 or not max(self.data)):
            raise SpecError.at("data", f"must be times for a {self.form}: none below 0, and not all 0")
        for key in ("censored", "family", "families"):
            if getattr(self, key) is not None and self.form != "distribution":
                raise SpecError.at(key, 'is for fitting; add "as": "distribution"')
        if self.censored is not None and (len(self.censored) != len(self.data) or all(self.censored)):
            raise SpecError.at(
                "censored", f"give true or false for each of the {len(self.data):,} values, not all true"
            )
        if self.family is not None and self.family not in LAWS:
            raise SpecError.at("family", unknown("distribution", self.family, LAWS))
        if self.family and self.families:
            raise SpecError.at("families", "can't be combined with `family`; delete one of them")
        for name in sorted((self.families or {}).keys() - LAWS.keys()):
            raise SpecError.at("families", unknown("distribution", name, LAWS))
        if self.stands_for is not None and self.stands_for < len(self.data):
            raise SpecError.at("stands_for", f"can't be below the {len(self.data):,} values given")
        return self

    @property
    def size(self) -> int:
        return self.stands_for or len(self.data)

    @property
    def seen_in_full(self) -> int:
        """How many of the observations are not censored."""
        return round(self.size * (1 - sum(self.censored or ()) / len(self.data)))


class Days(Input):
    """Arrivals, with a row for each day and a column for each hour. They give a stream's `rates`."""

    data: list[Annotated[list[Amount], Field(min_length=24, max_length=24)]] = Field(
        min_length=1, max_length=20_000
    )
    form: Literal["rates"]
    pattern: Literal["constant", "day", "weekday", "week"] = "day"
    every: float = Field(60, gt=0)
    """An hour, in the model's unit."""
    covered: dict[
        str, Annotated[list[Annotated[float, Field(ge=0, le=1)]], Field(min_length=24, max_length=24)]
    ] = Field(default_factory=dict)
    """By the number of a row that was not watched throughout: the share of each hour that was."""

    @model_validator(mode="after")
    def _rows_exist(self) -> Self:
        for row in self.covered.keys() - set(map(str, range(len(self.data)))):
            raise SpecError.at(
                f"covered.{row}", f"is no row of the data, which go from 0 to {len(self.data) - 1}"
            )
        if not self.size:
            raise SpecError.at("covered", "leaves no day")
        return self

    @property
    def size(self) -> int:
        return len(self.data) - sum(not any(hours) for hours in self.covered.values())


class Tally(Input):
    """How many went each way. They give a station's `next` or `becomes`."""

    data: dict[str, Annotated[int, Field(ge=0, le=10**15)]] = Field(min_length=1)
    form: Literal["shares"]
    rest: int = Field(0, ge=0, le=10**15)

    @model_validator(mode="after")
    def _has_any(self) -> Self:
        if not self.size:
            raise SpecError.at("data", "are all 0")
        return self

    @property
    def size(self) -> int:
        return sum(self.data.values()) + self.rest


Data = Observed | Days | Tally
Uncertainty = Spread | Law | Data

_SPREADS: dict[str, type[Spread]] = {
    own.__name__.lower(): own for own in (Uniform, Triangular, Normal, Empirical)
}
_FORMS: dict[str, type[Data]] = {
    **dict.fromkeys(("values", "mean", "rate", "distribution"), Observed),
    "rates": Days,
    "shares": Tally,
}


def uncertainty_of(written: Mapping[str, Any]) -> Uncertainty:
    """Raises SpecError."""
    if ("dist" in written) == ("data" in written) or "form" in written:
        raise SpecError.at("", _BOTH_WAYS)
    if "dist" in written:
        if (name := str(written["dist"]).lower()) not in LAWS:
            raise SpecError.at("dist", unknown("distribution", name, LAWS))
        keys = {**written, "dist": name}
        return parse(_SPREADS[name], keys) if name in _SPREADS else parse(LAWS[name], keys)
    keys = dict(written)
    if (form := str(keys.pop("as", "values"))) not in _FORMS:
        raise SpecError.at("as", unknown("form", form, _FORMS))
    if isinstance(keys["data"], str):
        raise SpecError.at("data", "must be the numbers themselves, in a list")
    if isinstance(keys["data"], list) and _FORMS[form] is Observed:
        _require_numbers(keys["data"])
    return parse(_FORMS[form], keys | {"form": form})


def checked(written: Any) -> dict[str, Any]:
    """As plain data, whatever arrays or columns it came with."""
    if not isinstance(written, Mapping):
        raise SpecError.at("", _BOTH_WAYS)
    plain = {key: _plain(value) for key, value in written.items()}
    uncertainty_of(plain)
    return plain


_BOTH_WAYS = (
    'give either data, as in {"data": [3.1, 0.4, ...], "as": "mean"}, or a distribution, as in '
    '{"dist": "uniform", "low": 1, "high": 3}'
)


def _require_numbers(data: list[Any]) -> None:
    """One error, where validation would give two for each of thousands of values."""
    for place, value in enumerate(data):
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
            raise SpecError.at(
                f"data.{place}", f"must be a number, not {value!r:.60}; mend it, or leave it out"
            )


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(own) for key, own in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [own if type(own) is float else _plain(own) for own in value]
    return value
