"""One stream's series, summed up in batches. Cells are stored, so their fields are a format."""

from base64 import b64decode, b64encode
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from mrip.support.arrays import Floats


def _array_to_json(array: Floats) -> dict[str, Any]:
    return {"shape": array.shape, "data": b64encode(array.astype("<f8").tobytes()).decode()}


def _array_from_json(stored: dict[str, Any]) -> Floats:
    return np.frombuffer(b64decode(stored["data"]), "<f8").reshape(stored["shape"])


StoredFloats = Annotated[
    Floats,
    GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(
            _array_from_json, serialization=core_schema.plain_serializer_function_ser_schema(_array_to_json)
        )
    ),
]


@dataclass(slots=True)
class LocalEstimate:
    """A stream's own estimate of a mean, from its later half, which is clear of the warm-up."""

    count: int
    mean: float
    variance: float | None
    """Of that mean."""


@dataclass(slots=True)
class Cells:
    """One series of one stream so far. A unit is an observation, or a regeneration cycle."""

    size: int
    """Units in a cell, a power of two. The last cell may hold fewer."""
    units: int
    observations: int
    """All that were seen, `skipped` included."""
    skipped: int
    """Left out of the cells: a fixed warm-up, or what came before the first regeneration."""
    moments: StoredFloats
    """(3, cells): weight, mean, and the weighted sum of squares about that mean."""
    local: LocalEstimate | None
    strata: StoredFloats | None = None
    """(2, cells, strata), for quantiles: each stratum's weight and one value drawn from it."""
