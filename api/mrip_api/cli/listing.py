"""Models and runs as tables."""

import json
from collections.abc import Sequence
from datetime import datetime
from textwrap import shorten
from typing import Any

from rich.text import Text

from mrip.models.base import ModelInfo
from mrip.presentation.text import listing, printable
from mrip.support.wording import duration
from mrip.view.digits import percent
from mrip.view.parts import Cell
from mrip_api.service.schemas import Summary

LONGEST_RESULT = 70


def models_text(models: Sequence[ModelInfo]) -> Text:
    rows = [[model.name, model.description.split("\n\n")[0]] for model in models]
    hint = Text("\n\nFor one model's parameters and outputs: mrip models NAME", "dim")
    return Text.assemble(listing(["model", "description"], rows), hint)


def model_text(model: ModelInfo) -> Text:
    parts = [Text.assemble((printable(model.name), "bold"), "\n", printable(model.description))]
    required = model.params.get("required", [])
    rows = [
        [name, "required" if name in required else _default(schema), schema.get("description", "")]
        for name, schema in model.params.get("properties", {}).items()
    ]
    if rows:
        parts.append(listing(["parameter", "default", "meaning"], rows))
    if model.outputs:
        parts.append(Text.assemble(("Outputs: ", "bold"), printable(", ".join(model.outputs))))
    parts += [Text.assemble(("Example spec: ", "bold"), json.dumps(spec)) for spec in model.examples[:1]]
    return Text("\n\n").join(parts)


def runs_text(runs: Sequence[Summary]) -> Text:
    header = ["id", "created", "state", "time", "name", "result"]
    return listing(header, [_run_row(run) for run in runs], numbers=("time",))


def _run_row(run: Summary) -> list[str]:
    created = (
        f"{datetime.fromisoformat(run.created_at).astimezone():%Y-%m-%d %H:%M}" if run.created_at else ""
    )
    state = f"{run.state} {percent(run.progress)}" if run.state == "running" and run.progress else run.state
    first = shorten(str(Cell(**run.shown["gist"])), LONGEST_RESULT, placeholder="…") if run.shown else ""
    return [run.id, created, state, duration(run.elapsed_seconds), (run.name or run.model)[:40], first]


def _default(schema: dict[str, Any]) -> str:
    return json.dumps(schema["default"]) if schema.get("default") is not None else ""
