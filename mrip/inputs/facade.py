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
    """Find the distribution of some times. Its `best` can go into a `network` as it is.

    `censored` says of each value whether the real time is only known to be longer, as is the patience of a
    customer who was served. Print the result for the ranking and its warnings, and `plot` it for a histogram
    and a Q–Q plot.
    """
    from mrip.inputs.ranking import fit_values

    return fit_values(values, censored)


def network_log(params: Mapping[str, Any], *, until: float | None = None, seed: int | None = None) -> "Log":
    """One replication of a `network`, with a row for each visit to a station. See its `to_csv` and `columns`.

    It runs to the time `until`, or with a horizon for one day. With a run's `seed`, it is that run's first.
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
