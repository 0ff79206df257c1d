"""`--dry-run`: print what a spec would run."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NoReturn

import typer
from rich.text import Text

from mrip.errors import SpecError
from mrip.models import load_model
from mrip.plan import size
from mrip.presentation.text import listing, printable
from mrip.support.numerals import plain
from mrip.support.parameters import point_name
from mrip_api.cli.options import Outputs, Place
from mrip_api.cli.output import BAD_INPUT, note, print_json, show, stdout_reserved
from mrip_api.plans.decide import plan_of
from mrip_api.plans.designs import shown
from mrip_api.plans.schema import Plan

MOST_DESIGNS = 50


def dry_run(keys: dict[str, Any], folder: Path, place: Place, outputs: Outputs) -> NoReturn:
    plan = _plan(keys, folder, place)
    if outputs.as_json:
        print_json(plan)
        raise typer.Exit(BAD_INPUT if plan.problems else 0)
    if plan.problems:
        raise SpecError(*plan.problems)
    show(Text("\n\n").join(_parts(plan)))
    note("This was a dry run: nothing was started, and no file was written.")
    raise typer.Exit


def _plan(keys: dict[str, Any], folder: Path, place: Place) -> Plan:
    if place.server:
        from mrip_api.cli.remote import file_to_upload
        from mrip_api.client import Client

        if not file_to_upload(keys.get("model"), folder):
            with Client(place.server) as client:
                return client.plan(keys)
        note("The model's file was not uploaded, so the spec was checked here and not by the service.")
    room = size.LIMIT_ON_RAY if place.server or place.ray or place.ray_address else size.LIMIT_IN_PROCESS
    with stdout_reserved():
        return plan_of(keys, partial(load_model, directory=folder), room=room)


def _parts(plan: Plan) -> Iterator[Text]:
    yield Text(printable(plan.summary))
    if plan.measures:
        yield listing(["measure", "is"], [[own.name, own.meaning] for own in plan.measures])
    elif plan.outputs:
        yield Text(printable(f"Its known outputs: {', '.join(plan.outputs)}"))
    if plan.limits:
        yield listing(["limit on", "is"], [[own.measure, own.meaning] for own in plan.limits])
    if plan.inputs:
        yield listing(["uncertain input", "is"], [[own.path, own.meaning] for own in plan.inputs])
    if plan.designs:
        yield _table(dict(islice(plan.designs.items(), MOST_DESIGNS)), plan.costs)
    if (more := len(plan.designs) - MOST_DESIGNS) > 0:
        yield Text(f"There are {more:,} more designs. --json lists them all.")
    if lines := [*(own.meaning for own in plan.overrides), *(f"! {text}" for text in plan.notes)]:
        yield Text("\n").join(Text(printable(line)) for line in lines)


def _table(designs: dict[str, dict[str, Any]], costs: dict[str, float]) -> Text:
    paths = list(dict.fromkeys(path for changes in designs.values() for path in changes))
    are_named = any(name != point_name(changes) for name, changes in designs.items())
    rows = [
        [*[name] * are_named, *(shown(changes[path]) if path in changes else "" for path in paths)]
        + ([plain(costs[name])] if costs else [])
        for name, changes in designs.items()
    ]
    return listing([*["design"] * are_named, *paths, *["its cost"] * bool(costs)], rows)
