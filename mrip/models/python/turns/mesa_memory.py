"""Mesa 3.3 holds on to every model that it has run, and a terminating run makes one for each replication."""

import sys
from collections import defaultdict
from typing import Any
from weakref import WeakKeyDictionary


class _Counters(WeakKeyDictionary[Any, Any]):
    """Stands in for `Agent._ids`. A model that is still in use goes on numbering its agents."""

    def __init__(self, usual: defaultdict[Any, Any]) -> None:
        super().__init__(usual)
        self._fresh: Any = usual.default_factory

    def __getitem__(self, model: Any) -> Any:
        counter = self.get(model)
        return self.setdefault(model, self._fresh()) if counter is None else counter


def let_go_of_models() -> None:
    agent: Any = getattr(sys.modules.get("mesa.agent"), "Agent", None)
    if agent and type(getattr(agent, "_ids", None)) is defaultdict:
        agent._ids = _Counters(agent._ids)


def let_go_of_a_replication() -> None:
    """The caches of a grid's neighbourhoods hold its cells, and through their agents the model."""
    if "mesa" in sys.modules:
        let_go_of_models()
        cell = getattr(sys.modules.get("mesa.discrete_space.cell"), "Cell", object)
        for method in vars(cell).values():
            if hasattr(method, "cache_clear"):
                method.cache_clear()
