"""The parts of a network as users write them, each checked by itself."""

from collections.abc import Mapping
from math import inf
from statistics import fmean
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from mrip.distributions.laws import NUMBER, ROUNDING, Distribution, Positive, Probability, Time
from mrip.errors import OverloadError, SpecError
from mrip.models.network.described.advice import about_a_choice, about_a_key
from mrip.models.network.described.batches import Batch
from mrip.support.validation import Input, parse

MAX_STATIONS = 150
MAX_CLASSES = 20
MAX_SERVERS = 10_000
MAX_POPULATION = 100_000
MAX_CUSTOMERS = 2_000_000
MAX_SLOTS = 10_000
LONGEST_NAME = 60

Discipline = Literal["fifo", "lifo", "processor_sharing", "priority", "preemptive_priority"]
Rule = Literal["shortest_queue", "round_robin"]
_SYNONYMS = {"fcfs": "fifo", "lcfs": "lifo", "ps": "processor_sharing"}
WAYS_ON = ("next", "route", "fork")
Factor = Annotated[float, Field(ge=1e-6, le=1e6), NUMBER]


def _keys_are_names(table: Any) -> Any:
    for name in table if isinstance(table, Mapping) else ():
        if not isinstance(name, str):
            raise ValueError(f"the name {name!r} must be text: put it in quotes")
        if not 0 < len(name) <= LONGEST_NAME or "." in name or not name.isprintable():
            raise ValueError(
                f"{name[:80]!r} can't be a name: use 1 to {LONGEST_NAME} printable characters, and no dot"
            )
    return table


def at_most(most: int) -> BeforeValidator:
    """Refuses a long table before any of its entries is read."""

    def check(entries: Any) -> Any:
        if isinstance(entries, Mapping | list) and len(entries) > most:
            raise ValueError(f"has {len(entries):,} entries; the limit is {most:,}")
        return _keys_are_names(entries)

    return BeforeValidator(check)


def _sums_to_one_at_most(shares: dict[str, float]) -> dict[str, float]:
    if sum(shares.values()) > 1 + ROUNDING:
        raise ValueError(f"the probabilities sum to {sum(shares.values()):.10g}, which is above 1")
    return shares


Shares = Annotated[
    dict[str, Probability],
    at_most(MAX_STATIONS),
    AfterValidator(_sums_to_one_at_most),
    BeforeValidator(
        lambda value: {value: 1.0} if isinstance(value, str) else value,
        json_schema_input_type=str | dict[str, float],
    ),
]
Names = Annotated[list[str], Field(min_length=1), at_most(MAX_STATIONS)]


class Part(Input):
    model_config = ConfigDict(serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, Mapping) else ():
            if key not in known:
                raise SpecError.at(str(key), about_a_key(str(key), known))
        return data

    @model_serializer(mode="wrap")
    def _without_unset_factors(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A store knows its replications by a digest of this, which an absent factor must not move."""
        return {key: own for key, own in dump(self).items() if own is not None or not key.endswith("factor")}


class Arrivals(Part):
    """A stream of customers from outside."""

    to: str
    """The station where they begin."""
    interarrival: Distribution | None = None
    """The time from one to the next."""
    rates: Annotated[list[Time], Field(min_length=1), at_most(MAX_SLOTS)] | None = None
    """Instead: Poisson arrivals at each of these rates in turn, repeating."""
    every: Positive | None = None
    """How long each of the `rates` lasts."""
    batch: Batch | None = None
    """How many come together: a number, or a distribution."""
    customer_class: str | None = Field(None, alias="class")
    """Required when the network has `classes`."""
    factor: Factor | None = None
    """So many times as many come: 1.1 is 10% more."""

    @model_validator(mode="after")
    def _has_its_times(self) -> Self:
        if self.interarrival is None and self.rates is None:
            raise SpecError.at("interarrival", "is required, or else `rates` with `every`")
        if self.interarrival is not None and self.rates is not None:
            raise SpecError.at("rates", "give `rates` or `interarrival`, not both")
        if (self.rates is None) != (self.every is None):
            raise SpecError.at("every", "says how long each of the `rates` lasts; give both or neither")
        if self.rates and not any(self.rates):
            raise SpecError.at("rates", "are all 0, so nobody would come")
        if self.interarrival and self.interarrival.moment(1) == 0:
            raise SpecError.at("interarrival", "can't always be 0: time would never pass")
        return self

    def multiplied(self, by: float, field: str) -> Self:
        """With that factor and its own worked into its times. Raises SpecError."""
        factor = by * (self.factor or 1)
        gaps = self.interarrival and self.interarrival.stretched(1 / factor, field)
        rates = self.rates and [rate * factor for rate in self.rates]
        return self.model_copy(update={"interarrival": gaps, "rates": rates, "factor": None})

    @property
    def mean_gap(self) -> float:
        return self.interarrival.moment(1) if self.interarrival else 1 / fmean(self.rates or ())

    @property
    def rate(self) -> float:
        """Of customers, in the long run."""
        return (self.batch.moment(1) if self.batch else 1) / self.mean_gap


class Shifts(Part):
    """So many servers for `every` units of time each, repeating."""

    counts: Annotated[
        list[Annotated[int, Field(ge=0, le=MAX_SERVERS), NUMBER]], Field(min_length=1), at_most(MAX_SLOTS)
    ]
    every: Positive

    @model_validator(mode="after")
    def _has_servers(self) -> Self:
        if not any(self.counts):
            raise OverloadError.at("counts", "are all 0, so nobody would be served")
        return self


class Breakdowns(Part):
    """Each server fails by the clock, whether it is busy or not. Its customer resumes."""

    up: Distribution
    """The time from a repair to the next failure."""
    down: Distribution
    """The time that a repair takes."""

    @model_validator(mode="after")
    def _works_at_times(self) -> Self:
        if self.up.moment(1) == 0:
            raise SpecError.at("up", "can't always be 0: nobody would be served")
        return self

    @property
    def cycle(self) -> float:
        return self.up.moment(1) + self.down.moment(1)


class Route(Part):
    rule: Rule
    among: Names

    @field_validator("rule", mode="before")
    @classmethod
    def _known_rule(cls, value: Any) -> Any:
        if value not in get_args(Rule):
            raise ValueError(about_a_choice("rule", str(value)[:60], get_args(Rule)))
        return value


class Treatment(Part):
    """What a station does with its customers, or with those of one class."""

    service: Distribution | None = None
    """The time that a server needs for one."""
    service_factor: Factor | None = None
    """Every service takes so many times as long: 0.8 is 20% shorter."""
    next: Shares | None = None
    """Where they go afterwards: a station, or several with probabilities. What these leave over exits."""
    route: Route | None = None
    """Instead of `next`: a rule that chooses among stations."""
    fork: Names | None = None
    """Instead of `next`: a part goes to each of these stations."""
    patience: Distribution | None = None
    """Whoever waits longer than this for service to begin leaves the network."""
    becomes: Shares | None = None
    """Their class on leaving, or several with probabilities. What these leave over keeps its class."""
    population: Annotated[int, Field(ge=1, le=MAX_POPULATION)] | None = None
    """So many customers start here and circulate for ever, as in a closed network."""

    @model_validator(mode="after")
    def _has_one_way_on(self) -> Self:
        given = [key for key in WAYS_ON if getattr(self, key) is not None]
        if len(given) > 1:
            raise SpecError.at(given[1], f"can't be combined with `{given[0]}`; give one of them")
        return self

    @property
    def targets(self) -> dict[str, str]:
        """The stations that it names, by their fields."""
        listed, key = (self.route.among, "route.among") if self.route else (self.fork or [], "fork")
        return {f"next.{name}": name for name in self.next or ()} | {
            f"{key}.{position}": name for position, name in enumerate(listed)
        }


class Station(Treatment):
    """Servers with a queue before them."""

    servers: Annotated[int, Field(ge=1, le=MAX_SERVERS)] | Literal["infinite"] | Shifts = 1
    discipline: Discipline = "fifo"
    buffer: int | None = Field(None, ge=0, le=MAX_CUSTOMERS)
    """Places to wait in, besides the servers. Default: no limit."""
    when_full: Literal["lose", "block"] | None = None
    """Whoever finds the buffer full is lost (the default), or stays on the server upstream."""
    breakdowns: Breakdowns | None = None
    join: bool | None = None
    """Wait for all the parts of a customer that has forked."""
    classes: Annotated[dict[str, Treatment], at_most(MAX_CLASSES)] | None = None
    """For each class, what differs from the station's own keys."""

    @field_validator("servers", mode="wrap")
    @classmethod
    def _one_error_for_servers(cls, value: Any, check: Any) -> Any:
        if isinstance(value, Mapping):
            return parse(Shifts, value)
        try:
            return check(value)
        except ValueError:
            raise ValueError(
                f'must be a whole number from 1 to {MAX_SERVERS:,}, or "infinite", not {repr(value)[:60]}. '
                'Shifts are written as {"counts": [2, 5, 3], "every": 8}'
            ) from None

    @field_validator("discipline", mode="before")
    @classmethod
    def _known_discipline(cls, value: Any) -> str:
        name = _SYNONYMS.get(str(value).lower(), str(value).lower())
        if name not in get_args(Discipline):
            raise ValueError(about_a_choice("discipline", str(value)[:60], get_args(Discipline)))
        return name

    @model_validator(mode="after")
    def _buffer_can_fill(self) -> Self:
        if self.servers == "infinite" and self.buffer is not None:
            raise SpecError.at("buffer", "nobody waits for infinite servers; leave it out")
        if self.blocks and self.buffer is None:
            raise SpecError.at("buffer", "is required with `when_full: block`, or the station is never full")
        return self

    @property
    def has_priorities(self) -> bool:
        return self.discipline in ("priority", "preemptive_priority")

    @property
    def blocks(self) -> bool:
        return self.when_full == "block"

    @property
    def loses(self) -> bool:
        """Those who come from other stations, when it is full."""
        return self.buffer is not None and not self.blocks

    @property
    def shifts(self) -> Shifts | None:
        return self.servers if isinstance(self.servers, Shifts) else None

    @property
    def counts(self) -> list[float]:
        """Of servers, shift by shift."""
        if isinstance(self.servers, Shifts):
            return list(self.servers.counts)
        return [inf if self.servers == "infinite" else self.servers]

    @property
    def treatments(self) -> list[Treatment]:
        return [self, *(self.classes or {}).values()]


class CustomerClass(Part):
    """A kind of customer."""

    priority: int = 1
    """At stations with priorities, the lowest number is served first."""


class Region(Part):
    """Stations that together hold a limited number. Further customers wait outside, in order of arrival."""

    stations: Names
    limit: int = Field(ge=1, le=MAX_CUSTOMERS)
