"""The file that an execution leaves: JSON, or any format of saved output."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from mrip.errors import ModelError, SpecError
from mrip.models.output.observation_buffer import ObservationBuffer
from mrip.models.output.records import flattened
from mrip.support.wording import listed


def find_output(folder: Path, pattern: str, inputs: set[str]) -> Path:
    found = [folder / pattern] if (folder / pattern).is_file() else sorted(folder.glob(pattern))
    if len(found) == 1:
        if not found[0].is_file():  # to read a pipe or a device might never end
            name = found[0].relative_to(folder).as_posix()
            raise ModelError(
                f"the program's output {name!r} is {_kind_of(found[0])}; make it write an ordinary file, and "
                "name that as `output`"
            )
        return found[0]
    names = [path.relative_to(folder).as_posix() for path in found or folder.rglob("*") if path.is_file()]
    if found:
        raise ModelError(f"the program left {len(found)} files like {pattern!r}, not one: {listed(names)}")
    written = [name for name in names if name not in inputs]
    instead = f"It wrote {listed(written)}" if written else "It wrote no file in its working folder"
    raise ModelError(f"the program ended without leaving {pattern!r}. {instead.rstrip('.')}")


def _kind_of(path: Path) -> str:
    if path.is_fifo():
        return "a named pipe (FIFO)"
    if path.is_dir():
        return "a folder"
    return "a device or a socket" if path.exists() else "a link that leads nowhere"


def read_output(
    path: Path, wanted: frozenset[str] | None, buffer: ObservationBuffer
) -> tuple[dict[str, Any], list[str], list[str]]:
    """Series go to the buffer. Returns the single figures, and the reader's notes and warnings."""
    if path.suffix.lower() == ".json":
        return _read_json(path, buffer), [], []
    from mrip.saved.chunks import Request
    from mrip.saved.readers import sources

    request = Request(outputs=tuple(sorted(filter(None, wanted))) if wanted else None, stream_columns=())
    try:
        chunks = [chunk for _, own in sources(path, request) for chunk in own]
    except SpecError as error:
        raise ModelError(
            f"the program's output can't be read: {str(error).replace(f'{path.parent}/', '')}"
        ) from None
    found, ends = request.findings, {}
    for chunk in (chunk for chunk in chunks if chunk.column not in found.unusable and len(chunk.values)):
        if chunk.weights is None or chunk.times is None:
            buffer.observe(chunk.output, chunk.values, chunk.times)
        else:
            buffer.level(chunk.output, chunk.values[0], chunk.times[0])
            buffer.levels(chunk.output, chunk.values, chunk.times)
            ends[chunk.output] = chunk.values[-1], chunk.times[-1] + chunk.weights[-1]
    for name, (value, time) in ends.items():
        buffer.level(name, value, time)
    notes, warnings = (
        [text.replace(f"{path.parent}/", "") for text in own] for own in (found.notes, found.warnings)
    )
    return {}, notes, warnings


def _read_json(path: Path, buffer: ObservationBuffer) -> dict[str, Any]:
    try:
        document = _in_columns(json.loads(path.read_bytes()))
        fields = flattened(document if isinstance(document, dict) else {"value": document})
    except (ValueError, RecursionError, OSError) as error:
        raise ModelError(f"the program's output {path.name!r} can't be read as JSON: {error}") from None
    series = {name: np.array(own, object) for name, own in fields.items() if isinstance(own, list) and own}
    buffer.observe_all({name: _numbers(own) for name, own in series.items()})
    return {name: value for name, value in fields.items() if not isinstance(value, list)}


def _numbers(items: Any) -> Any:
    """With NaN for null. Anything else is left for the buffer to judge."""
    if all(item is None or isinstance(item, int | float) for item in items.flat):
        return np.array(items.tolist(), float)
    return items


def _in_columns(value: Any) -> Any:
    """A list of records, such as one for each customer, as a record of lists."""
    if isinstance(value, dict):
        return {key: _in_columns(own) for key, own in value.items()}
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        keys = dict.fromkeys(key for item in value for key in item)
        return {key: _in_columns([item.get(key) for item in value]) for key in keys}
    return value
