"""From a log to the description of a network."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError, unknown
from mrip.findings import Found, of_inputs
from mrip.findings.telling import told
from mrip.inputs import servers
from mrip.inputs.families import FAMILIES
from mrip.inputs.hourly import HOURS, WEEK, Calendar, pattern_of, scatter_findings
from mrip.inputs.journeys import Journeys
from mrip.inputs.options import LogOptions
from mrip.inputs.ranking import fit_sample
from mrip.inputs.results import Choices, Counts, FittedInput, Roster, Times
from mrip.inputs.sample import Sample
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import trace
from mrip.models.network.described.overrides import overrides
from mrip.models.network.log import GAVE_UP, SERVED, Log
from mrip.result import Finding, Level
from mrip.support.arrays import Floats, Ints
from mrip.support.validation import parse

FEWEST_FOR_A_SHAPE, FEWEST_GAPS = 10, 50


class NetworkFitter:
    """Making one does the work."""

    def __init__(self, log: Log, options: LogOptions) -> None:
        self._log, self._options = log, options
        self._journeys = journeys = Journeys.of(log, options.gap)
        self._wall = log.arrival + log.clock_shift
        self.calendar = Calendar.of(self._wall[journeys.is_first], options.hour)
        self.inputs: list[FittedInput] = []
        self.rosters: list[Roster] = []
        self.findings: list[Finding] = []
        moved = journeys.following >= 0
        self._classes_change = bool((log.kind[moved] != log.kind[journeys.following[moved]]).any())
        self.params: dict[str, Any] = {"classes": {}} if any(log.classes) else {}
        for name in (options.servers or {}).keys() - set(log.stations):
            raise SpecError.at("servers", unknown("station", name, log.stations))
        self._fit_arrivals()
        for number in range(len(log.stations)):
            self._fit_station(number)
        if any(log.classes):
            self._fit_priorities()
        if self._classes_change:
            self._drop_what_nobody_uses()
        self._tell_of_the_whole()

    def _say(self, found: Found, level: Level = "warning") -> None:
        self.findings.append(told(found, level))

    def _put(self, path: str, value: Any) -> None:
        *parents, key = path.split(".")
        place: Any = self.params
        for parent in parents:
            place = place[int(parent)] if isinstance(place, list) else place.setdefault(parent, {})
        place[key] = value

    def _fit_arrivals(self) -> None:
        log, calendar, first = self._log, self.calendar, np.flatnonzero(self._journeys.is_first)
        first = first[np.argsort(log.arrival[first], kind="stable")]
        counts = calendar.counts(self._wall[first])
        pattern = self._options.pattern or pattern_of(counts, calendar)
        streams, variance = log.station[first] * len(log.classes) + log.kind[first], None
        self.params["arrivals"] = arrivals = []
        for position, stream in enumerate(np.unique(streams).tolist()):
            station, kind = log.stations[stream // len(log.classes)], log.classes[stream % len(log.classes)]
            rows, path = first[streams == stream], f"arrivals.{position}"
            arrivals.append({"to": station} | ({"class": kind} if kind else {}))
            gaps = np.diff(log.arrival[rows])
            throughout = gaps.sum() > 0.9 * (calendar.end - calendar.begin) and not calendar.holes
            if pattern == "constant" and len(gaps) >= FEWEST_GAPS and throughout:
                self._fit_times(f"{path}.interarrival", station, kind, rows[1:], gaps)
                variance = (variance or 0) + float(gaps.var() / gaps.mean() ** 2) * len(rows) / len(first)
            else:
                own = calendar.counts(self._wall[rows]), calendar.exposure, calendar.weekdays
                self.inputs.append(
                    rates := Counts(f"{path}.rates", station, kind or None, *own, pattern, calendar.hour)
                )
                arrivals[-1] |= {"rates": rates.rates(), "every": calendar.hour}
        for found in scatter_findings(counts, calendar, pattern, variance):
            self._say(found)

    def _fit_times(
        self,
        path: str,
        station: str,
        kind: str,
        rows: Ints,
        values: Floats,
        censored: NDArray[np.bool_] | None = None,
    ) -> None:
        sample = Sample(values, np.zeros(len(values), bool) if censored is None else censored)
        role: Any = path.rpartition(".")[2]
        is_thin = role == "patience" and sample.count < FEWEST_FOR_A_SHAPE
        fit = fit_sample(sample, ["exponential"] if is_thin else FAMILIES)
        days = self.calendar.slots(self._wall[rows]) // HOURS
        self.inputs.append(
            Times(path, role, station, kind or None, fit, np.minimum(days, len(self.calendar.exposure) - 1))
        )
        self._put(path, fit.best)
        for own in fit.findings:
            message = f"{of_inputs.label(role, station, kind)}: {own.message}"
            self.findings.append(
                own.model_copy(update={"message": message, "data": own.data | {"path": path}})
            )

    def _fit_station(self, number: int) -> None:
        log, name = self._log, self._log.stations[number]
        rows = np.flatnonzero(log.station == number)
        rows = rows[np.argsort(np.fmin(log.start[rows], log.end[rows]), kind="stable")]
        served = rows[log.outcome[rows] == SERVED]
        if not len(served):
            raise SpecError.at(
                "station", f"no row of {name!r} has all three times; mend its rows, or leave them out"
            )
        self._fit_servers(name, log.only(rows))
        sizes = np.bincount(log.kind[served], minlength=len(log.classes))
        kinds = np.unique(log.kind[rows]).tolist()
        apart = [kind for kind in kinds if len(kinds) > 1 and sizes[kind] >= FEWEST_FOR_A_SHAPE]
        # One who changes class may come here in a class that the log never had here.
        if apart != kinds or (self._classes_change and len(kinds) < len(log.classes)):
            self._fit_times(f"stations.{name}.service", name, "", served, log.end[served] - log.start[served])
        if len(kinds) > 1 and (pooled := [log.classes[kind] for kind in kinds if kind not in apart]):
            self._say(
                of_inputs.classes_pooled(station=name, classes=pooled, fewest=FEWEST_FOR_A_SHAPE), "note"
            )
        for kind in kinds:
            label, own = log.classes[kind] * (len(kinds) > 1), rows[log.kind[rows] == kind]
            path = f"stations.{name}" + f".classes.{label}" * bool(label)
            if kind in apart:
                done = own[log.outcome[own] == SERVED]
                self._fit_times(f"{path}.service", name, label, done, log.end[done] - log.start[done])
            self._fit_patience(path, name, label, own)
            self._fit_choices(path, name, label, own[self._journeys.has_chosen[own]])

    def _fit_patience(self, path: str, station: str, kind: str, rows: Ints) -> None:
        """One who was served would have waited longer than it had to, by an unknown time."""
        log = self._log
        rows = rows[np.isin(log.outcome[rows], (SERVED, GAVE_UP))]
        waits, served = (
            np.fmin(log.start[rows], log.end[rows]) - log.arrival[rows],
            log.outcome[rows] == SERVED,
        )
        if not served.all():
            told_of = ~served | (waits > 0)
            self._fit_times(f"{path}.patience", station, kind, rows[told_of], waits[told_of], served[told_of])

    def _fit_choices(self, path: str, station: str, kind: str, rows: Ints) -> None:
        log, following = self._log, self._journeys.following[rows]
        moved, following = rows[following >= 0], following[following >= 0]
        changed = following[log.kind[following] != log.kind[moved]]
        for key, names, chosen, total in (
            ("next", log.stations, log.station[following], len(rows)),
            ("becomes", log.classes, log.kind[changed], len(moved)),
        ):
            if counts := {names[own]: count for own, count in sorted(Counter(chosen.tolist()).items())}:
                choices = Choices(f"{path}.{key}", station, kind or None, counts, total - len(chosen))
                self.inputs.append(choices)
                self._put(choices.path, choices.shares())

    def _fit_servers(self, name: str, visits: Log) -> None:
        path, every = f"stations.{name}.servers", self.calendar.hour
        if given := (self._options.servers or {}).get(name):
            roster, every = Roster(path, name, given, "given"), HOURS * every / len(given)
        else:
            roster = Roster(path, name, *servers.roster_of(visits, self.calendar))
        self.rosters.append(roster)
        self._put(path, {"counts": roster.counts, "every": every} if roster.counts[1:] else roster.counts[0])

    def _fit_priorities(self) -> None:
        log, orders = self._log, {}
        for number, name in enumerate(log.stations):
            visits = log.only(log.station == number)
            sizes = np.bincount(visits.kind, minlength=len(log.classes))
            orders[name] = servers.precedence(servers.overtaking(visits), sizes)
        ranks = servers.priorities(np.sum(list(orders.values()), axis=0))
        self.params["classes"] = {
            name: {"priority": rank} for name, rank in zip(log.classes, ranks, strict=True)
        }
        if stations := [name for name, own in orders.items() if (own & np.less.outer(ranks, ranks)).any()]:
            for name in stations:
                self._put(f"stations.{name}.discipline", "priority")
            levels = [
                [name for name, own in zip(log.classes, ranks, strict=True) if own == rank]
                for rank in sorted(set(ranks))
            ]
            self._say(of_inputs.priorities_guessed(stations=stations, order=levels), "note")

    def _drop_what_nobody_uses(self) -> None:
        """A station's own service was fitted for classes that might come there, and may prove needless."""
        network = parse(Description, self.params, under="params")
        for path in (path for path, own in overrides(network, trace(network)) if own.is_total):
            _, station, key = path.split(".")
            del self.params["stations"][station][key]
            self.inputs = [own for own in self.inputs if own.path != path]
            self.findings = [own for own in self.findings if own.data.get("path") != path]

    def _tell_of_the_whole(self) -> None:
        calendar, options = self.calendar, self._options
        if guessed := [own.station for own in self.rosters if own.basis != "given"]:
            unqueued = [own.station for own in self.rosters if own.basis == "overlap"]
            self._say(of_inputs.servers_guessed(stations=guessed, without_queues=unqueued))
        if calendar.days < 2 * WEEK - 2:
            self._say(of_inputs.short_log(days=calendar.days))
        if calendar.holes:
            first = int(calendar.exposure.any(axis=1).argmax())
            self._say(of_inputs.empty_days(days=[day - first + 1 for day in calendar.holes]))
        if self._journeys.returns:
            returns = of_inputs.customers_return(
                count=self._journeys.returns, gap=options.gap, unit=options.unit_name
            )
            self._say(returns, "note")
        for found in self._journeys.doubts(self._log, options.unit_name):
            self._say(found)
