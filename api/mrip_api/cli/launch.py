"""From a command line to a result, in this process, on Ray or on a service."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrip.errors import SpecError
from mrip.keywords import Backend
from mrip.models.builtin import BUILT_IN
from mrip.result import Result
from mrip.running import facade
from mrip.spec import Spec
from mrip.support.validation import parse
from mrip_api.cli import specs
from mrip_api.cli.options import Designs, Outputs, Place, Searching, Simulation, Statistics
from mrip_api.cli.output import check_files, conclude, note, stdout_reserved


def launch(
    target: str,
    designs: Designs | Searching | None,
    statistics: Statistics,
    simulation: Simulation,
    place: Place,
    outputs: Outputs,
    aim: dict[str, Any] | None = None,
) -> None:
    """`aim` has the keys that say what to make of the `designs`."""
    place = _settled(place)
    check_files(
        outputs,
        target,
        *([designs.table] if isinstance(designs, Designs) and designs.table else []),
        detached=place.detach,
    )
    keys, folder = specs.base_spec(target, note)
    keys = specs.with_simulation(specs.with_statistics(keys, statistics), simulation, note)
    if isinstance(designs, Searching):
        keys = specs.with_a_space(keys | (aim or {}), designs, note)
    elif designs:
        keys = specs.with_designs(keys, designs, note) | (aim or {})
    if keys.get("purpose") in ("select", "optimise"):
        keys = specs.with_constrained_measures(keys)
    has_days = "horizon" in str([keys.get(key) for key in ("params", "grid", "scenarios", "space")])
    is_endless = keys.get("kind") == "steady_state" or (str(keys.get("model")) in BUILT_IN and not has_days)
    if outputs.replications and is_endless:
        raise SpecError.at("--replications", "only a terminating model has a table of them")
    if place.dry_run:
        from mrip_api.cli.dry_run import dry_run

        dry_run(keys, folder, place, outputs)
    elif place.server is None:
        conclude(_run_here(keys, folder, place, outputs), outputs)
    else:
        from mrip_api.cli.remote import run_on_server

        run_on_server(keys, folder, place.server, place.detach, outputs)


def _settled(place: Place) -> Place:
    """The environment counts only where no option says where to run."""
    ray = {"--ray-address": place.ray_address} if place.ray_address else {"--ray": place.ray}
    chosen = {"--local": place.local, **ray, "--server": place.server}
    if len(given := [option for option, value in chosen.items() if value]) > 1:
        raise SpecError.at(given[1], f"can't be used with {given[0]}; choose one place to run")
    server, address = (os.environ.get(name) or None for name in ("MRIP_SERVER", "MRIP_RAY_ADDRESS"))
    if given in ([], ["--ray"]):
        place = replace(place, server=None if place.ray or place.store else server, ray_address=address)
    if place.store and place.server:
        raise SpecError.at("--store", "can't be used with --server, since a service has a store of its own")
    if place.detach and place.server is None:
        raise SpecError.at("--detach", "needs --server, since a run here ends with this command")
    return place


def _names_a_file(model: object, folder: Path) -> bool:
    file = model.rpartition(":")[0] if isinstance(model, str) else ""
    return bool(file) and (file.endswith(".py") or os.path.isfile(folder / f"{file}.py"))  # noqa: PTH113


def _run_here(keys: dict[str, Any], folder: Path, place: Place, outputs: Outputs) -> Result:
    spec = parse(Spec, keys)
    if _names_a_file(spec.model, folder) and len(moved := str(folder / str(spec.model))) <= 200:
        # So that the result names the file as it is found from here, where it may be replayed.
        spec, folder = spec.model_copy(update={"model": moved}), Path()
    backend: Backend = "local" if place.local else "ray" if place.ray else "auto"
    with stdout_reserved():
        return facade.launch(spec, {}, backend, place.ray_address, not outputs.quiet, folder, place.store)
