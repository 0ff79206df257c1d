"""Results as files.

A file is the result's JSON with two more keys: `details`, and `file`, which says how to read it.
"""

import json
import re
import warnings
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from mrip.errors import SpecError
from mrip.findings.of_files import saved_without_details
from mrip.findings.telling import told
from mrip.result import Details, Output, Result, with_details
from mrip.spec import scenario_changes
from mrip.support.parameters import grid_points
from mrip.support.python_values import Change, flattened, restore
from mrip.support.validation import Input, parse
from mrip.support.whole_files import write_whole

FORMAT = 1
_WAYS = "Save one with result.save(), or with --save on the command line"


class _Envelope(BaseModel):
    model_config = ConfigDict(defer_build=True)

    format: int
    changes: list[Change] = []
    grid: dict[str, list[Any]] | None = None
    """The spec's, if JSON would name its points otherwise. The file's spec then has them as scenarios."""


def save(result: Result, path: str | PathLike[str]) -> None:
    write_whole(Path(path).expanduser(), result_json(result).encode())


def result_json(result: Result) -> str:
    """In ASCII, with a line for each key."""
    whole = {name: getattr(result, name) for name in Result.model_fields} | {"details": result.details}
    document, changes = flattened(whole, (Output, Input))
    envelope, spec = _Envelope(format=FORMAT, changes=changes), document["spec"]
    if spec["grid"] and list(points := scenario_changes(result.spec)) != list(grid_points(spec["grid"])):
        envelope.grid, spec["grid"], spec["scenarios"] = spec["grid"], None, flattened(points)[0]
    document = {"file": envelope.model_dump(exclude_none=True)} | document
    lines = (f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load(path: str | PathLike[str], run_id: str | None = None) -> Result:
    """Read a result from a file, or from the folder of a store.

    A file of `Result.save` or `--save` gives the whole result. One of `--json` or of an earlier release has
    no history, warm-up curves or replications, and a finding says so. From a store you get its latest run, or
    the one with `run_id`. It raises `SpecError` if the file can't be read.
    """
    from mrip.saved.decoding import source_name

    if (path := Path(path).expanduser()).is_dir():
        from mrip.store.reading import stored_result

        return stored_result(path, run_id)
    source = source_name(path)
    result = _result_in(_document(path, source), source)
    if run_id not in (None, result.id):
        raise SpecError.at(source, f"holds only the run {result.id}, and not {run_id}; leave the id out")
    return result if result.details else _with_what_it_lacks(result)


def is_a_result(document: object) -> bool:
    return isinstance(document, dict) and "spec" in document and bool({"state", "measures"} & document.keys())


def _document(path: Path, source: str) -> Any:
    from mrip.saved.decoding import read_text

    text = read_text(path, lambda note: warnings.warn(note, stacklevel=2))
    if not text.strip():
        raise SpecError.at(source, "is empty; the run may have been killed before it wrote its result")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if not text.lstrip().startswith("{"):
            raise SpecError.at(source, f"is not a result of mrip, since it is not JSON. {_WAYS}") from None
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise SpecError.at(
            source, f"is damaged or cut short: its JSON breaks{where}. Copy or save it again"
        ) from None


def _result_in(document: Any, source: str) -> Result:
    envelope = document.get("file") if isinstance(document, dict) else None
    if isinstance(envelope, dict) and isinstance(form := envelope.get("format"), int) and form > FORMAT:
        raise SpecError.at(
            source, f"has format {form}, of a newer mrip, and this one reads format {FORMAT}; upgrade mrip"
        )
    if not is_a_result(document):
        if isinstance(document, dict) and "model" in document:
            raise SpecError.at(source, f"is a spec, and not a result; run it with mrip run. {_WAYS}")
        raise SpecError.at(source, f"is not the result of a run of mrip. {_WAYS}")
    try:
        return _parsed(document)
    except SpecError as error:
        fault = str(error.problems[0])
    except (LookupError, TypeError, ValueError):
        fault = "its parts don't fit together"
    if newer := _newer_release(document):
        raise SpecError.at(source, f"was saved by mrip {newer}, which is newer; upgrade mrip ({fault})")
    raise SpecError.at(source, f"is damaged ({fault}). Copy or save it again")


def _parsed(document: dict[str, Any]) -> Result:
    if "file" in document:
        envelope = parse(_Envelope, document["file"], "file")
        if envelope.grid:
            document["spec"] |= {"grid": envelope.grid, "scenarios": None}
        restore(document, envelope.changes)
    result, details = parse(Result, document), document.get("details")
    return result if details is None else with_details(result, parse(Details, details, "details"))


def _newer_release(document: dict[str, Any]) -> str | None:
    def numbers(release: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d{1,9}", release)[:3]]

    theirs = str(versions.get("mrip")) if isinstance(versions := document.get("versions"), dict) else ""
    return theirs if numbers(theirs) > numbers(version("mrip")) else None


def _with_what_it_lacks(result: Result) -> Result:
    if all(finding.code != saved_without_details.code for finding in result.findings):
        lacks = ["history", "replications" if result.spec.kind == "terminating" else "warmup"]
        finding = told(saved_without_details(lacks=lacks), "note")
        result.findings.append(finding)
        result.notes.append(finding.message)
    return result
