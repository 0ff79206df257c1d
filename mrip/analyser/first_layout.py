"""The saved state of format 1, brought to today's layout.

There a plain run or a comparison kept its data in its attempt, and `select` and `sweep` kept an attempt of
its own for each design. What was found is there only as text, which stands until the next review.
"""

import json
from typing import Any

from mrip.findings.earlier_results import keys_of
from mrip.findings.of_runs import earlier_release, remark
from mrip.plan.series import measure_key
from mrip.result import Profile
from mrip.spec import Spec, scenario_changes

Json = dict[str, Any]
LAST_REVISION = 2


def migrated(stored: bytes) -> bytes:
    run = json.loads(stored)
    changes, designs = scenario_changes(Spec.model_validate(run["spec"])), run.get("designs")
    names = list(changes)
    for key in ("attempt", "longest"):
        if old := run.get(key):
            own = _of_designs(designs, names) if designs else {"groups": [_in_step(old, names)]}
            run[key] = _attempt(old) | own
    run |= {
        "designs": [{"name": name, "params": params} for name, params in changes.items()],
        "revision": LAST_REVISION,
        "interventions": designs["interventions"] if designs else [],
        "notes": [{"code": remark.code, "data": {"text": text}} for text in run.get("remarks", ())],
    }
    return json.dumps(run).encode()


def _attempt(old: Json) -> Json:
    reports = {index: member["report"] or {} for index, member in old["members"].items()}
    return old | {
        "members": {
            index: member | {key: reports[index].get(key, 0) for key in ("progress", "seconds")}
            for index, member in old["members"].items()
        },
        "terminating": any(report.get("terminating") for report in reports.values()),
        "findings": [] if old["state"] == "running" else _found(old["reason"]),
    }


def _in_step(old: Json, names: list[str]) -> Json:
    review = _review(old, old["memories"], names, "") | {"length": old["assessed_total"]}
    if comparison := old["comparison"]:
        review |= {"comparison": comparison, "ranking": _found(comparison["summary"])}
    return {
        "designs": list(range(len(names))),
        "status": "running",
        "findings": _found(old["reason"]),
        "data": _data(old, {}, ""),
        "review": review,
        "length": old["assessed_total"],
    }


def _of_designs(designs: Json, names: list[str]) -> Json:
    groups = [
        old
        | {
            "designs": [row],
            "findings": _found(old["note"]),
            "data": old["attempt"] and _data(old["attempt"], old["hosts"], name),
            "review": _review(old, {}, [name], name) | {"length": old["length"]},
        }
        for row, (name, old) in enumerate(zip(names, designs["all"], strict=True))
    ]
    kept = {key: designs[key] for key in ("queue", "leader", "first_replica", "finished", "outputs")}
    return kept | {"groups": groups, "model_notes": designs["notes"]}


def _data(old: Json, hosts: Json, design: str) -> Json:
    return {
        "replicas": {
            index: {"report": own["report"], "running": own["state"] == "running", "host": hosts.get(index)}
            for index, own in old["members"].items()
        },
        "total": old["total"],
        "reviewed": old["assessed_total"],
        "memories": {measure_key(design, key): memory for key, memory in old["memories"].items()},
        "needed": old["needed"],
        "stage": old["stage"],
    }


def _review(old: Json, memories: Json, names: list[str], design: str) -> Json:
    """`design` is the name that the keys lack, if any."""
    profiles = [
        profile
        | {
            "measure": measure_key(design, profile["measure"]),
            "keys": [measure_key(design, key) for key in profile["keys"]],
            "worst": profile["worst"] and measure_key(design, profile["worst"]),
        }
        for profile in old.get("profiles", ())
    ]
    results = {measure_key(design, key): result for key, result in old["measures"].items()}
    keys = keys_of(results, names, map(Profile.model_validate, profiles))
    measures = [
        {
            "result": result | {"key": keys[key].model_dump(), "warnings": []},
            "warnings": _found(*result["warnings"]),
            "caveat": next(iter(_found(memories.get(key, {}).get("caveat"))), None),
        }
        for key, result in results.items()
    ]
    return {"floor": old.get("floor", 0), "measures": measures, "profiles": profiles}


def _found(*texts: str | None) -> list[Json]:
    return [{"code": earlier_release.code, "data": {"text": text}} for text in texts if text]
