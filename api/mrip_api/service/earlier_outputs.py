"""The outputs that a model has given in the service's latest runs."""

import json
from functools import lru_cache

from mrip.plan.series import measure_behind
from mrip.result import Result
from mrip.spec import Command
from mrip.store.runs import Store

RUNS_SEARCHED, RUNS_READ = 500, 5


class EarlierOutputs:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._of_run = lru_cache(RUNS_SEARCHED)(self._read)

    def __call__(self, model: str | Command) -> list[str]:
        name = model if isinstance(model, str) else " ".join(model.command)
        summaries = (
            json.loads(summary) for *_, summary in self._store.page(RUNS_SEARCHED, None, None, False)
        )
        own = [run for run in summaries if _same_model(run["model"], name) and run["observations"]]
        return [output for run in own[:RUNS_READ] for output in self._of_run(run["id"], run["state"])]

    def _read(self, run_id: str, _state: str) -> tuple[str, ...]:
        """A run is read again when its state has changed."""
        if not (snapshot := self._store.snapshot(run_id)):
            return ()
        result = Result.model_validate_json(snapshot.result)
        keys = (own.key for own in result.measures.values() if own.observations)
        return tuple(dict.fromkeys(measure_behind(result.spec, key).of for key in keys))


def _same_model(one: str, other: str) -> bool:
    return one.replace(".py:", ":") == other.replace(".py:", ":")
