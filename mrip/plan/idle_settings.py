"""Settings that are allowed but change nothing. They are pointed out, since released specs must still run."""

from collections.abc import Iterator, Sequence

from mrip.findings import Found
from mrip.findings.of_runs import no_effect
from mrip.plan.designs import costs_of, fixed_units, measure_meant
from mrip.plan.messages import Report
from mrip.spec import Checkpoints, Spec, chooses, space_of
from mrip.statistics.warmup import RULES


def idle_settings(spec: Spec, reports: Sequence[Report] = ()) -> list[Found]:
    """Of a prepared spec. `reports` show what kinds of output the model has."""
    return [
        *_of_the_purpose(spec),
        *_of_the_prices(spec),
        *_of_the_constraints(spec, reports),
        *_of_the_precision(spec),
        *_of_the_sampling(spec),
        *_of_returned_values(spec, reports),
    ]


def _of_the_purpose(spec: Spec) -> Iterator[Found]:
    measures = spec.measures or []
    ranks = (spec.is_comparison and spec.purpose != "sweep") or any(measure.every for measure in measures)
    if spec.goal == "max" and spec.cost:
        because = "with a cost, the best design is the cheapest that meets the constraints"
        yield no_effect(setting="goal", on="the choice", because=because)
    elif spec.goal == "max" and not ranks:
        yield no_effect(setting="goal", because="only compare and select look for a best design")
    if chooses(spec) and any(
        _name(m) not in (None, "auto") for m in (spec.method, *(m.method for m in measures))
    ):
        because = "designs are always judged by method auto, and yours gives only the intervals shown"
        yield no_effect(setting="method", on="the choice", because=because)
    if spec.cost and spec.tolerance and not any(name == measures[0].name for name in _by_default(spec)):
        yield no_effect(
            setting="tolerance", because="costs are exact, and each constraint has its own tolerance"
        )
    if not (spec.common_random_numbers or spec.is_comparison):
        yield no_effect(
            setting="common_random_numbers", on="the precision", because="there is only one scenario"
        )


def _of_the_prices(spec: Spec) -> Iterator[Found]:
    are_examples = spec.space and space_of(spec).listed is None
    if are_examples or len(costs := costs_of(spec) or []) < 2:
        return
    if len(set(costs)) == 1:
        because = (
            f"every design costs {costs[0]:,.12g}, so any that meets the limits may be chosen. Put a price "
            "on a parameter in which the designs differ"
        )
        yield no_effect(setting="cost", on="the choice", because=because)
    elif len(spec.cost or ()) > 1:
        for path, units in fixed_units(spec).items():
            because = f"every design has {units:,.12g} of it"
            yield no_effect(
                setting=f"cost.{path}", called=f"The price of {path}", on="the choice", because=because
            )


def _of_the_constraints(spec: Spec, reports: Sequence[Report]) -> Iterator[Found]:
    yes_or_no = {output for report in reports if report.remarks for output in report.remarks.yes_or_no}
    for position, constraint in enumerate(spec.constraints or ()):
        measure, level = measure_meant(spec, constraint.measure), constraint.at_most
        is_a_share = measure.statistic == "mean" and measure.of in yes_or_no
        if level is not None and level >= 1 and (measure.statistic == "probability" or is_a_share):
            because = f"{constraint.measure} is a probability, so it is never above 1"
            hint = f". For {level:g}%, give {level / 100:g}" if level < 100 else ""
            called = f"The limit of at most {level:.12g} on {constraint.measure}"
            yield no_effect(setting=f"constraints.{position}.at_most", called=called, because=because + hint)


def _of_returned_values(spec: Spec, reports: Sequence[Report]) -> Iterator[Found]:
    """Of a model whose replications observe nothing, so that there is no time within them."""
    if not any(report.terminating for report in reports) or any(report.observed for report in reports):
        return
    if spec.period:
        yield no_effect(setting="period", because="the model only returns values, which have no times")
    if any(isinstance(own, int) and own for own in (spec.warmup, *(m.warmup for m in spec.measures or ()))):
        because = (
            "the model only returns values, so a count drops whole replications. Leave out the start of "
            "each inside the model"
        )
        yield no_effect(setting="warmup", on="what a replication returns", because=because)


def _of_the_precision(spec: Spec) -> Iterator[Found]:
    measures = spec.measures or []
    for setting in (name for name in ("relative_precision", "absolute_precision") if getattr(spec, name)):
        if measures and all(measure.relative_precision or measure.absolute_precision for measure in measures):
            yield no_effect(setting=setting, because="every measure has a precision of its own")
        elif spec.tolerance and chooses(spec) and not _by_default(spec):
            yield no_effect(setting=setting, on="the choice", because="tolerance takes its place")
        elif spec.tolerance and spec.purpose == "compare" and len(measures) == 1:
            yield no_effect(setting=setting, on="the comparison", because="tolerance takes its place")


def _of_the_sampling(spec: Spec) -> Iterator[Found]:
    for key, spacing in (("growth", "geometric"), ("step", "linear")):
        given = getattr(spec.checkpoints, key) != Checkpoints.model_fields[key].default
        if given and spec.checkpoints.spacing != spacing:
            yield no_effect(setting=f"checkpoints.{key}", because=f"it belongs to the spacing {spacing}")
    rules = {_name(choice) for choice in (spec.warmup, *(m.warmup for m in spec.measures or ()))}
    if spec.kind == "terminating" and rules & RULES.keys() - {"auto", "none", "time"}:
        because = 'each replication counts whole. To drop its start, give {"name": "time", "until": T}'
        yield no_effect(setting="warmup", because=because)


def _by_default(spec: Spec) -> list[str]:
    """The measures of the constraints that have no tolerance of their own."""
    return [measure_meant(spec, own.measure).name for own in spec.constraints or () if not own.tolerance]


def _name(choice: object) -> object:
    return choice["name"] if isinstance(choice, dict) else choice
