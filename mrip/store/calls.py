"""What each run was asked for and made from, so that a later call can tell whether it is the same."""

import json
from dataclasses import dataclass

from mrip.findings import Found, of_stores
from mrip.spec import Spec
from mrip.store.database import Database
from mrip.store.shelf import Shelf


@dataclass(frozen=True)
class Call:
    run_id: str
    version: int | None
    """Of the run when its program last wrote it. The service may have extended it since."""
    key: str | None
    sample: str | None
    """The same for calls that differ only in when they stop."""
    model: str
    parts: dict[str, str]
    inputs: dict[str, str]


def name_of(spec: Spec) -> str:
    return spec.model if isinstance(spec.model, str) else " ".join(spec.model.command)


def record(database: Database, call: Call) -> None:
    values = (
        call.run_id,
        call.version,
        call.key,
        call.sample,
        call.model,
        *map(json.dumps, (call.parts, call.inputs)),
    )
    with database.transaction() as connection:
        connection.execute("INSERT OR REPLACE INTO calls VALUES (?, ?, ?, ?, ?, ?, ?)", values)


def latest(database: Database, column: str, value: str, most: int = 20) -> list[Call]:
    query = f"SELECT * FROM calls WHERE {column} = ? ORDER BY rowid DESC LIMIT ?"
    return [
        Call(run_id, version, key, sample, model, json.loads(parts), json.loads(inputs))
        for run_id, version, key, sample, model, parts, inputs in database.read(query, value, most)
    ]


def what_changed(database: Database, model: str, shelf: Shelf) -> list[Found]:
    """If the store has runs of a model of this name, and none is of the model as it is now."""
    now, found = shelf.provenance.parts, []
    for call in latest(database, "model", model):
        changes = [name for name in call.parts | now if call.parts.get(name) != now.get(name)]
        if not (changes := changes or shelf.changed(call.inputs)):
            return []
        found.append(of_stores.model_changed(run=call.run_id, changes=changes))
    return found[:1]
