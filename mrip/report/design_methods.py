"""What the methods paragraph says of `select` and `sweep`."""

from mrip.plan.designs import design_spec, limits_of
from mrip.plan.series import measure_key
from mrip.result import Result
from mrip.spec import chooses
from mrip.support.numerals import significant
from mrip.view.designs import tally
from mrip.view.labels import Labels
from mrip.view.of_a_selection import in_order
from mrip.view.subject import SAVED_OUTPUT, made, unit_of


def one_design(result: Result) -> Result:
    """The chosen design, or the first with estimates, as a plain run: all are measured alike."""
    spec = design_spec(result.spec, 1).model_copy(update={"joint": False})
    for design in in_order(result):
        keys = [measure_key(design.name, name) for name in design.measures]
        measures = {key: result.measures[key] for key in keys}
        if any(measure.estimate is not None for measure in measures.values()):
            profiles = [profile for profile in result.profiles if profile.keys[0] in measures]
            return result.model_copy(update={"spec": spec, "measures": measures, "profiles": profiles})
    return result.model_copy(update={"spec": spec, "measures": {}, "profiles": []})


def procedure(result: Result) -> list[str]:
    spec = result.spec
    numbers = f"{'common' if spec.common_random_numbers else 'independent'} random numbers"
    if spec.purpose == "sweep":
        joint = " The intervals hold jointly by Bonferroni's inequality." * spec.joint
        if spec.model == SAVED_OUTPUT:
            return [f"Each design was judged on its own data.{joint}"]
        return [f"The designs used {numbers}, and each stopped at its own precision.{joint}"]
    return [
        *_search(result, numbers),
        f"We selected among the designs sequentially, using {numbers}. Each was examined at lengths fixed in "
        "advance, and dropped once confidence bounds ruled it out; bounds from short samples were widened. "
        "Bonferroni's inequality shared the risk of error among the designs and the repeated examinations.",
        _guarantee(result) if result.comparison else "",
        "The intervals given for the designs hold jointly.",
    ]


def outcome(result: Result) -> list[str]:
    spec = result.spec
    count = f"{made(result):,} {unit_of(result)} in all"
    outcomes = ", ".join(badge.text for badge in tally(result, in_order(result)))
    endings = {
        "queued": "The run had not begun when this was written.",
        "running": f"The run was still going after {count}, so its results are provisional.",
        "converged": f"The run ended after {count}.",
        "failed": f"The run failed after {count}, and its results should not be relied on.",
    }
    if spec.model == SAVED_OUTPUT:
        return [f"The data held {count}. Of the designs: {outcomes}."]
    unmet = "no design was chosen" if chooses(spec) else "not every design reached its precision"
    best = result.comparison and result.comparison.best
    return [
        endings.get(result.state, f"The run was stopped after {count}, and {unmet}."),
        f"The chosen design was “{Labels(result)(best)}”." if best else "",
        outcomes and f"Of the designs, these were the outcomes: {outcomes}.",
    ]


def _search(result: Result, numbers: str) -> list[str]:
    if not (search := result.search) or search.stage == "listed":
        return []
    where = f", subject to {' and '.join(result.spec.where)}" if result.spec.where else ""
    return [
        f"We first searched over {', '.join(result.spec.space or ())}{where}, with an evolution strategy "
        "guided by polynomial response surfaces.",
        f"It tried {search.tried:,} designs with {search.used:,} {unit_of(result)}, in generations that used "
        f"{numbers} and a growing sample.",
        "The designs below are its finalists, which were simulated afresh; the guarantee concerns them, and "
        "not the whole space.",
    ]


def _guarantee(result: Result) -> str:
    spec, comparison = result.spec, result.comparison
    assert comparison is not None
    limits = limits_of(spec)
    claims = [f"has {' and '.join(map(str, limits))}"] if limits else []
    margins = ", ".join(
        dict.fromkeys(f"{significant(limit.tolerance, 3)} in {limit.measure}" for limit in limits)
    )
    rivals = f"design that meets the limits with a margin of {margins}" if limits else "design"
    if spec.cost:
        claims.append(f"costs no more than any {rivals}")
    else:
        tolerance = significant(comparison.tolerance, 3) if comparison.tolerance else "the tolerance"
        side = "above that of the lowest" if spec.goal == "min" else "below that of the highest"
        claims.append(
            f"has a true {comparison.measure or 'first measure'} at most {tolerance} {side} {rivals}"
        )
    return (
        f"With probability {100 * spec.confidence:g}% or more, a design so chosen {', and '.join(claims)} (a "
        "guarantee of good selection, which rests on the estimates being approximately normal)."
    )
