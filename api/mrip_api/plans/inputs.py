"""A prepared spec's uncertain inputs in a modeller's words."""

from typing import Any

from mrip.distributions.uncertain import Days, Observed, Tally, Uncertainty
from mrip.plan.uncertain import Inputs, count_of_draws
from mrip.spec import Spec
from mrip.support.numerals import plain
from mrip.support.parameters import in_brief, value_at
from mrip_api.plans.schema import PlannedInput

_FORMS = {"values": "a list of", "mean": "the mean of", "rate": "one over the mean of"}


def summary(spec: Spec) -> str:
    """To follow that of the purpose."""
    if not spec.draws_inputs:
        return ""
    draws = f"{count_of_draws(spec)} draws of the uncertain inputs"
    said = f" It allows for {draws}, and stops sooner if only more data could narrow the intervals."
    if spec.purpose == "select":
        said = f" It then tries the chosen design on {draws}."
    return said + " Last, it finds each input's share of the uncertainty." * spec.sensitivity


def planned(spec: Spec) -> list[PlannedInput]:
    inputs = Inputs(spec).by_path
    return [
        PlannedInput(path=path, meaning=_meaning(own, value_at(spec.params, path)))
        for path, own in inputs.items()
    ]


def _meaning(own: Uncertainty, best: Any) -> str:
    if isinstance(own, Days):
        low, high = (plain(extreme(best) * own.every, 3) for extreme in (min, max))
        return f"the arrival rates of {own.size:,} days, about {f'{low} to ' * (low != high)}{high} an hour"
    if isinstance(own, Tally):
        shares = ", ".join(f"{name} {plain(100 * share, 3)}%" for name, share in best.items())
        return f"the shares among {own.size:,} customers: {shares}"
    about = f", about {plain(best, 4)}" if isinstance(best, int | float) else ""
    if not isinstance(own, Observed):
        return f"drawn from the {own.model_dump()['dist']} distribution given{about}"
    if own.form != "distribution":
        return f"{_FORMS[own.form]} {own.size:,} observations{about}"
    censored = own.size - own.seen_in_full
    basis = f"{own.seen_in_full:,} observations" + f" and {censored:,} censored" * bool(censored)
    keys = ", ".join(f"{key} {in_brief(value)}" for key, value in best.items() if key != "dist")
    others = [name for name in own.families or () if name != best["dist"]]
    doubt = f"; in some draws {', '.join(others)}" * (len(own.families or ()) > 1)
    return f"the {best['dist']} distribution that fits {basis}: {keys}{doubt}"
