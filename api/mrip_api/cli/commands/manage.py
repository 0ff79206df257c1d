"""The commands that manage a service's runs."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from mrip_api.addresses import DEFAULT_URL
from mrip_api.cli.options import (
    AsJson,
    Budget,
    Limits,
    Outputs,
    Precision,
    RunId,
    Server,
    StoreFolder,
    with_groups,
)

if TYPE_CHECKING:
    from mrip_api.client import Client


def _client(server: str) -> "Client":
    from mrip_api.client import Client

    return Client(server)


def list_(
    state: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Only the runs in this state: queued, running, converged, exhausted, cancelled or failed.",
        ),
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="How many to show at most.")] = 20,
    server: Server = DEFAULT_URL,
    store: StoreFolder = None,
    as_json: AsJson = False,
) -> None:
    """List the runs, newest first."""
    from mrip_api.cli.listing import runs_text
    from mrip_api.cli.output import note, print_json, show

    wanted: Any = state  # the service checks it
    if store:
        from mrip.store.reading import summaries

        runs = summaries(store, limit + 1, state)
    else:
        with _client(server) as client:
            runs = list(client.list(wanted, limit + 1))
    if as_json:
        print_json(runs[:limit])
    else:
        show(runs_text(runs[:limit]) if runs else "There are no such runs.")
    if runs[limit:]:
        note("There are more; raise --limit to see them.")


@with_groups
def status(run: RunId, outputs: Outputs, server: Server = DEFAULT_URL) -> None:
    """Show a run's result so far.

    Exits with 0 whatever the run's state.
    """
    from mrip_api.cli.output import check_files, deliver, needs_details

    check_files(outputs)
    with _client(server) as client:
        deliver(client.get(run, needs_details(outputs)), outputs)


@with_groups
def watch(run: RunId, outputs: Outputs, server: Server = DEFAULT_URL) -> None:
    """Follow a run until it ends.

    Exits as `mrip run` does. Ctrl-C stops watching, and leaves the run going.
    """
    from mrip_api.cli.output import check_files
    from mrip_api.cli.remote import follow

    check_files(outputs)
    with _client(server) as client:
        follow(client, client.get(run), False, outputs)


def cancel(run: RunId, server: Server = DEFAULT_URL, as_json: AsJson = False) -> None:
    """Stop a run, and keep its result so far."""
    from mrip_api.cli.output import deliver

    with _client(server) as client:
        deliver(client.cancel(run), Outputs(as_json))


@with_groups
def extend(
    run: RunId,
    precision: Precision,
    limits: Limits,
    outputs: Outputs,
    server: Server = DEFAULT_URL,
    detach: Annotated[bool, typer.Option("--detach", help="Return at once, without watching.")] = False,
    budget: Budget = None,
) -> None:
    """Let a run that has ended go on, to a tighter precision or a higher limit.

    Its data so far still count. What you leave out stays as it was, and does not go back to its default.

    Without options, a cancelled run just goes on. Exits as `mrip watch` does.
    """
    from mrip_api.cli.output import check_files
    from mrip_api.cli.remote import follow
    from mrip_api.cli.specs import budget_keys, limit_keys, precision_keys

    check_files(outputs, detached=detach)
    with _client(server) as client:
        changes = precision_keys(precision) | limit_keys(limits) | budget_keys(budget)
        follow(client, client.extend(run, **changes), detach, outputs)


def resize(
    run: RunId,
    streams: Annotated[int, typer.Argument(metavar="STREAMS", help="How many copies run from now on.")],
    server: Server = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Change how many copies of the model run at once, during a run."""
    from mrip_api.cli.output import deliver

    with _client(server) as client:
        deliver(client.resize(run, streams), Outputs(as_json))


def delete(run: RunId, server: Server = DEFAULT_URL, store: StoreFolder = None) -> None:
    """Remove a run and all its data, stopping it if need be. It does not ask first."""
    from mrip_api.cli.output import note

    if store:
        from mrip.store import reading

        reading.delete(store, [run])
    else:
        with _client(server) as client:
            client.delete(run)
    note(f"Deleted run {run}")
