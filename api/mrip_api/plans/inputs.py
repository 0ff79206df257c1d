"""A prepared spec's uncertain inputs in a modeller's words."""

from mrip.distributions.uncertain import Days, Observed, Tally, Uncertainty
from mrip.plan.uncertain import Inputs, count_of_draws
from mrip.spec import Spec
from mrip.support.numerals import plain
from mrip.support.parameters import value_at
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


def _meaning(own: Uncertainty, best: object) -> str:
    if isinstance(own, Days):
        return f"the arrival rates of {own.size:,} days"
    if isinstance(own, Tally):
        return f"the shares among {own.size:,} customers"
    about = f", about {plain(best, 4)}" if isinstance(best, int | float) else ""
    if not isinstance(own, Observed):
        return f"drawn from the {own.model_dump()['dist']} distribution given{about}"
    family = best.get("dist") if isinstance(best, dict) else None
    return f"{_FORMS.get(own.form, f'the {family} distribution that fits')} {own.size:,} observations{about}"
