"""A network as users write it. Here the names in its parts are checked against each other."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from mrip.distributions.laws import Positive, Time
from mrip.errors import SpecError, unknown
from mrip.models.network.described.parts import (
    MAX_CLASSES,
    MAX_CUSTOMERS,
    MAX_STATIONS,
    Arrivals,
    CustomerClass,
    Factor,
    Part,
    Region,
    Station,
    Treatment,
    at_most,
)

MAX_REGIONS = 20
MAX_ARRIVALS = 500
MAX_TARGETS = 500


class Description(Part):
    stations: Annotated[dict[str, Station], Field(min_length=1), at_most(MAX_STATIONS)]
    """By name: each has a `service` time, and may have `servers`, `next`, `buffer`, `patience` and more."""
    arrivals: Annotated[list[Arrivals], at_most(MAX_ARRIVALS)] | None = None
    """Streams of customers, each `to` a station, with an `interarrival` time or with `rates` and `every`."""
    classes: Annotated[dict[str, CustomerClass], at_most(MAX_CLASSES)] | None = None
    """Kinds of customer, each with a `priority`."""
    regions: Annotated[dict[str, Region], at_most(MAX_REGIONS)] | None = None
    """Groups of `stations` with a `limit` on the customers among them."""
    horizon: Positive | None = None
    """Simulate separate days: arrivals stop at this time, and those present are served."""
    targets: Annotated[dict[str, Time], Field(max_length=MAX_TARGETS)] | None = None
    """Time limits, such as {"response": 240}. `response.breach` is then the share late, lost or given up."""
    max_customers: int = Field(250_000, ge=1, le=MAX_CUSTOMERS)
    """The run fails when the network holds more than this at once."""
    arrival_factor: Factor | None = None
    """So many times as many come in every stream: 1.1 is 10% more."""

    @cached_property
    def streams(self) -> list[Arrivals]:
        """The `arrivals` as they come, with the factors worked in."""
        return [
            own.multiplied(
                self.arrival_factor or 1, f"arrivals.{position}.factor" if own.factor else "arrival_factor"
            )
            for position, own in enumerate(self.arrivals or ())
        ]

    @cached_property
    def varies(self) -> bool:
        """Whether the time of day matters."""
        by_shifts = any(station.shifts for station in self.stations.values())
        return bool(self.horizon or by_shifts or any(stream.rates for stream in self.arrivals or ()))

    @cached_property
    def is_extended(self) -> bool:
        """Whether it has a feature that the plain event loop, and queueing formulas, know nothing of."""
        stations = self.stations.values()
        return (
            self.varies
            or any(stream.batch for stream in self.arrivals or ())
            or any(station.blocks or station.breakdowns or station.join for station in stations)
            or any(t.patience or t.route or t.fork or t.becomes for s in stations for t in s.treatments)
        )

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
        if self.arrival_factor and not self.arrivals:
            raise SpecError.at("arrival_factor", "needs `arrivals`; in a closed network, change `population`")
        for position, stream in enumerate(self.arrivals or ()):
            field = f"arrivals.{position}"
            self._require_station(stream.to, f"{field}.to")
            if stream.customer_class is not None:
                self._require_class(stream.customer_class, f"{field}.class")
            elif self.classes:
                raise SpecError.at(f"{field}.class", f"is required: one of {', '.join(self.classes)}")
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
                self._require_names(treatment, where)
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

    def _require_names(self, treatment: Treatment, field: str) -> None:
        earlier: set[str] = set()
        for key, target in treatment.targets.items():
            self._require_station(target, f"{field}.{key}")
            if target in earlier and treatment.route and treatment.route.rule != "round_robin":
                raise SpecError.at(f"{field}.{key}", f"{target!r} is listed twice")
            earlier.add(target)
        for kind in treatment.becomes or ():
            self._require_class(kind, f"{field}.becomes.{kind}")

    def _require_station(self, name: str, field: str) -> None:
        if name not in self.stations:
            raise SpecError.at(field, unknown("station", name[:80], self.stations))

    def _require_class(self, name: str, field: str) -> None:
        if name not in (self.classes or ()):
            raise SpecError.at(field, unknown("class", name[:80], self.classes or ()))
