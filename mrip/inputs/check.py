"""The fitted model against its log: the same figures from many logs that the model writes."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor
from typing import Any

import numpy as np

from mrip.findings import Found, of_inputs
from mrip.inputs.hourly import HOURS, Calendar
from mrip.inputs.results import Check
from mrip.inputs.sample import step_of
from mrip.models.network import Network
from mrip.models.network.log import GAVE_UP, SERVED, Log
from mrip.randomness.seeds import Seeds
from mrip.support.arrays import Floats
from mrip.support.validation import parse

FEWEST_LOGS, MOST_LOGS = 39, 199
ALL_VISITS = 2_500_000
"""About the most to simulate. Of a log that is too long for that, the beginning is checked."""
CHANCE = 0.05
HARMLESS = 0.01
"""Of a figure, or for a wait of the service time: the least that counts as one standard deviation."""
SEED = 1

Figures = dict[tuple[int, Any, bool], Floats]
"""By station, quantity and whether they are by the hour."""


def check_model(params: dict[str, Any], log: Log, calendar: Calendar) -> tuple[list[Check], list[Found]]:
    """Raises ModelError if the model overflows."""
    calendar, findings = _affordable(log, calendar)
    observed = _figures(log, calendar)
    params, begin = _from(params, calendar)
    network = parse(Network, params | {"horizon": calendar.end - begin})
    visits = sum(
        own[0] for (_, quantity, by_hour), own in observed.items() if quantity == "visits" and not by_hour
    )
    count = int(np.clip(ALL_VISITS // max(visits, 1) // 40 * 40 - 1, FEWEST_LOGS, MOST_LOGS))
    done = log.outcome == SERVED
    step = step_of(np.diff(np.sort(np.concatenate([log.arrival[done], log.start[done], log.end[done]]))))
    logs = (_as_stamped(network.log(Seeds(SEED, (n,)), np.inf), begin, step) for n in range(count))
    simulated = [_figures(own, calendar) for own in logs]
    tables = {key: np.array([own, *(other[key] for other in simulated)]) for key, own in observed.items()}
    tables = {key: table for key, table in tables.items() if np.nan_to_num(table).any()}
    services = [
        float(np.mean((log.end - log.start)[done & (log.station == n)])) for n in range(len(log.stations))
    ]
    scores = {
        key: _scores(table, _resolution(key, observed, services[key[0]])) for key, table in tables.items()
    }
    limit = np.sort(np.max(list(scores.values()), axis=0)[1:])[-round(CHANCE * (count + 1))]
    checks = [
        Check(
            log.stations[key[0]],
            *key[1:],
            _listed(table[0]),
            *_range(table[1:]),
            bool(scores[key][0] <= max(limit, 3)),
        )
        for key, table in tables.items()
    ]
    return checks, [*findings, *_disagreements(checks)]


def _affordable(log: Log, calendar: Calendar) -> tuple[Calendar, list[Found]]:
    if len(log) <= (most := ALL_VISITS // FEWEST_LOGS):
        return calendar, []
    end = float(np.partition(log.arrival + log.clock_shift, most)[most])
    days = (end - calendar.begin) / calendar.hour / HOURS
    return replace(calendar, end=end), [of_inputs.checked_in_part(days=days, visits=most)]


def _from(params: dict[str, Any], calendar: Calendar) -> tuple[dict[str, Any], float]:
    """The model with its clock set to shortly before the log begins, so that it is not empty by then."""
    lead = min(HOURS * calendar.hour, (calendar.end - calendar.begin) / 2)
    begin = calendar.begin - lead

    def turned(schedule: Any, key: str) -> Any:
        if not isinstance(schedule, dict) or len(schedule.get(key, ())) < 2:
            return schedule
        return schedule | {key: np.roll(schedule[key], -round(begin / schedule["every"])).tolist()}

    schedules = [own for own in params["arrivals"] if len(own.get("rates", ())) > 1]
    schedules += [own["servers"] for own in params["stations"].values() if isinstance(own["servers"], dict)]
    if schedules:  # they can be turned only by whole slots
        slot = calendar.hour * (1 if all(own["every"] == calendar.hour for own in schedules) else HOURS)
        begin = floor(begin / slot) * slot
    stations = {
        name: own | {"servers": turned(own["servers"], "counts")} for name, own in params["stations"].items()
    }
    return params | {
        "arrivals": [turned(own, "rates") for own in params["arrivals"]],
        "stations": stations,
    }, begin


def _as_stamped(log: Log, begin: float, step: float) -> Log:
    """On the real log's clock, and with stamps that are no finer than its own."""
    arrival, start, end = (own + begin for own in (log.arrival, log.start, log.end))
    if step:
        arrival, start, end = (np.floor(own / step) * step for own in (arrival, start, end))
    return replace(log, arrival=arrival, start=start, end=end)


def _figures(log: Log, calendar: Calendar) -> Figures:
    wall = log.arrival + log.clock_shift
    slots, covered = calendar.slots(wall), calendar.exposure.ravel() > 0
    inside = (wall >= calendar.begin) & (wall < calendar.end) & covered[np.clip(slots, 0, len(covered) - 1)]
    waits = log.start - log.arrival
    found: Figures = {}
    for number in range(len(log.stations)):
        rows = np.flatnonzero(inside & (log.station == number))
        hours, outcomes = slots[rows] % HOURS, log.outcome[rows]
        served, own = outcomes == SERVED, waits[rows][outcomes == SERVED]
        visits, done, left = (
            np.bincount(hours[part], minlength=HOURS) for part in (slice(None), served, outcomes == GAVE_UP)
        )
        waited = np.bincount(hours[served], own, HOURS)
        with np.errstate(invalid="ignore"):
            found |= {
                (number, "visits", False): visits.sum(keepdims=True) * 1.0,
                (number, "mean_wait", False): waited.sum(keepdims=True) / done.sum(),
                (number, "long_wait", False): np.quantile(own if len(own) else [np.nan], [0.9]),
                (number, "gave_up", False): left.sum(keepdims=True) / (done + left).sum(),
                (number, "visits", True): visits.astype(float),
                (number, "mean_wait", True): waited / done,
                (number, "gave_up", True): left / (done + left),
            }
    return found


def _resolution(key: tuple[int, Any, bool], observed: Figures, service: float) -> Floats:
    """A difference that is too small to mean anything."""
    visits = np.maximum(observed[key[0], "visits", key[2]], 1)
    if key[1] == "visits":
        return np.ones_like(visits)
    return 1 / visits if key[1] == "gave_up" else np.full_like(visits, HARMLESS * service + 1e-12)


def _scores(table: Floats, resolution: Floats) -> Floats:
    """How unusual each log is among the others. The real one is treated like any of them."""
    roots = np.ma.masked_invalid(np.sqrt(table + resolution))
    centre = roots.mean(axis=0)
    spread = np.maximum(roots.std(axis=0), np.maximum(resolution / 2 / centre, HARMLESS / 2 * centre))
    offsets: Floats = np.ma.filled((roots - centre) / spread, 0)
    if table.shape[1] > 1:
        distances = np.sqrt(np.mean(offsets**2, axis=1))
        offsets = np.maximum(distances - distances.mean(), 0)[:, None] / max(distances.std(), 0.05)
    return np.abs(offsets[:, 0])


def _range(table: Floats) -> tuple[list[float | None], list[float | None]]:
    columns = [column[~np.isnan(column)] for column in table.T]
    ends = [
        np.quantile(own if len(own) else [np.nan], [CHANCE / 2, 1 - CHANCE / 2], method="weibull")
        for own in columns
    ]
    lower, upper = np.array(ends).T
    return _listed(lower), _listed(upper)


def _listed(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _disagreements(checks: list[Check]) -> Iterator[Found]:
    for own in (check for check in checks if not check.agrees):
        if own.by_hour:
            rows = list(enumerate(zip(own.observed, own.lower, own.upper, strict=True)))
            known = [
                (hour, seen, low or 0, high or 0) for hour, (seen, low, high) in rows if seen is not None
            ]
            above, below = (
                [h for h, seen, _, high in known if seen > high],
                [h for h, seen, low, _ in known if seen < low],
            )
            yield of_inputs.hours_disagree(
                station=own.station, quantity=own.quantity, above=above, below=below
            )
        else:
            yield of_inputs.log_disagrees(
                station=own.station,
                quantity=own.quantity,
                observed=own.observed[0] or 0,
                lower=own.lower[0] or 0,
                upper=own.upper[0] or 0,
            )
