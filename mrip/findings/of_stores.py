"""What a run took from its store, and why it took no more."""

from mrip.findings.found import Kind
from mrip.support.wording import listed


@Kind
def reused(*, count: int, total: int, unit: str) -> str:
    share = f"All {total:,}" if count == total else f"{count:,} of the {total:,}"
    return f"{share} {unit} came from the store."


@Kind
def model_changed(*, run: str, changes: list[str]) -> str:
    return (
        f"What the store has of this model was not reused. Since run {run}, this has changed: "
        f"{listed(changes)}"
    )


@Kind
def not_reusable(*, doubts: list[str]) -> str:
    return (
        "The store keeps the result, but reuses no work, since mrip can't tell whether the model has "
        f"changed: {listed(doubts)}"
    )


@Kind
def kept_too_little() -> str:
    return (
        "The stored replications of this model were simulated again, since they lack what these measures "
        "need. Name all the measures that you may want in the first run."
    )


@Kind
def streams_not_reusable() -> str:
    return (
        "The store reuses this run only as a whole, since its replications follow each other in their "
        "streams. To have them reused one by one, leave `streams` and `pace` out, and draw from sim.rng."
    )


@Kind
def damaged_pieces(*, count: int) -> str:
    return (
        f"Stored replications were damaged in {count:,} {'place' if count == 1 else 'places'}, and were "
        "simulated again. The result is not affected, but check the disk."
    )


@Kind
def not_stored(*, cause: str) -> str:
    return (
        f"This result and its latest work are not in the store: {cause}. What the store held before is "
        "intact. To keep the result, save it elsewhere with result.save or --save."
    )
