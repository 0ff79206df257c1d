"""Rounds. What each stream adds to a decision is fixed before it is generated, so timing can't bias it."""

from mrip.analyser.state import Attempt, Round
from mrip.models.noticing.remarks import add_inputs
from mrip.plan.job import uses_cycles
from mrip.plan.messages import Report
from mrip.spec import Spec

# A quota waits this long for its cycle to end, or as long again as the stream, whichever is more.
CYCLE_ALLOWANCE = 10_000
# While replications are few they may be slow, and an interruption should lose hardly any.
FEW_REPLICATIONS = 100


def awaiting(attempt: Attempt, report: Report) -> Round | None:
    asking = (own for own in attempt.open_rounds if own.number == report.round)
    return next((own for own in asking if report.stream in own.quotas), None)


def withdraw(attempt: Attempt, index: int) -> None:
    """Take back the quotas that a stream has not answered. What it has reported stays."""
    member = attempt.members[index]
    member.planned = member.progress
    for opened in attempt.open_rounds:
        if index in opened.reports:
            member.planned = opened.reports[index].progress
        else:
            opened.quotas.pop(index, None)
            opened.partial.pop(index, None)


def close(attempt: Attempt) -> Round | None:
    """Close the oldest round if all its reports are in; from then on they count."""
    if not attempt.open_rounds or len(attempt.open_rounds[0].reports) < len(attempt.open_rounds[0].quotas):
        return None
    closed = attempt.open_rounds.pop(0)
    for index, report in closed.reports.items():
        member = attempt.members[index]
        attempt.total += report.progress - member.progress
        attempt.terminating |= report.terminating
        for own in filter(None, (report, *(answer.report for answer in report.answers))):
            attempt.reused += own.reused
            add_inputs(attempt.inputs, own.remarks.inputs if own.remarks else {})
        member.progress, member.seconds = report.progress, report.seconds
        member.planned = max(member.planned, report.progress)
        member.quotas.append(closed.quotas[index].target)
        member.limits.append(closed.quotas[index].limit)
    attempt.closed, attempt.activity = attempt.closed + 1, None
    return closed


def close_early(attempt: Attempt) -> Round | None:
    """Count the reports that are in. The quick come first, so no run may converge on this."""
    if not attempt.open_rounds or not (opened := attempt.open_rounds[0]).reports:
        return None
    opened.quotas = {index: opened.quotas[index] for index in opened.reports}
    return close(attempt)


def stop_all(attempt: Attempt) -> None:
    """Work past the deciding round is ignored."""
    attempt.open_rounds = []
    for member in attempt.members.values():
        member.planned = member.progress
        if member.state == "running":
            member.state = "stopped"


def runs_to_cycle_ends(spec: Spec) -> bool:
    """Whether a quota goes on to the end of a regeneration cycle, or of a period."""
    return uses_cycles(spec) or (spec.period is not None and spec.kind != "terminating")


def budget(spec: Spec) -> int:
    """The most that a group's length may come to. An antithetic stream makes each observation twice."""
    return max(spec.max_observations // 2, 1) if spec.antithetic else spec.max_observations


def planned_total(attempt: Attempt) -> int:
    return sum(member.planned for member in attempt.members.values())
