"""How a paper would name each method and warm-up rule, and what it may say of the seed."""

import json

from mrip.findings import of_runs
from mrip.result import Result
from mrip.support.python_values import flattened

GEYER = "Geyer, C. J. (1992). Practical Markov chain Monte Carlo. Statistical Science, 7(4), 473–483."
WILLINK = (
    "Willink, R. (2005). A confidence interval and test for the mean of an asymmetric distribution. "
    "Communications in Statistics – Theory and Methods."
)
REFERENCES = {"Geyer's (1992)": GEYER, "Willink's (2005)": WILLINK}
"""By the words that cite them."""

_SKEWED_T = "Student's t with Willink's (2005) correction for skewness"
_METHODS = {
    "auto": (
        "the autocovariances of batch means, pooled over the streams about their grand mean and summed by "
        f"Geyer's (1992) initial monotone sequence, using {_SKEWED_T}"
    ),
    "batch_means": "the method of batch means, with the batch size chosen by a test for correlation",
    "spectral": "Heidelberger and Welch's estimate of the spectral density at frequency zero",
    "regenerative": "the regenerative method, as one ratio estimator over the cycles of all streams",
    "replications": "the method of independent replications, each stream being one",
    "spectral_window": "the autocovariances of batch means summed under the Tukey–Hanning window",
    "standardized_time_series": "the method of standardized time series",
    "autoregressive": "an autoregression fitted to batch means",
}
_TERMINATING_METHODS = {
    "auto": f"the variance between replications, using {_SKEWED_T}",
    "two_stage": f"the variance between replications, using {_SKEWED_T}",
    "replications": "the variance between replications, using Student's t",
    "batch_means": "the variance between batches of replications, using Student's t",
}
SPECIAL_METHODS = {
    "binomial": "the binomial distribution, by Clopper and Pearson's exact method",
    "student": "the variance between replications, using Student's t, which takes them to be roughly normal",
}
"""What `auto` may come to use, by the result's name for it."""
_RULES = {
    "auto": "comparing the mean across streams with the level of the streams' later halves",
    "schruben": "Schruben's test for initialisation bias",
    "mser": "the marginal standard error rule (MSER)",
    "welch": "Welch's moving average across streams",
    "conway": "Conway's rule",
    "relaxation": "the model's relaxation time",
    "running_mean": "the settling of the running mean",
    "crossings": "counting the output's crossings of its mean",
}


def method_phrase(choice: object, terminating: bool) -> str:
    """To follow "computed from"."""
    return _phrase(choice, _METHODS | _TERMINATING_METHODS if terminating else _METHODS, "method")


def rule_phrase(choice: object) -> str:
    """To follow "found by"."""
    return _phrase(choice, _RULES, "rule")


def name_of(choice: object) -> str:
    return str(choice["name"] if isinstance(choice, dict) else choice)


def settings(values: dict[str, object]) -> str:
    return ", ".join(
        f"{key} = {json.dumps(flattened(value)[0], ensure_ascii=False)}" for key, value in values.items()
    )


def _phrase(choice: object, known: dict[str, str], kind: str) -> str:
    options = (
        {key: value for key, value in choice.items() if key != "name"} if isinstance(choice, dict) else {}
    )
    phrase = known.get(name_of(choice), f"mrip's {kind} “{name_of(choice)}”")
    return f"{phrase} ({settings(options)})" if options else phrase


def doubt_of_the_seed(result: Result) -> str | None:
    """To follow "the seed, which", if the model has more to it than the seed."""
    codes = {finding.code for finding in result.findings}
    if of_runs.not_repeatable.code in codes:
        return "does not repeat the run"
    return "may not repeat the run" if of_runs.order_of_a_set.code in codes else None
