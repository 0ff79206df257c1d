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
    spec: Spec, reports: Sequence[Report], saved: Saved, notes: Sequence[str], seconds: float
) -> Result:
    """`notes` say how the data were read, which took `seconds`. Raises ModelError."""
    run = state.new_run(spec)
    run.saved, run.elapsed_seconds = saved, seconds
    course = Course(run, monotonic)
    course.begin()
    attempt = run.attempt
    data = Data({r.stream: Replica(r, running=False) for r in reports}, sum(r.progress for r in reports))
    attempt.groups[0].data, attempt.total, attempt.closed = data, data.total, 1
    attempt.members = {report.stream: Member(0, "stopped", report.progress) for report in reports}
    attempt.terminating = spec.kind == "terminating"
    take_rows(attempt, reports)
    course.cut_short(Cause("data"))
    if run.error:
        raise ModelError(run.error.message)
    attempt.findings += [of_runs.remark(text=note) for note in notes]
    return with_details(Results(run).result(course.policy), details_of(run, course.policy.reviewer, True))
