"""Coverage, cost and bias of every method and warm-up rule: the tables of docs/methods/named-methods.md."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from mrip.coverage import study
from mrip.errors import SpecError
from mrip.statistics.methods import METHODS
from mrip.statistics.warmup import RULES

Choice = dict[str, Any]


@dataclass(frozen=True)
class Column:
    title: str
    runs: int
    spec: dict[str, Any]


QUEUE = {"model": "mm1", "params": {"arrival_rate": 0.8}, "measures": ["wait"], "relative_precision": 0.1}
# The default floor would hide how the methods differ.
QUEUE |= {"min_observations": 2000}
HOT_QUEUE = QUEUE | {"params": {"arrival_rate": 0.9, "initial_customers": 113}}
TAIL = QUEUE | {"measures": [{"name": "p90", "of": "wait", "statistic": "quantile", "p": 0.9}]}
UNGUARDED = {"guard": "none", "min_observations": None}

METHOD_COLUMNS = [
    Column("4 streams", 200, QUEUE | {"streams": 4}),
    Column("1 stream, no guard", 200, QUEUE | UNGUARDED | {"streams": 1}),
    Column("32 streams, no guard", 80, QUEUE | UNGUARDED | {"streams": 32}),
]
RULE_COLUMNS = [
    Column("4 streams", 120, HOT_QUEUE | {"streams": 4}),
    Column("32 streams", 60, HOT_QUEUE | {"streams": 32}),
]
QUANTILE_COLUMNS = [Column("4 streams", 200, TAIL | {"streams": 4})]


def variants(table: Mapping[str, type[BaseModel]]) -> list[Choice]:
    """Each entry with its defaults, and again with each other setting of each of its switches."""
    choices: list[Choice] = []
    for name, kind in table.items():
        choices.append({"name": name})
        for option, field in kind.model_fields.items():
            settings = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            settings = (False, True) if field.annotation is bool else settings
            choices += [{"name": name, option: setting} for setting in settings if setting != field.default]
    return choices


def label(choice: Choice) -> str:
    options = (
        f"{key}: {str(value).lower()}" if key != "name" else str(value) for key, value in choice.items()
    )
    return ", ".join(options)


def cell(spec: dict[str, Any], runs: int, processes: int) -> str:
    try:
        found = study(**spec, runs=runs, seed=1, processes=processes, max_observations=10**7, progress=False)
    except SpecError:
        return "refused"
    cost = f"{found.cost:.2f}" if found.cost else f"{found.lengths.mean:,.0f}"
    bias = "–" if found.bias is None else f"{100 * found.bias / found.truth:+.1f}"
    unfinished = f" ({found.runs - found.converged} unfinished)" if found.converged < found.runs else ""
    return f"{100 * found.coverage.estimate:.1f} / {cost} / {bias}{unfinished}"


def print_table(
    key: str, choices: Sequence[Choice], columns: Sequence[Column], scale: float, processes: int
) -> None:
    counts = [max(round(column.runs * scale), 2) for column in columns]
    titles = [f"{column.title} ({runs} runs)" for column, runs in zip(columns, counts, strict=True)]
    print(f"| `{key}` | {' | '.join(titles)} |\n|---|{'---|' * len(columns)}")
    for choice in choices:
        cells = (
            cell(column.spec | {key: choice}, runs, processes)
            for column, runs in zip(columns, counts, strict=True)
        )
        print(f"| `{label(choice)}` | {' | '.join(cells)} |", flush=True)
    print()


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of runs")
    parser.add_argument("--processes", type=int, default=1, help="the figures don't depend on it")
    options = parser.parse_args(arguments)
    # `two_stage` is for terminating models, and `quantiles` does nothing to a mean.
    methods = [c for c in variants(METHODS) if c["name"] != "two_stage" and "quantiles" not in c]
    quantiles = [{"name": "auto"}, *({"name": "regenerative", "quantiles": q} for q in ("seila", "pooled"))]
    rules = [*variants(RULES), *({"name": "schruben", "first_guess": name} for name in ("conway", "mser"))]
    print("Coverage in % / cost / bias in % of the true value\n")
    print_table("method", methods, METHOD_COLUMNS, options.scale, options.processes)
    print_table("method", quantiles, QUANTILE_COLUMNS, options.scale, options.processes)
    print_table("warmup", rules, RULE_COLUMNS, options.scale, options.processes)


if __name__ == "__main__":
    main(sys.argv[1:])
