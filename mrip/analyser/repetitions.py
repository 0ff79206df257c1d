"""`longest_of`, which is Rule 1 of Pawlikowski and others: repeat the whole run and keep the longest."""

from mrip.analyser import views
from mrip.analyser.state import RunState
from mrip.result import Repetition


def record(run: RunState) -> bool:
    """Count the attempt that has just ended, and say whether another is due. If not, the longest stays."""
    wanted, attempt = run.spec.longest_of, run.attempt
    if wanted == 1 or len(run.repetitions) >= wanted or any(e.kind == "extended" for e in run.events):
        return False
    run.longest = run.shown
    kept = attempt is run.longest
    run.repetitions = [r.model_copy(update={"kept": r.kept and not kept}) for r in run.repetitions]
    run.repetitions.append(
        Repetition(
            state=attempt.state, observations=attempt.total, kept=kept, measures=views.readings(attempt)
        )
    )
    if attempt.state == "converged":
        if len(run.repetitions) < wanted:
            return True
        attempt.reason = f"{run.longest.reason} This is the longest of {wanted} runs."
    run.longest.state, run.longest.reason = attempt.state, attempt.reason
    run.attempt, run.longest = run.longest, None
    return False
