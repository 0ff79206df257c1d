"""A model's outputs, as far as they can be told before it runs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from mrip.errors import SpecError, unknown
from mrip.models.base import Model, Written
from mrip.models.python.model import FileModel
from mrip.plan.job import Job


def known(model: Model, params: Any) -> list[str]:
    """Of a built-in model. With faulty parameters, those that it has by default."""
    with suppress(SpecError):
        return list(model.traits(params if isinstance(params, dict) else {}).outputs or ())
    return model.info().outputs or []


def doubts(job: Job, offered: Sequence[str]) -> Iterator[str]:
    if not offered or not isinstance(job.model, FileModel):
        return
    for output in dict.fromkeys(name for own in job.spec.measures or () for name in (own.of, own.per)):
        if output and not Written(tuple(offered)).has(output):
            yield f"The model is not known to give this: {unknown('output', output, offered)}"
