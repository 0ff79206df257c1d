"""Runs on a service: submitting, uploading and following them."""

import re
from pathlib import Path
from typing import Any

from mrip.errors import SpecError
from mrip.models import load_model
from mrip.models.python.copying.bundle import Packer
from mrip.presentation.progress import show_progress
from mrip.result import Result
from mrip.spec import Spec
from mrip.support.validation import parse
from mrip_api.cli.options import Outputs
from mrip_api.cli.output import conclude, needs_details, note, print_json, show
from mrip_api.client import Client, ServiceError


def run_on_server(keys: dict[str, Any], folder: Path, server: str, detach: bool, outputs: Outputs) -> None:
    model = parse(Spec, keys).model
    with Client(server) as client:
        if own := file_to_upload(model, folder):
            keys = keys | {"model": _upload(client, *own, outputs.quiet)}
        result = client.submit(keys)
        try:
            follow(client, result, detach, outputs)
        except KeyboardInterrupt:
            _finish(client, client.cancel(result.id), outputs)


def file_to_upload(model: object, folder: Path) -> tuple[Path, str] | None:
    """The file on this machine that `model` names, and its function."""
    if isinstance(model, str) and (named := re.fullmatch(r"(.+\.py):(.+)", model)):
        path = folder / Path(named[1]).expanduser()
        return (path, named[2]) if path.is_file() else None
    return None


def follow(client: Client, result: Result, detach: bool, outputs: Outputs) -> None:
    """Show a run until it ends, and exit with the code of its state; or with `detach` only name it."""
    if detach:
        return print_json(result) if outputs.as_json else show(result.id)
    if not outputs.quiet:
        note(f"Run {result.id} on {client.url}")
    with show_progress(not outputs.quiet) as watch:
        for result in client.watch(result.id):  # noqa: B020 (the last one is the final result)
            if watch:
                watch(result)
    return _finish(client, result, outputs)


def _finish(client: Client, result: Result, outputs: Outputs) -> None:
    conclude(client.get(result.id, details=True) if needs_details(outputs) else result, outputs)


def _upload(client: Client, path: Path, function: str, quiet: bool) -> str:
    """Send the file with those beside it that it imports or names, and no others."""
    load_model(f"{path}:{function}")
    path = path.resolve()
    packer = Packer(path.parent, path.parent)
    packer.add_code(path)
    bundle, files = packer.finish(), {}
    for name in sorted(bundle.needed):
        try:
            files[name] = bundle.files[name].decode()
        except UnicodeDecodeError:
            mend = "put the model in the service's --models folder instead"
            raise SpecError.at(
                "model", f"needs {name}, but only UTF-8 text can be uploaded; {mend}"
            ) from None
    try:
        uploaded = client.upload(f"{path.name}:{function}", files)
    except ServiceError as error:
        if error.status != 403:
            raise
        raise ServiceError(f"{error}. One in its folder is named {path.stem}:{function}", 403) from None
    if not quiet:
        note(f"Uploaded {', '.join(files)}")
    return uploaded.name
