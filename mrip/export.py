"""Results and their history as CSV. Numbers keep every digit; what is not known is an empty cell."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from mrip.errors import SpecError
from mrip.plan.series import measure_key
from mrip.result import MeasureResult, Reading, ReplicationTable, Result
from mrip.support.parameters import value_at
from mrip.support.spreadsheets import inert
from mrip.view.designs import state_of

__all__ = ["history_csv", "replications_csv", "results_csv"]

Cell = str | float | bool | None

_READING = tuple(Reading.model_fields)
_MEASURE = (*_READING, "confidence", "phase", "observations_needed", "method", "warmup")
_LATER = ("basis", "within", "warmup_time", "missing")
"""They come last, so that no column of an earlier release moves."""
_WITHOUT_INPUTS = ("lower_without_inputs", "upper_without_inputs")


def results_csv(result: Result) -> str:
    """The results as CSV text, with a row for each measure, and for each difference from a baseline.

    For `select` and `sweep` there is a row for each measure of each design, with the parameters as columns.
    """
    return _csv(*result_rows(result))


def history_csv(result: Result) -> str:
    """CSV text with a row for each measure at each checkpoint."""
    return _csv(*history_rows(result))


def replications_csv(result: Result) -> str:
    """CSV text with a row for each replication of a model that ends, and a column for each output."""
    return _csv(*replication_rows(replication_table(result)))


def replication_table(result: Result) -> ReplicationTable:
    if result.spec.kind != "terminating":
        raise SpecError.at(
            "replications", "only a terminating model has a table of them, and this run is not of one"
        )
    if result.details is None:
        raise ValueError("this result came without its table; fetch it with Client.get(id, details=True)")
    return result.details.replications or ReplicationTable(replication=[], scenario=[], outputs={}, total=0)


def replication_rows(table: ReplicationTable) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows behind `replications_csv`."""
    columns: dict[str, Sequence[Cell]] = {"replication": table.replication, "scenario": table.scenario}
    if table.mirrored is not None:
        columns["mirrored"] = table.mirrored
    header = [*columns, *(f"{name} (output)" if name in columns else name for name in table.outputs)]
    return header, [list(row) for row in zip(*columns.values(), *table.outputs.values(), strict=True)]


def result_rows(result: Result) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows behind `results_csv`."""
    if result.spec.lists_designs:
        return _design_rows(result)
    records = [_record(result, name, measure) for name, measure in result.measures.items()]
    header = ["measure", *_MEASURE, "warnings"]
    if comparison := result.comparison:
        header += ["verdict", "saving"]
        records += [
            difference.model_dump()
            | {"measure": f"{difference.scenario}/{difference.measure} minus {comparison.baseline}"}
            | dict(zip(_WITHOUT_INPUTS, difference.without_inputs or (), strict=False))
            | _of_the_run(result)
            for difference in comparison.differences
        ]
    header += [*_LATER, "run_state", *_WITHOUT_INPUTS * result.spec.draws_inputs]
    return header, [[record.get(column) for column in header] for record in records]


def _record(result: Result, name: str, measure: MeasureResult | None) -> dict[str, Cell]:
    if measure is None:
        return {"measure": name, "run_state": result.state}
    figures = measure.model_dump(include={*_MEASURE, *_LATER})
    figures |= zip(_WITHOUT_INPUTS, measure.without_inputs or (), strict=False)
    return {"measure": name, **figures, "warnings": " ".join(measure.warnings)} | _of_the_run(result)


def _of_the_run(result: Result) -> dict[str, Cell]:
    """No row of a failed run may pass for one that converged."""
    failed: dict[str, Cell] = {"converged": False, "phase": "failed"}
    return {"run_state": result.state, **(failed if result.state == "failed" else {})}


def _design_rows(result: Result) -> tuple[list[str], list[list[Cell]]]:
    """A design that never ran has its rows too, with empty figures."""
    parameters = list(dict.fromkeys(key for design in result.designs for key in design.params))
    own = ["measure", *_MEASURE[:3], "status", *["cost"] * bool(result.spec.cost), *_MEASURE[3:]]
    own += ["warnings", *_LATER, "note", "run_state", *_WITHOUT_INPUTS * result.spec.draws_inputs]
    usual = next((design.measures for design in result.designs if design.measures), [""])
    rows: list[list[Cell]] = []
    for design in result.designs:
        values = [design.params.get(key, value_at(result.spec.params, key)) for key in parameters]
        for name in design.measures or usual:
            record = _record(
                result, name, result.measures[measure_key(design.name, name)] if design.measures else None
            )
            record |= {"status": state_of(result, design), "cost": design.cost, "note": design.note}
            rows.append([design.name, *map(_cell, values), *(record.get(column) for column in own)])
    names = [f"{key} (parameter)" if key in ("design", *own) else key for key in parameters]
    return ["design", *names, *own], rows


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, str | int | float):
        return value
    return json.dumps(value, default=repr)


def history_rows(result: Result) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows behind `history_csv`."""
    if result.details is None:
        raise ValueError("this result came without its history; fetch it with Client.get(id, details=True)")
    return ["round", "elapsed_seconds", "measure", *_READING], [
        [checkpoint.round, checkpoint.elapsed_seconds, name, *(getattr(reading, key) for key in _READING)]
        for checkpoint in result.details.history
        for name, reading in checkpoint.measures.items()
    ]


def _csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    plain = all(name.isidentifier() for name in header)
    csv.writer(text, quoting=csv.QUOTE_MINIMAL if plain else csv.QUOTE_ALL).writerow(map(inert, header))
    # Quoted, so that a spreadsheet which expects semicolons doesn't split a name at one.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(inert, row) for row in rows)
    return text.getvalue()
