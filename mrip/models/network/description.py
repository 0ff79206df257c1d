"""A network as users write it. Here its parts are checked one by one, and their names against each other."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from mrip.errors import SpecError, unknown
from mrip.models.network.distributions import ROUNDING, Distribution, Probability
from mrip.support.validation import Input

MAX_STATIONS = 150
MAX_CLASSES = 20
MAX_REGIONS = 20
MAX_ARRIVALS = 500
MAX_SERVERS = 10_000
MAX_POPULATION = 100_000
MAX_CUSTOMERS = 2_000_000
LONGEST_NAME = 60

Discipline = Literal["fifo", "lifo", "processor_sharing", "priority", "preemptive_priority"]
_SYNONYMS = {"fcfs": "fifo", "lcfs": "lifo", "ps": "processor_sharing"}


def _keys_are_names(table: Any) -> Any:
    for name in table if isinstance(table, Mapping) else ():
        if not isinstance(name, str):
            raise ValueError(f"the name {name!r} must be text: put it in quotes")
        if not 0 < len(name) <= LONGEST_NAME or "." in name or not name.isprintable():
            raise ValueError(
                f"{name[:80]!r} can't be a name: use 1 to {LONGEST_NAME} printable characters, and no dot"
            )
    return table


def _at_most(most: int) -> BeforeValidator:
    """Refuses a long table before any of its entries is read."""

    def check(entries: Any) -> Any:
        if isinstance(entries, Mapping | list) and len(entries) > most:
            raise ValueError(f"has {len(entries):,} entries; the limit is {most}")
        return _keys_are_names(entries)

    return BeforeValidator(check)


Routing = Annotated[dict[str, Probability], _at_most(MAX_STATIONS)]
Population = Annotated[int, Field(ge=1, le=MAX_POPULATION)]


class Arrivals(Input):
    """A stream of customers from outside."""

    model_config = ConfigDict(serialize_by_alias=True)

    to: str
    """The station where they begin."""
    interarrival: Distribution
    """The time from one to the next."""
    customer_class: str | None = Field(None, alias="class")
    """Required when the network has `classes`."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, Mapping) else ():
            if key not in known:
                raise SpecError.at(str(key), unknown("key", str(key), known))
        return data


class Treatment(Input):
    """What a station does with its customers, or with those of one class."""

    service: Distribution | None = None
    """The time that a server needs for one."""
    next: Routing | None = None
    """Where they go afterwards, with probabilities. What these leave over exits."""
    population: Population | None = None
    """So many customers start here and circulate for ever, as in a closed network."""

    @field_validator("next")
    @classmethod
    def _sums_to_one_at_most(cls, routing: dict[str, float] | None) -> dict[str, float] | None:
        if routing and sum(routing.values()) > 1 + ROUNDING:
            raise ValueError(f"the probabilities sum to {sum(routing.values()):.10g}, which is above 1")
        return routing


class Station(Treatment):
    """Servers with a queue before them."""

    servers: Annotated[int, Field(ge=1, le=MAX_SERVERS)] | Literal["infinite"] = 1
    discipline: Discipline = "fifo"
    buffer: int | None = Field(None, ge=0, le=MAX_CUSTOMERS)
    """Places to wait in, besides the servers. Whoever finds them full is lost. Default: no limit."""
    classes: Annotated[dict[str, Treatment], _at_most(MAX_CLASSES)] | None = None
    """For each class, what differs from the station's own `service` and `next`."""

    @field_validator("servers", mode="wrap")
    @classmethod
    def _one_error_for_servers(cls, value: Any, check: Any) -> Any:
        try:
            return check(value)
        except ValueError:
            raise ValueError(
                f'must be a whole number from 1 to {MAX_SERVERS:,}, or "infinite", not {repr(value)[:60]}'
            ) from None

    @field_validator("discipline", mode="before")
    @classmethod
    def _known_discipline(cls, value: Any) -> str:
        name = _SYNONYMS.get(str(value).lower(), str(value).lower())
        if name not in get_args(Discipline):
            raise ValueError(unknown("discipline", str(value)[:60], get_args(Discipline)))
        return name

    @model_validator(mode="after")
    def _buffer_can_fill(self) -> Self:
        if self.servers == "infinite" and self.buffer is not None:
            raise SpecError.at("buffer", "nobody waits for infinite servers; leave it out")
        return self

    @property
    def has_priorities(self) -> bool:
        return self.discipline in ("priority", "preemptive_priority")


class CustomerClass(Input):
    """A kind of customer."""

    priority: int = 1
    """At stations with priorities, the lowest number is served first."""


class Region(Input):
    """Stations that together hold a limited number. Further customers wait outside, in order of arrival."""

    stations: Annotated[list[str], Field(min_length=1), _at_most(MAX_STATIONS)]
    limit: int = Field(ge=1, le=MAX_CUSTOMERS)


class Description(Input):
    stations: Annotated[dict[str, Station], Field(min_length=1), _at_most(MAX_STATIONS)]
    arrivals: Annotated[list[Arrivals], _at_most(MAX_ARRIVALS)] | None = None
    classes: Annotated[dict[str, CustomerClass], _at_most(MAX_CLASSES)] | None = None
    regions: Annotated[dict[str, Region], _at_most(MAX_REGIONS)] | None = None
    max_customers: int = Field(250_000, ge=1, le=MAX_CUSTOMERS)
    """The run fails when the network holds more than this at once."""

    @cached_property
    def limits(self) -> dict[str, int]:
        """For each station in a region, that region's limit."""
        return {name: region.limit for region in (self.regions or {}).values() for name in region.stations}

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        taken = dict.fromkeys(self.stations, "stations")
        for field, names in (("classes", self.classes), ("regions", self.regions)):
            for name in names or ():
                if taken.setdefault(name, field) != field:
                    raise SpecError.at(
                        f"{field}.{name}", f"the name is also in `{taken[name]}`; give another"
                    )
        return self

    @model_validator(mode="after")
    def _arrivals_are_known(self) -> Self:
        for position, stream in enumerate(self.arrivals or ()):
            field = f"arrivals.{position}"
            self._require_station(stream.to, f"{field}.to")
            if stream.customer_class is not None:
                self._require_class(stream.customer_class, f"{field}.class")
            elif self.classes:
                raise SpecError.at(f"{field}.class", f"is required: one of {', '.join(self.classes)}")
            if stream.interarrival.moment(1) == 0:
                raise SpecError.at(f"{field}.interarrival", "can't always be 0: time would never pass")
        return self

    @model_validator(mode="after")
    def _stations_are_known(self) -> Self:
        priorities = {kind.priority for kind in (self.classes or {}).values()}
        for name, station in self.stations.items():
            field = f"stations.{name}"
            treatments: dict[str, Treatment] = {field: station}
            for kind, treatment in (station.classes or {}).items():
                self._require_class(kind, f"{field}.classes.{kind}")
                treatments[f"{field}.classes.{kind}"] = treatment
            for where, treatment in treatments.items():
                for target in treatment.next or ():
                    self._require_station(target, f"{where}.next.{target}")
            if station.population and self.classes:
                raise SpecError.at(
                    f"{field}.population", 'needs a class: write "classes": {CLASS: {"population": ...}} here'
                )
            if station.has_priorities and len(priorities) < 2:
                raise SpecError.at(
                    f"{field}.discipline",
                    'needs `classes` that differ in priority, such as {"urgent": {"priority": 1}, '
                    '"routine": {"priority": 2}}',
                )
        return self

    @model_validator(mode="after")
    def _regions_are_apart(self) -> Self:
        owners: dict[str, str] = {}
        for name, region in (self.regions or {}).items():
            for position, station in enumerate(region.stations):
                field = f"regions.{name}.stations.{position}"
                self._require_station(station, field)
                if station in owners:
                    raise SpecError.at(field, f"{station!r} is already in region {owners[station]!r}")
                owners[station] = name
        return self

    def _require_station(self, name: str, field: str) -> None:
        if name not in self.stations:
            raise SpecError.at(field, unknown("station", name[:80], self.stations))

    def _require_class(self, name: str, field: str) -> None:
        if name not in (self.classes or ()):
            raise SpecError.at(field, unknown("class", name[:80], self.classes or ()))
