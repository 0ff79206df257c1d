"""A job on its way to the engines."""

import pickle
import sys
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from mrip.errors import SpecError
from mrip.models.builtin.base import BuiltIn
from mrip.plan.job import Job


@dataclass(frozen=True)
class PackedJob:
    job: bytes
    import_path: list[str]
    """The program's, since a parameter may be an object of one of its own modules."""


def is_built_in(job: Job) -> bool:
    return isinstance(job.model, BuiltIn)


def pack(job: Job) -> bytes:
    try:
        pickled = cloudpickle.dumps(job)
    except SpecError:
        raise
    except Exception as error:
        mend = 'make such things inside the model, or use backend="local"'
        raise SpecError.at("params", f"can't be sent to the engines ({error}); {mend}") from error
    if is_built_in(job):
        return pickle.dumps(PackedJob(pickled, []))
    return pickle.dumps(PackedJob(pickled, [str(Path(entry).absolute()) for entry in sys.path]))


def unpack(packed: bytes) -> Job:
    packed_job: PackedJob = pickle.loads(packed)
    sys.path += [entry for entry in packed_job.import_path if entry not in sys.path]
    job: Job = pickle.loads(packed_job.job)
    return job
