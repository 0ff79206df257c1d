"""Objects of the user's own classes, given as parameters, arrive as the model knows them."""

import subprocess
import sys
from dataclasses import dataclass, field, make_dataclass
from enum import Enum
from typing import Any, NamedTuple

import pytest
from pydantic import create_model

import mrip
from tests.processes import environment

QUICK = {"backend": "local", "seed": 1, "progress": False, "max_observations": 4}


def estimates(model, *values, **keys):
    """Of a plain run for each value, which a comparison of them all must give too."""
    plain = [
        mrip.run(model, params={"own": own}, **QUICK, **keys).measures["value"].estimate for own in values
    ]
    scenarios = {f"s{place}": {"own": own} for place, own in enumerate(values)}
    compared = mrip.compare(model, scenarios=scenarios, **QUICK, **keys)
    assert [compared.measures[f"{name}/value"].estimate for name in scenarios] == plain
    return plain


@pytest.mark.parametrize("declared", ["itself", Any, object])
@pytest.mark.parametrize("base", ["dataclass", "tuple", "pydantic"])
def test_a_record_and_what_it_holds_are_of_the_models_classes(base, declared):
    class Rule(Enum):  # local classes are copied for each stream, as a script's are
        FIRST = "first"
        LAST = "last"

    ward = {
        "dataclass": lambda: make_dataclass("Ward", [("rule", Rule)]),
        "tuple": lambda: NamedTuple("Ward", [("rule", Rule)]),
        "pydantic": lambda: create_model("Ward", rule=(Rule, ...)),
    }[base]()

    declared = ward if declared == "itself" else declared

    def model(sim, own: declared):
        return (own.rule is Rule.LAST) + 10 * isinstance(own, ward)

    assert estimates(model, ward(rule=Rule.LAST), ward(rule=Rule.FIRST)) == [11, 10]


def test_a_subclass_keeps_its_methods_and_shares_the_models_state():
    stock = []

    @dataclass
    class Policy:
        level: int

        def order(self):
            return self.level

    class Topping(Policy):
        def order(self):
            return self.level - len(stock)

    def model(sim, own: Policy):
        stock[:] = [1, 2, 3]
        return own.order()

    assert estimates(model, Policy(4), Topping(4)) == [4, 1]


def test_a_record_that_the_model_changes_is_new_in_each_replication():
    @dataclass
    class Ward:
        beds: list[int] = field(default_factory=list)

    def model(sim, own: Ward):
        own.beds.append(1)
        return len(own.beds)

    assert estimates(model, Ward(), Ward([1])) == [1, 2]


def test_a_store_tells_a_subclass_from_its_base(tmp_path):
    @dataclass
    class Policy:
        level: int
        factor = 1

    class Doubling(Policy):
        factor = 2

    def model(sim, own: Policy):
        return own.level * own.factor

    assert estimates(model, Policy(4), Doubling(4), store=tmp_path) == [4, 8]


WARDS = """
import dataclasses, enum, typing

class Rule(enum.Enum):
    FIRST, LAST = 1, 2

@dataclasses.dataclass
class Ward:
    rule: Rule

def model(sim, own: typing.Any):
    return (own.rule is Rule.LAST) + 10 * isinstance(own, Ward)
"""
STUDY = """
import sys, mrip
for given in models:
    result = mrip.compare(given, grid={"own": [Ward(Rule.LAST), Ward(Rule.FIRST)]}, max_observations=4,
                          progress=False, ray_address=sys.argv[1])
    print([own.estimate for key, own in result.measures.items()][:2])
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "start",
    [f"{WARDS}\nmodels = [model]", "from wards import *\nmodels = [model, 'wards.py:model']"],
    ids=["script", "module"],
)
def test_they_reach_the_engines_of_a_cluster(start, ray_cluster, tmp_path):
    (tmp_path / "wards.py").write_text(WARDS)
    (tmp_path / "study.py").write_text(start + STUDY)
    command = [sys.executable, "study.py", ray_cluster]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert set(done.stdout.splitlines()) == {"[11.0, 10.0]"}, done.stderr
