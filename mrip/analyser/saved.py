"""Output that exists already is judged as a run is that has reached its limit."""

from collections.abc import Sequence
from time import monotonic

from mrip.analyser import state
from mrip.analyser.course import Course
from mrip.analyser.details import details_of
from mrip.analyser.results import Results
from mrip.analyser.review.records import Saved
from mrip.analyser.state import Data, Member, Replica
from mrip.analyser.table import take_rows
from mrip.errors import ModelError
from mrip.findings import of_runs
from mrip.findings.causes import Cause
from mrip.plan.messages import Report
from mrip.result import Result, with_details
from mrip.spec import Spec


def judge(
    spec: Spec, reports: Sequence[Sequence[Report]], saved: Saved, notes: Sequence[str], seconds: float
) -> Result:
    """`reports` are by group. `notes` say how the data were read, which took `seconds`. Raises ModelError."""
    run = state.new_run(spec)
    run.saved, run.elapsed_seconds = saved, seconds
    course = Course(run, monotonic)
    course.begin()
    attempt = run.attempt
    attempt.members, attempt.closed, attempt.terminating = {}, 1, spec.kind == "terminating"
    for group, own in zip(attempt.groups, reports, strict=True):
        group.status, group.data = "running", Data()
        for report in own:
            group.data.replicas[report.stream] = Replica(running=False)
            group.data.take(report)
            attempt.members.setdefault(report.stream, Member(0, "stopped")).progress += report.progress
        attempt.total += group.data.total
        take_rows(attempt, own)
    course.cut_short(Cause("data"))
    if run.error:
        raise ModelError(run.error.message)
    run.interventions.clear()
    attempt.findings += [of_runs.remark(text=note) for note in notes]
    return with_details(Results(run).result(course.policy), details_of(run, course.policy.reviewer, True))
