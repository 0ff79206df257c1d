"""`longest_of`, which is Rule 1 of Pawlikowski and others: repeat the whole run and keep the longest."""

from mrip.analyser.details import readings
from mrip.analyser.state import RunState
from mrip.findings import of_runs
from mrip.result import Repetition


def record(run: RunState) -> bool:
    """Count the attempt that has just ended, and say whether another is due. If not, the longest stays."""
    wanted, attempt = run.spec.longest_of, run.attempt
    if wanted == 1 or len(run.repetitions) >= wanted or any(e.kind == "extended" for e in run.events):
        return False
    run.longest = run.shown
    kept, measures = attempt is run.longest, readings(attempt.groups[0].review)
    run.repetitions = [r.model_copy(update={"kept": r.kept and not kept}) for r in run.repetitions]
    run.repetitions.append(
        Repetition(state=attempt.state, observations=attempt.total, kept=kept, measures=measures)
    )
    if attempt.state == "converged":
        if len(run.repetitions) < wanted:
            return True
        attempt.findings = [*run.longest.findings, of_runs.repeated(runs=wanted)]
    run.longest.state, run.longest.findings = attempt.state, attempt.findings
    run.attempt, run.longest = run.longest, None
    return False
