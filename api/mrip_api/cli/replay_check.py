"""Find a run's result and its model, repeat it, and say whether it came out the same."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import typer

from mrip.errors import SpecError
from mrip.models import load_model
from mrip.models.base import Model
from mrip.models.folder import ModelFolder
from mrip.result import Result
from mrip.running.replay import mismatches, replay
from mrip.spec import Command
from mrip.support.validation import parse
from mrip.view.subject import SAVED_OUTPUT
from mrip_api.cli.documents import read_document
from mrip_api.cli.options import Outputs
from mrip_api.cli.output import FAILED, complain, deliver, note, stdout_reserved


def replay_and_check(run: str, model: str | None, folder: Path | None, server: str, as_json: bool) -> None:
    original = _result(run, server)
    if original.spec.model == SAVED_OUTPUT:
        raise SpecError.at(run, "came from saved output; run mrip analyse on the data again")
    folders = [folder] if folder else [Path(), Path(run).parent]
    with stdout_reserved():
        repeated = replay(original, _model(model or original.spec.model, folders, original.model_hash))
    deliver(repeated, Outputs(as_json=as_json))
    if not (different := mismatches(original, repeated)):
        note("The replay agrees with the original to the last bit.")
        return
    changes = [
        f"{name} was {version} and is {repeated.versions.get(name)}"
        for name, version in original.versions.items()
        if repeated.versions.get(name) != version
    ]
    cause = "; ".join(changes) or "the model may draw on something that its seed does not fix"
    complain(f"the replay differs from the original in {', '.join(different)}: {cause}")
    raise typer.Exit(FAILED)


def _result(run: str, server: str) -> Result:
    if run != "-" and run.isalnum() and not Path(run).exists():
        from mrip_api.client import Client

        with Client(server) as client:
            return client.get(run)
    document = read_document(Path(run), note)
    if "spec" not in document:
        raise SpecError.at(run, "is not a result; save one with mrip run --json")
    return parse(Result, document)


def _model(reference: str | Command, folders: list[Path], digest: str | None) -> Model:
    """The one with this digest, or else the first that loads, which `replay` will refuse as changed."""
    found: list[Model] = []
    faults: list[SpecError] = []
    for load in _ways_to_load(reference, folders):
        try:
            found.append(load())
        except SpecError as error:
            faults.append(error)
        if found and found[-1].recognises(digest):
            return found[-1]
    if not found:
        cause = faults[0].problems[0].message
        raise SpecError.at("model", f"{cause}. Say where it is with --model FILE.py:FUNCTION or --models DIR")
    return found[0]


def _ways_to_load(reference: str | Command, folders: list[Path]) -> Iterator[Callable[[], Model]]:
    """As `mrip run` loads a model, and as a service does, which puts a folder before an upload's name."""
    if isinstance(reference, str):
        reference = re.sub("^upload-[0-9a-f]+/", "", reference)
    for folder in folders:
        yield partial(load_model, reference, folder)
        yield partial(ModelFolder(folder).load, reference)
