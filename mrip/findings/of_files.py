"""What can be found of a result that is read from a file."""

from mrip.findings.found import Kind

_PARTS = {
    "history": "the history of its checkpoints",
    "warmup": "its warm-up curves",
    "replications": "its table of replications",
}


@Kind
def saved_without_details(*, lacks: list[str]) -> str:
    return (
        f"This result was saved without {' and '.join(_PARTS[part] for part in lacks)}, so the charts and "
        "tables that need those are missing. Its estimates and intervals are complete. To keep everything, "
        "save a run with --save or result.save()."
    )
