"""`mrip prune`."""

from pathlib import Path
from typing import Annotated

import typer

DAY_SECONDS = 86_400


def prune(
    store: Annotated[Path, typer.Argument(metavar="DIR", help="The store's folder.")],
    keep: Annotated[int | None, typer.Option(metavar="N", min=0, help="Keep the N latest runs.")] = None,
    older_than: Annotated[
        float | None, typer.Option(metavar="DAYS", min=0, help="Delete only runs older than this.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list what would be deleted.")] = False,
) -> None:
    """Delete a store's old runs, and the replications that no other run uses.

    Example: mrip prune study --keep 10
    """
    from datetime import datetime
    from time import time

    from mrip.errors import SpecError
    from mrip.store import reading
    from mrip.view.digits import counted
    from mrip_api.cli.listing import runs_text
    from mrip_api.cli.output import note, show

    if keep is None and older_than is None:
        raise SpecError.at("--keep", "or --older-than is required, to say which runs stay")
    limit = time() - (older_than or 0) * DAY_SECONDS
    old = [
        run
        for run in reading.summaries(store)[keep or 0 :]
        if run.state not in ("queued", "running")
        if not run.created_at or datetime.fromisoformat(run.created_at).timestamp() <= limit
    ]
    if old:
        show(runs_text(old))
    if not dry_run:
        reading.delete(store, [run.id for run in old])
    did = "Would delete" if dry_run else "Deleted"
    note(f"{did} {counted(len(old), 'run')}. The store takes {reading.size_of(store) / 1e6:,.1f} MB.")
