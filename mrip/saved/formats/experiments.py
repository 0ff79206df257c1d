"""What the tables of BehaviorSpace and Mesa share: runs, each with its parameters and one or more steps."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from shlex import quote

import numpy as np

from mrip.saved.chunks import Request, Scenario, folded
from mrip.saved.factors import CHANCE, chances, means_by
from mrip.saved.numbers import number
from mrip.saved.table import Labels, combined
from mrip.support.arrays import Floats, Ints

SEED_WORD = re.compile(r"(?i)seed|replicat|repetition")
_SEED_NAME = re.compile(r"(?i).*(seed|replicat(e|ion)|repetition)([\W_]*(number|num|no|nr|id|value))?")
FEWEST_SEEDS_OF_ANOTHER_NAME = 10


@dataclass(frozen=True)
class Plan:
    varied: list[int]
    """The parameters that make scenarios."""
    fixed: Scenario
    """Those that have one value here. Another file may have another."""
    repeats: Ints
    """The runs that only repeat another, on its seed."""


def plan_of(
    names: Sequence[str], parameters: Mapping[int, Labels], results: Collection[Floats], request: Request
) -> Plan:
    """`parameters` and `results` have an item for each run."""
    named = (*request.by, *request.scenario_columns, *(request.stream_columns or ()))
    free = [column for column in parameters if folded(names[column]) not in map(folded, named)]
    values = {column: np.unique(own.codes) for column, own in parameters.items()}
    seeds = []
    for column in (column for column in free if SEED_WORD.search(names[column])):
        others = [own for other, own in parameters.items() if other != column]
        designs = combined(others)[0] if others else np.zeros(len(parameters[column].codes), np.int64)
        if _is_seed(names[column], parameters[column], designs, results):
            seeds.append(column)
            request.note(
                f"{names[column]} was taken for a seed, so its values are replications. If it is a "
                f"parameter, give --scenario-column {quote(names[column])}."
            )
    rest = [column for column in free if column not in seeds]
    return Plan(
        [column for column in rest if len(values[column]) > 1],
        tuple((names[i], parameters[i].names[values[i][0]]) for i in rest if len(values[i]) == 1),
        _repeats(parameters, results, request) if seeds else np.zeros(0, np.int64),
    )


def counting_runs(request: Request, has_steps: bool) -> tuple[Request, bool]:
    """The request for the rows, and whether each run is a stream. If not, it counts by its last step."""
    by_rows = not request.averages and (request.independent_rows or not has_steps)
    request.findings.replications.add(by_rows)
    if by_rows and has_steps:
        request.note("Each run counts once, by its last step.")
    return replace(request, stream_columns=(), independent_rows=by_rows), not by_rows


def _is_seed(name: str, labels: Labels, designs: Ints, results: Collection[Floats]) -> bool:
    """A seed is a whole number that fixes a run's results, and neighbouring seeds don't give like results."""
    is_named = _SEED_NAME.fullmatch(name) is not None
    if len(np.unique(labels.codes)) == 1:
        return is_named
    numbers = [None if label.isalpha() else number(label, ".") for label in labels.names]
    if not all(own is not None and own.is_integer() for own in numbers):
        return False
    values, codes = np.unique(np.array(numbers)[labels.codes], return_inverse=True)
    if not _same_results(designs * len(values) + codes, results):
        # It may still be a number that the model never reads.
        return is_named and all(chances(own, designs, [codes], False)[0] > CHANCE for own in results)
    smoothness = max((_smoothness(own, designs, codes) for own in results), default=0)
    return smoothness < 3.5 if is_named else smoothness < 1 and len(values) >= FEWEST_SEEDS_OF_ANOTHER_NAME


def _smoothness(results: Floats, designs: Ints, codes: Ints) -> float:
    """How alike the results of neighbouring values are, in standard errors: von Neumann's ratio."""
    known = np.isfinite(results)
    results, designs = results[known] / (np.abs(results[known]).max(initial=0) or 1), designs[known]
    means = means_by(codes[known], results - means_by(designs, results)[designs])
    if len(means := means[np.isfinite(means)]) < 3 or not means.var():
        return 0
    return float((1 - (np.diff(means) ** 2).mean() / means.var(ddof=1) / 2) * np.sqrt(len(means) + 1))


def _same_results(settings: Ints, results: Collection[Floats]) -> bool:
    _, first, codes = np.unique(settings, return_index=True, return_inverse=True)
    return all(np.array_equal(own, own[first[codes]], equal_nan=True) for own in results)


def _repeats(parameters: Mapping[int, Labels], results: Collection[Floats], request: Request) -> Ints:
    settings, _ = combined(list(parameters.values()))
    repeats = np.setdiff1d(np.arange(len(settings)), np.unique(settings, return_index=True)[1])
    varies = any((own[np.isfinite(own)][1:] != own[np.isfinite(own)][:-1]).any() for own in results)
    if not (len(repeats) and varies and _same_results(settings, results)):
        return repeats[:0]
    request.note(
        f"Left out {len(repeats):,} of the {len(settings):,} runs, which have the seed, the parameters "
        "and the results of another. Give each repetition a seed of its own."
    )
    return repeats
