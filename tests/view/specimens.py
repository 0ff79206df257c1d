"""A result of every kind of run, in every state."""

from functools import cache

import mrip
from mrip.errors import ModelError
from mrip.result import with_details
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from tests.local_runs import pass_rounds

KINDS = {
    "run": {},
    "profile": {"measures": [{"of": "wait", "within": "pooled", "every": 1}, "profit"]},
    "compare": {"scenarios": {"today": {}, "more staff": {"staff": 3}}},
    "select": {
        "purpose": "select",
        "grid": {"staff": [1, 2, 3, 4]},
        "constraints": [{"measure": "wait", "at_most": 0.6}],
        "cost": {"staff": 1},
    },
    "optimise": {
        "purpose": "optimise",
        "space": {"staff": range(1, 5), "price": (1.0, 2.0)},
        "measures": ["profit", "wait"],
        "goal": "max",
        "budget": 60,
    },
    "sweep": {"purpose": "sweep", "grid": {"staff": [1, 2, 3], "price": [1, 2]}},
}
STATES = ("running", "converged", "exhausted", "cancelled", "failed")
LOCAL = {"backend": "local", "seed": 1, "streams": 2}


def shop(sim, staff=1, price=1, bonus=0):
    times = sorted(sim.rng.uniform(0, 3, 20))
    sim.observe("wait", sim.rng.exponential(1 / staff, 20), times)
    return {"profit": 122_630 + 200 * price + bonus + sim.rng.normal(0, 1000)}


@cache
def specimen(kind, state):
    keys = {"seed": 1, "streams": 2, "kind": "terminating"} | KINDS[kind]
    if state in ("converged", "exhausted"):
        limit = {"max_observations": 40} if state == "exhausted" else {}
        return mrip.run(shop, backend="local", **keys, **limit)
    local = LocalRun(make_job(shop, keys))
    pass_rounds(local, 7 if kind == "optimise" else 2)  # which takes a search to its finalists
    if state == "cancelled":
        local.analyser.cancel()
    if state == "failed":
        local.analyser.fail(ModelError("the disk is full"))
    return with_details(local.analyser.result(), local.analyser.details())
