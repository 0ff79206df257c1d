"""The one verdict on a group's review: precise enough, not yet or never; and that of one cut short."""

from dataclasses import dataclass
from math import inf

from mrip.analyser.review import floor
from mrip.analyser.review.records import Review
from mrip.analyser.review.reviewer import Evidence, Reviewer
from mrip.analyser.state import Data
from mrip.findings import Found, has, of_designs, of_measures, of_runs
from mrip.findings.causes import Cause
from mrip.result import DesignStatus, label_of
from mrip.statistics.guard import STRETCHES_IF_SYMMETRIC

# How long a constant or silent measure keeps the others waiting, in observations of the busiest output.
PATIENCE, PATIENCE_IF_NAMED = 100_000, 1_000_000
# Of the budget, when nothing varies: an event unseen in n observations needs 100·n for a useful precision.
SHARE_FOR_NOTHING = 0.01
REPLICATION_WORTH = 100  # observations; a terminating model's are dearer, and independent


@dataclass(frozen=True)
class Verdict:
    status: DesignStatus
    findings: list[Found]
    needed: float | None = None
    """The length at which it is expected to converge."""


def verdict_of(
    evidence: Evidence, reviewer: Reviewer, limit: Cause | None, with_the_floor: bool = True
) -> Verdict:
    """At a `limit` a group converges on what it has, if it can. Raises ModelError."""
    spec, review = reviewer.spec, evidence.review
    minor = {label for label, own in evidence.appraisals.items() if any(one.result.minor for one in own)}
    idle = {label for label, own in evidence.appraisals.items() if all(one.is_idle for one in own)} - minor
    dependent = {label_of(own.key) for own in evidence.each() if own.memory.dependent}
    least = evidence.below_floor * with_the_floor
    growths = [
        max(g, least) for label, g in evidence.growths.items() if label not in idle | dependent | minor
    ]
    if dependent and max(growths, default=0) <= 1:
        if reviewer.saved:
            return Verdict("running", [])
        return given_up(review, of_runs.not_independent(measures=sorted(dependent)))
    terminating = any(report.terminating for report in evidence.reports)
    waited = max(review.length, 1) * (REPLICATION_WORTH if terminating else 1)
    if waited >= PATIENCE_IF_NAMED:
        reviewer.require_output(evidence.reports)
    growth = max([*growths, _wait_for(idle, evidence, reviewer, limit) / waited]) if growths else inf
    needed = growth * review.length if growth < inf else None
    if growth <= 1 and with_the_floor and reviewer.revision > 2 and (unseen := _first_if_unseen(review)):
        return Verdict("exhausted", [of_runs.no_interval(measures=sorted(idle)), *unseen])
    if growth <= 1:
        findings = _precise(evidence, idle, reviewer.first_stage() is not None)
        if limit and review.length < review.floor:
            findings.append(floor.below_floor(spec, review.floor, terminating, limit))
        if review.left_out:
            gone = (own for own in review.measures if own.result.key.design in review.left_out)
            first = next(own for own in gone if has(own.warnings, of_measures.no_steady_state))
            return Verdict(
                "exhausted", [*findings, *(f.about(measure=first.result.key) for f in first.findings)]
            )
        return Verdict("converged", findings, needed)
    if not growths and waited >= max(PATIENCE_IF_NAMED, SHARE_FOR_NOTHING * spec.max_observations):
        return given_up(
            review, of_runs.nothing_varied(observations=review.length, saved=bool(reviewer.saved))
        )
    if evidence.stuck:
        ended = sum(report.ended for report in evidence.reports)
        return given_up(review, of_runs.streams_cannot_help(streams=ended))
    waiting = [
        label
        for label, [own, *_] in evidence.appraisals.items()
        if not (own.result.converged or label in idle | minor)
    ]
    return Verdict(
        "running", review.ranking or [of_runs.under_way(imprecise=waiting, idle=sorted(idle))], needed
    )


def given_up(review: Review, why: Found) -> Verdict:
    return Verdict("exhausted", [why, *caveat(review)])


def cut_short(review: Review, data: Data, reviewer: Reviewer, cause: Cause) -> list[Found]:
    """Of a group that has not converged."""
    if cause.name == "data":
        said = [_lack_of_data(review), *review.ranking, *caveat(review, but_of_constants=True)]
        few = reviewer.spec.kind == "terminating" and review.length < STRETCHES_IF_SYMMETRIC
        may_accept = few and has(said, of_measures.too_short) and reviewer.spec.min_observations is None
        return [*said, of_runs.fewer_will_do()] if may_accept else said
    met, terminating = review.precision_is_met, any(report.terminating for report in data.reports)
    results = [own.result for own in review.measures]
    too_few = met and any(not own.minor and own.phase in ("warming_up", "collecting") for own in results)
    findings = [
        of_runs.cut_short(
            cause=cause.name,
            limit=cause.limit,
            aim="precision",
            precision_met=met,
            too_few=floor.unit_of(terminating) if too_few else None,
        )
    ]
    if too_few and terminating and reviewer.spec.min_observations is None:
        findings.append(of_runs.fewer_will_do())
    if cause.is_a_limit:
        ranked = not has(review.ranking, of_designs.nothing_to_compare)
        trusted = [of_runs.wider_than_asked(needed=data.needed)] if review.length else []
        findings += [*review.ranking * ranked, *(caveat(review) or trusted)]
    return findings


def _wait_for(idle: set[str], evidence: Evidence, reviewer: Reviewer, limit: Cause | None) -> float:
    """How long, in observations. At a limit a constant is taken as it is, but an unseen measure is a lack."""
    if not idle:
        return 0
    if limit:
        return 0 if all(own.constant for label in idle for own in evidence.appraisals[label]) else inf
    return PATIENCE if reviewer.spec.measures is None else PATIENCE_IF_NAMED


def _first_if_unseen(review: Review) -> list[Found]:
    """The others may be precise, but without its first measure a run has not answered its question."""
    first = next(own for own in review.measures if own.result.key.design not in review.left_out)
    lacking = not (first.result.observations or first.result.minor)
    return [first.caveat.about(measure=first.result.key)] if lacking and first.caveat else []


def _precise(evidence: Evidence, idle: set[str], in_two_stages: bool) -> list[Found]:
    review = evidence.review
    alone = {} if review.comparison else {label: own for label, [own] in evidence.appraisals.items()}
    never_true = {label for label in idle & alone.keys() if alone[label].result.lower is not None}
    findings = [of_runs.no_interval(measures=sorted(idle - never_true))] if idle - never_true else []
    if never_true:
        findings.append(of_runs.no_relative_precision(measures=sorted(never_true)))
    minor = sum(own.result.minor for own in review.measures)
    precise = of_runs.precise(but_for_idle=bool(idle), minor_windows=minor, in_two_stages=in_two_stages)
    return findings + (review.ranking or [precise])


def caveat(review: Review, but_of_constants: bool = False) -> list[Found]:
    """What most needs saying about the measures of a group that ends without converging."""
    # A measure that has a warning of its own comes first.
    for own in sorted(review.measures, key=lambda own: not own.warnings):
        excused = own.result.minor or (but_of_constants and has(own.findings, of_measures.constant))
        if own.caveat and not (own.result.converged or excused):
            return [own.caveat.about(measure=own.result.key)]
    return []


def _lack_of_data(review: Review) -> Found:
    if comparison := review.comparison:
        return of_runs.data_unsettled(best_is_known=comparison.best is not None)
    results = [own.result for own in review.measures]
    short = [own for own in results if not (own.converged or own.minor or own.phase == "constant")]
    if not short:
        return of_runs.nothing_varied(observations=review.length, saved=True)
    if unknown := [label_of(own.key) for own in short if not own.observations_needed]:
        return of_runs.data_too_few(measures=unknown)
    most = max(short, key=lambda own: (own.observations_needed or 0) / own.observations)
    more = most.observations_needed or 0
    return of_runs.data_too_few(measures=[label_of(most.key)], more=more, times=1 + more / most.observations)
