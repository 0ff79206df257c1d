"""The review changes nothing, a policy may add designs, and every finding is in the manual."""

import re
from copy import deepcopy
from pathlib import Path

import pytest

from mrip.analyser.policies import POLICIES
from mrip.analyser.policies.sweep import Sweep
from mrip.findings import KINDS
from tests.local_runs import is_near, pass_rounds, run, stepped


def test_a_review_leaves_the_run_as_it_was_and_gives_the_same_again():
    local = stepped(warmup="schruben")
    pass_rounds(local, 6)
    local.close()
    run, reviewer = local.analyser._run, local.analyser._course.policy.reviewer
    data = run.attempt.groups[0].data
    data.memories["wait"].observations = 0  # so that a review has something to note
    before = deepcopy(data.memories)
    first, second = (reviewer.review([""], data.reports, data.memories, last=False) for _ in range(2))
    assert data.memories == before != first.memories
    assert first.review == second.review == run.attempt.groups[0].review
    assert first.review.measures[0].result.warnings == []


def test_a_policy_may_add_a_design_that_the_spec_does_not_have(monkeypatch):
    class OneMore(Sweep):
        def decide(self):
            if len(self._roster) == 1 and self._roster.having("converged"):
                self._roster.add("faster", {"service_rate": 2})
            return super().decide()

    monkeypatch.setitem(POLICIES, "sweep", OneMore)
    result = run(params={"arrival_rate": 0.5}, measures=["wait"], scenarios={"today": {}}, purpose="sweep")
    assert [(d.name, d.params, d.status) for d in result.designs][1] == (
        "faster",
        {"service_rate": 2},
        "converged",
    )
    assert is_near(result.measures["faster/wait"], 0.25 / 1.5)


def test_the_manual_says_of_every_code_and_no_other_what_it_means_and_what_to_do():
    page = (Path(__file__).parents[2] / "docs/reference/findings.md").read_text()
    entries = re.findall(r"^### (.*)\n\n((?:(?!#).*\n)*)", page, re.MULTILINE)
    assert sorted(heading for heading, _ in entries) == sorted(f"`{code}`" for code in KINDS)
    assert [head for head, text in entries if not re.search(r"\S\n\n\*\*What to do:\*\* \S", text)] == []


@pytest.mark.parametrize("purpose", ["compare", "select", "sweep"])
def test_a_key_has_its_parts_whatever_they_contain(purpose):
    def day(sim, k):
        sim.observe("a/b@1", k + sim.rng.random(2), [0.2, 0.7])

    measures = ["a/b@1", {"of": "a/b@1", "name": "x/y", "every": 0.5}]
    result = run(day, scenarios={"p/q@2": {"k": 9}, "r": {"k": 20}}, measures=measures, purpose=purpose)
    assert result.measures["p/q@2/x/y@0.5"].key.model_dump() == {
        "design": "p/q@2",
        "name": "x/y",
        "window": 0.5,
    }
    assert result.measures["p/q@2/a/b@1"].key.model_dump() == {
        "design": "p/q@2",
        "name": "a/b@1",
        "window": None,
    }
