"""Calls that a type checker must accept, and others that it must refuse. Only `make lint` reads it.

Under --strict an ignore that is not needed is an error, so each marks a call that is refused, and why.
"""

from pathlib import Path

import numpy as np

import mrip
from mrip.coverage import study, study_inputs, study_selection
from mrip_api.client import Client


def day(sim: mrip.Sim, tills: int = 2) -> dict[str, float]:
    sim.observe("wait", sim.rng.exponential(size=3), now=1.5)
    sim.level("queue", 1, now=2)
    sim.observe("wait", 1.0, time=1.5)  # type: ignore[call-arg]
    return {"cost": tills}


def accepted(client: Client) -> None:
    mixed = ["wait", {"of": "wait", "statistic": "quantile", "p": 0.95}]
    limits = [{"measure": "wait", "at_most": 2}]
    mrip.run(day, params={"tills": 3}, measures=mixed, max_observations=1e8, store=Path("study"), seed=None)
    mrip.run({"command": ["./sim"]}, warmup={"name": "time", "until": 24}, kind="terminating")
    mrip.run(mrip.Spec(model="mm1", measures=["wait"], relative_precision=0.01), backend="local")
    mrip.run(**mrip.fit_log("log.csv", arrival=1, start="seen", servers={"desk": [2, 5]}).spec)
    mrip.compare(day, {"today": {}, "more": {"tills": 3}}, baseline="today", progress=False)
    mrip.compare(day, grid={"tills": np.arange(2, 5)}, uncertain={"rate": {"data": np.ones(9)}})
    mrip.select(day, "designs.csv", constraints=limits, cost={"tills": 1}, tolerance=1)
    mrip.sweep(day, grid={"tills": range(1, 9), "rule": ["fifo", "spt"]}, joint=True)
    mrip.optimise(day, {"tills": range(9), "price": (1.5, 4.5)}, where="tills >= 2", goal="max", budget=2e4)
    mrip.analyse([np.ones(9)], measures=("value",), where={"ward": "A"}, baseline="today")
    mrip.once(day, seed=1, replication=17, params={"tills": 3})
    study("mm1", runs=40, seed=1, relative_precision=0.1)
    study_selection(day, designs=[{"tills": 2}], goal="max")
    study_inputs(day, lambda rng: {}, truth=1, streams=2)
    client.extend(client.submit("mm1", measures=["wait"]).id, max_observations=1e9)


def refused(client: Client) -> None:
    mrip.run(day, relative_precission=0.01)  # type: ignore[call-arg]
    mrip.run(day, relative_precision="1%")  # type: ignore[arg-type]
    mrip.run(day, measures="wait")  # type: ignore[arg-type]
    mrip.run(day, kind="steady")  # type: ignore[arg-type]
    mrip.compare(day, grid={"tills": 2})  # type: ignore[dict-item]
    mrip.compare(day, cost={"tills": 1})  # type: ignore[call-arg]
    mrip.select(day, goal="least")  # type: ignore[arg-type]
    mrip.sweep(day, backend="dask")  # type: ignore[arg-type]
    mrip.optimise(day, grid={})  # type: ignore[call-arg]
    mrip.analyse("log.csv", seed=1)  # type: ignore[call-arg]
    mrip.once(day, seed="1")  # type: ignore[arg-type]
    mrip.fit_log("log.csv", arival="came")  # type: ignore[call-arg]
    mrip.Spec(model="mm1", stream=2)  # type: ignore[call-arg]
    study("mm1", store="study")  # type: ignore[call-arg]
    study_selection(day, gaol="max")  # type: ignore[call-arg]
    study_inputs(day, lambda rng: {}, truth=1, uncertain={})  # type: ignore[call-arg]
    client.submit("mm1", backend="local")  # type: ignore[call-arg]
    client.plan("mm1", confidence="95%")  # type: ignore[arg-type]
    client.extend("id", seed=1)  # type: ignore[call-arg]
