"""From a sample to the distribution that describes it best."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from math import exp, floor, inf, log, log10
from typing import Any

import numpy as np
from pydantic import ValidationError

from mrip.distributions.laws import LAWS
from mrip.errors import SpecError
from mrip.findings import of_inputs
from mrip.findings.telling import told
from mrip.inputs.doubts import doubts
from mrip.inputs.families import FAMILIES, Written, erlangs_near
from mrip.inputs.likelihood import Likelihood, gap, is_close
from mrip.inputs.results import Candidate, Fit
from mrip.inputs.sample import Points, Sample

MOST_EMPIRICAL, TAIL_POINTS = 200, 50
LONGEST, SHORTEST = 1e20, 1e-20
LEAST_WEIGHT, MOST_WEIGHT = 0.02, 0.99
"""Of another family, where the best has 1."""


def fit_values(values: Any, censored: Any) -> Fit:
    """Of what a user gave."""
    try:
        given = np.asarray(values if hasattr(values, "__len__") else list(values))
        if given.dtype.kind in "mM":
            raise SpecError.at(
                "values", "must be numbers; divide durations by a unit, such as pandas.Timedelta('1min')"
            )
        times = given.astype(float)
    except SpecError:
        raise
    except (TypeError, ValueError):
        raise SpecError.at("values", "must be a sequence of numbers, without text") from None
    if times.ndim != 1:
        raise SpecError.at(
            "values", f"must be one sequence of numbers, not an array of the shape {times.shape}"
        )
    marks = (
        np.zeros(len(times), bool)
        if censored is None
        else np.asarray(list(censored) if isinstance(censored, Iterator) else censored)
    )
    if marks.shape != times.shape or not all(mark in (0, 1) for mark in set(marks.tolist())):
        raise SpecError.at(
            "censored",
            f"give true or false for each of the {len(times):,} values: true if the real time is longer",
        )
    if (bad := (times < 0) | (times > LONGEST) | ((times > 0) & (times < SHORTEST))).any():
        raise SpecError.at(
            "values",
            f"a time can't be {times[bad][0]:g}, as at index {bad.argmax()}; mend it, or leave it out",
        )
    sample = Sample(times[~np.isnan(times)], marks[~np.isnan(times)].astype(bool))
    if not sample.count:
        raise SpecError.at(
            "values", "are all censored, so nothing says how long they last" if marks.any() else "is empty"
        )
    return fit_sample(sample, missing=len(times) - len(sample.values))


def fit_sample(sample: Sample, families: Collection[str] = FAMILIES, missing: int = 0) -> Fit:
    findings = [told(found, "warning") for found in doubts(sample)]
    findings += [told(of_inputs.values_left_out(count=missing), "note")] * bool(missing)
    ended = sample.ended.values
    if ended[-1] - ended[0] <= 1e-9 * ended[-1] and sample.values.max() <= ended[-1] * (1 + 1e-9):
        constant = {"dist": "deterministic", "value": float(f"{ended[0]:.9g}")}
        if len(families) > 1 or not ended[0]:
            return Fit(constant, [Candidate(constant, 0.0, 0.0, 0.0, True)], findings, sample)
    ranking = sorted(_candidates(sample, families), key=lambda candidate: candidate.bic)
    if best := next((own.distribution for own in ranking if own.fits), None):
        return Fit(best, ranking, findings, sample)
    closest = ranking[0].distribution["dist"] if ranking else None
    fallback = of_inputs.no_family_fits(closest=closest, unseen=float(sample.survival[-1]))
    return Fit(_empirical(sample), ranking, [told(fallback, "warning"), *findings], sample)


def families_in_doubt(best: Written, ranking: list[Candidate]) -> dict[str, float]:
    """The family of `best`, and those that fit about as well, each with its odds against that one.

    Half a difference in Schwarz's criterion is about the logarithm of those odds.
    """
    weights = {family_of(best): 1.0}
    # An empirical distribution has no place in the ranking, and no rival.
    score = next((own.bic for own in ranking if own.distribution["dist"] == best["dist"]), -inf)
    for other in ranking:
        weight = exp(min((score - other.bic) / 2, log(MOST_WEIGHT)))
        if other.fits and weight >= LEAST_WEIGHT:
            weights.setdefault(family_of(other.distribution), round(weight, 2))
    return weights


def family_of(law: Written) -> str:
    return "gamma" if law["dist"] == "erlang" else str(law["dist"])


def _candidates(sample: Sample, families: Collection[str]) -> Iterator[Candidate]:
    likelihood = Likelihood(sample)
    digits = 4 + max(-floor(log10(likelihood.outline.cv)) - 1, 0)
    for name in families:
        family = FAMILIES[name]
        parameters = len(family.ranges(likelihood.outline))
        if parameters > 1 and parameters >= len(sample.ended.values):
            continue
        laws = [likelihood.best_of(family)]
        if name == "gamma" and (erlangs := erlangs_near(laws[0])):
            laws.append(max(erlangs, key=likelihood.of))
        for law in laws:
            with suppress(ValidationError):  # it has run to where the network has no such distribution
                written, height = _rounded(law, digits), likelihood.of(law)
                LAWS[law["dist"]].model_validate(written)
                bic = (parameters + family.has_edge) * log(sample.count) - 2 * height
                distance = gap(sample, written)
                yield Candidate(written, height, bic, distance, bool(is_close(sample, written, distance)))


def _rounded(law: Written, digits: int) -> Written:
    def short(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(short, value))
        return float(f"{value:.{digits}g}") if isinstance(value, float) else value

    written = {key: short(value) for key, value in law.items()}
    if shares := written.get("probabilities"):
        shares[1] = round(1 - shares[0], 12)
    return written


def _empirical(sample: Sample) -> Written:
    """What outlasts every observation goes on at the sample's average rate of ending."""
    points = Points(sample.ended.values, sample.masses).condensed(MOST_EMPIRICAL)
    values, weights = points.values, points.counts * (1 if sample.censored.any() else sample.count)
    if unseen := sample.survival[-1]:
        tail = sample.values.max() - sample.scale * np.log1p(-(np.arange(TAIL_POINTS) + 0.5) / TAIL_POINTS)
        values, weights = (
            np.append(values, tail),
            np.append(weights, np.full(TAIL_POINTS, unseen / TAIL_POINTS)),
        )
    return _rounded({"dist": "empirical", "values": values.tolist(), "weights": weights.tolist()}, 7)
