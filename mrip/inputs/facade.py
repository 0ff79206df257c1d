"""The ways in from Python. `fit_log` is with the readers, in `saved/`."""

import secrets
from collections.abc import Iterable, Mapping
from math import inf
from typing import TYPE_CHECKING, Any

from pydantic import Field

from mrip.errors import SpecError
from mrip.randomness.seeds import Seeds
from mrip.support.validation import Input, parse

if TYPE_CHECKING:
    from mrip.inputs.results import Fit
    from mrip.models.network.log import Log


class _Replication(Input):
    until: float | None = Field(gt=0)
    seed: int | None = Field(ge=0)


def fit(values: Iterable[float], censored: Iterable[bool] | None = None) -> "Fit":
    """Find the distribution that fits some times, such as the lengths of calls.

        import numpy as np

        fitted = mrip.fit(np.random.default_rng(1).lognormal(2, 0.5, size=500))
        print(fitted.best)

    `censored` says of each value whether the real time is only known to be longer, as is the patience of a
    customer who was served.

    It returns a `Fit`, whose `best` can go into a `network` as it is. Print it for the ranking and its
    warnings, and `plot` it for a histogram and a Q–Q plot.
    """
    from mrip.inputs.ranking import fit_values

    return fit_values(values, censored)


def network_log(params: Mapping[str, Any], *, until: float | None = None, seed: int | None = None) -> "Log":
    """Simulate a `network` once, and get a log with a row for each visit to a station.

    `params` describes the network. It runs to the time `until`, or for one day if the network has a horizon.
    With a run's `seed`, this is that run's first replication. The log's `to_csv(path)` writes it to a file,
    and its `columns()` are ready for a data frame.
    """
    from mrip.models.network import Network

    asked, network = (
        parse(_Replication, {"until": until, "seed": seed}),
        parse(Network, params, under="params"),
    )
    if asked.until is None and not network.horizon:
        raise SpecError.at(
            "until", "is required, since the network has no horizon: give the time at which the log ends"
        )
    return network.log(
        Seeds(secrets.randbits(53) if asked.seed is None else asked.seed, (0,)), asked.until or inf
    )
