"""From a log to a spec that runs, checked against the log."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mrip.errors import ModelError, OverloadError
from mrip.findings import of_inputs
from mrip.findings.telling import told
from mrip.inputs.as_uncertain import as_written, uncertain_of
from mrip.inputs.check import check_model
from mrip.inputs.hourly import HOURS
from mrip.inputs.journeys import in_order_of_flow
from mrip.inputs.network import NetworkFitter
from mrip.inputs.options import LogOptions
from mrip.inputs.results import Check, LogFit, Times
from mrip.models.network import Network
from mrip.models.network.log import GAVE_UP, Log
from mrip.result import Finding
from mrip.spec import MAX_MEASURES
from mrip.support.parameters import changed
from mrip.support.validation import parse

COMMON = 0.01
"""What happens to fewer of a station's customers is no default measure, since it would take long to find."""


def fit_network(log: Log, options: LogOptions, source: str, of_reading: Iterable[Finding]) -> LogFit:
    log = in_order_of_flow(log)
    fitter = NetworkFitter(log, options)
    calendar, findings = fitter.calendar, [*of_reading, *fitter.findings]
    uncertain = uncertain_of(fitter.inputs)
    inputs = [as_written(own, uncertain.get(own.path)) for own in fitter.inputs]
    params = changed(fitter.params, {own.path: own.fit.best for own in inputs if isinstance(own, Times)})
    try:
        network = parse(Network, params, under="params")
    except OverloadError as error:
        params = {"horizon": calendar.end - calendar.begin // (day := HOURS * calendar.hour) * day} | params
        network = parse(Network, params, under="params")
        station = error.problems[0].field.rpartition(".")[2]
        findings.insert(
            0, told(of_inputs.fitted_overloaded(station=station, horizon=params["horizon"]), "warning")
        )
    checks: list[Check] = []
    if options.check:
        try:
            checks, found = check_model(params, log, calendar)
        except ModelError as error:
            found = [of_inputs.check_failed(cause=error.message)]
        findings[:0] = (
            told(own, "note" if own.code == of_inputs.checked_in_part.code else "warning") for own in found
        )
    measures = [name for name in _measures(log) if name in network.outputs()][:MAX_MEASURES]
    spec: dict[str, Any] = {"model": "network", "params": params, "measures": measures}
    if uncertain:
        spec["uncertain"] = uncertain
    findings.sort(key=lambda finding: finding.level != "warning")
    return LogFit(
        spec,
        inputs,
        fitter.rosters,
        checks,
        findings,
        source,
        options.unit_name,
        len(log),
        calendar.days,
    )


def _measures(log: Log) -> list[str]:
    names = ["response"]
    for number, station in enumerate(log.stations):
        own = log.station == number
        names += [f"{station}.wait"] * bool(np.mean(log.start[own] > log.arrival[own]) >= COMMON)
        names += [f"{station}.abandonment"] * bool(np.mean(log.outcome[own] == GAVE_UP) >= COMMON)
        names += [f"{station}.utilisation"] * bool((log.end[own] > log.start[own]).any())
    return names
