import numpy as np
import pytest

import mrip
from mrip.report import html_report
from mrip.report.methods_section import methods_paragraph
from mrip.report.phrases import method_phrase, rule_phrase
from mrip.statistics.methods import METHODS
from mrip.statistics.warmup import RULES

QUEUE = {"backend": "local", "params": {"arrival_rate": 0.5}, "measures": ["wait"], "streams": 3, "seed": 42}


def paragraph(**changes):
    return methods_paragraph(mrip.run("mm1", **QUEUE | changes))


def test_it_gives_the_method_warmup_streams_seed_confidence_and_versions():
    result = mrip.run("mm1", **QUEUE, confidence=0.9, relative_precision=0.04)
    facts = [
        *("steady-state mean of wait", "arrival_rate = 0.5", "3 independent streams", "seed 42", "90% level"),
        *(
            "Geyer's (1992)",
            "Willink's (2005)",
            "later halves",
            "4% of the estimate",
            "effective sample size",
        ),
        f"{result.measures['wait'].observations:,} observations",
        f"mrip {result.versions['mrip']}",
        f"NumPy {np.__version__}",
    ]
    text = methods_paragraph(result)
    assert [fact for fact in facts if fact not in text] == []
    assert "Statistical Science" in html_report(result)


def test_it_claims_nothing_that_was_switched_off():
    result = mrip.run("mm1", **QUEUE, method={"name": "batch_means", "batches": 20}, warmup=100, guard="none")
    text = methods_paragraph(result)
    assert "batches = 20" in text
    assert "first 100 observations of each stream" in text
    assert "effective sample size" not in text
    assert "Geyer" not in html_report(result)


def test_measures_that_were_treated_differently_are_told_apart():
    tail = {"name": "tail", "of": "wait", "statistic": "quantile", "p": 0.9, "relative_precision": 0.2}
    text = paragraph(measures=["wait", "response", tail], joint=True)
    assert "mean of wait and response, and the steady-state 0.9 quantile of wait" in text
    assert (
        "For tail, the run length was set sequentially, to reach an interval whose longer side is at most 20%"
        in text
    )
    assert "Bonferroni" in text


def test_a_run_that_fell_short_says_so():
    text = paragraph(max_observations=300)
    assert "before the precision had been reached" in text
    assert "too short for a trustworthy interval for wait" in text


def test_a_comparison_names_its_baseline_and_its_random_numbers():
    text = paragraph(grid={"service_rate": [1, 2]}, common_random_numbers=False, tolerance=0.1)
    assert "2 scenarios, using independent random numbers" in text
    assert "“service_rate=1”" in text
    assert "to within 0.1." in text


def test_a_terminating_run_has_replications_and_no_warmup():
    text = methods_paragraph(
        mrip.run(lambda sim: {"cost": sim.rng.gamma(9)}, backend="local", streams=2, seed=1)
    )
    assert "variance between replications" in text
    assert not any(words in text for words in ("warm-up", "steady-state", "Geyer"))


def test_saved_output_has_no_seed_and_no_stopping_rule():
    text = methods_paragraph(mrip.analyse(np.random.default_rng(1).normal(5, 1, 5000)))
    assert "from saved simulation output in one stream" in text
    assert "The data held 5,000 observations." in text
    assert not any(words in text for words in ("seed", "sequentially"))


@pytest.mark.parametrize(
    ("table", "phrase"), [(METHODS, lambda n: method_phrase(n, False)), (RULES, rule_phrase)]
)
def test_no_two_methods_or_rules_are_described_alike(table, phrase):
    assert len(set(map(phrase, table))) == len(table)
