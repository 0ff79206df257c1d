"""Policies: each reads the reviews of a run, and sets further goals or ends it. There is one a purpose."""

from mrip.analyser.policies.base import Policy
from mrip.analyser.policies.cheapest import Cheapest
from mrip.analyser.policies.precision import Precision
from mrip.analyser.policies.ranking import Ranking
from mrip.analyser.policies.search.policy import Optimise
from mrip.analyser.policies.sweep import Sweep
from mrip.analyser.policies.uncertain_choice import UncertainChoice
from mrip.analyser.policies.uncertain_run import UncertainRun
from mrip.spec import Spec

POLICIES: dict[str, type[Policy]] = {
    "compare": Precision,
    "select": Ranking,
    "sweep": Sweep,
    "optimise": Optimise,
}


def policy_for(spec: Spec) -> type[Policy]:
    if spec.draws_inputs:
        return UncertainChoice if spec.purpose == "select" else UncertainRun
    return Cheapest if spec.cost and spec.purpose == "select" else POLICIES[spec.purpose]
