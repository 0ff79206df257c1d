"""`mrip models`."""

from pathlib import Path
from typing import Annotated

import typer

from mrip_api.cli.options import AsJson


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The model to show. It may be file.py:function.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--models", metavar="DIR", exists=True, file_okay=False, help="Also list those in this folder."
        ),
    ] = None,
    server: Annotated[
        str | None, typer.Option(metavar="URL", envvar="MRIP_SERVER", help="List what this service offers.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the models, or show one's parameters and outputs."""
    from mrip.errors import SpecError, unknown
    from mrip.models import load_model
    from mrip.models.builtin import BUILT_IN, built_in
    from mrip.models.folder import ModelFolder
    from mrip_api.cli.listing import model_text, models_text
    from mrip_api.cli.output import print_json, show

    if name and ".py" in name and not folder:
        known = [load_model(name).info()]
    elif server and not folder:
        from mrip_api.client import Client

        with Client(server) as client:
            known = list(client.models())
    else:
        known = [*(built_in(key).info() for key in BUILT_IN), *ModelFolder(folder).infos()]
    if name is None:
        return print_json(known) if as_json else show(models_text(known))
    by_name = {model.name: model for model in known}
    if name not in by_name:
        raise SpecError.at("model", unknown("model", name, by_name))
    return print_json(by_name[name]) if as_json else show(model_text(by_name[name]))
