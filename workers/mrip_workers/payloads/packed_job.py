"""A job on its way to the engines."""

import io
import pickle
import sys
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from mrip.errors import SpecError
from mrip.models.builtin.base import BuiltIn
from mrip.plan.job import Job


@dataclass(frozen=True)
class Contents:
    parts: list[tuple[int, bool]]
    """Of the pickled job and then of each array in it: the size, and whether it is only to be read."""
    import_path: list[str]
    """The program's, since a parameter may be an object of one of its own modules."""


def is_built_in(job: Job) -> bool:
    return isinstance(job.model, BuiltIn)


def pack(job: Job) -> bytes:
    """A `Contents`, and then its parts as they are: a pickle of them would copy the model's data again."""
    arrays: list[pickle.PickleBuffer] = []
    try:
        pickled = cloudpickle.dumps(job, 5, arrays.append)
    except SpecError:
        raise
    except Exception as error:
        mend = 'make such things inside the model, or use backend="local"'
        raise SpecError.at("params", f"can't be sent to the engines ({error}); {mend}") from error
    import_path = [] if is_built_in(job) else [str(Path(entry).absolute()) for entry in sys.path]
    parts = [memoryview(pickled), *(array.raw() for array in arrays)]
    contents = Contents([(len(part), part.readonly) for part in parts], import_path)
    return b"".join([pickle.dumps(contents), *parts])


def unpack(packed: bytes) -> Job:
    file = io.BytesIO(packed)
    contents: Contents = pickle.load(file)
    sys.path += [entry for entry in contents.import_path if entry not in sys.path]
    rest = memoryview(packed)[file.tell() :]
    parts: list[memoryview | bytearray] = []
    for size, read_only in contents.parts:
        parts.append(rest[:size] if read_only else bytearray(rest[:size]))
        rest = rest[size:]
    job: Job = pickle.loads(parts[0], buffers=parts[1:])
    return job
