"""A network with a horizon, as a terminating model: each day is a replication."""

import numpy as np

from mrip.models.base import NO_WEIGHTS, Block, Observations, Replications
from mrip.models.network.outputs import OVERTIME
from mrip.models.output.reduction import Reduction


class Days:
    def __init__(self, outputs: list[str]) -> None:
        self._means = {name: Reduction("mean") for name in outputs}

    def summed_up(self, raw: Block) -> Block:
        """`raw` has single observations, and a mark where each day ends."""
        ended = len(next(iter(raw.marks.values())))
        observed, results = {}, {}
        for name, values in raw.values.items():
            lengths = np.diff(raw.marks[name], prepend=0, append=len(values))
            days = np.repeat(np.arange(ended + 1), lengths)
            own = Observations(values, raw.weights.get(name, NO_WEIGHTS), raw.times.get(name), days)
            results[name] = self._means[name].take(own, ended)
            if len(values) and name != OVERTIME:
                observed[name] = own
        replications = Replications(ended, observed, results, frozenset(results.keys() & {OVERTIME}))
        means = {name: column[~np.isnan(column)] for name, column in results.items()}
        return Block(means, clock=raw.clock, replications=replications)
