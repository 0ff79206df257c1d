"""A run's view, history, curves, tables and report."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import from_json
from starlette.concurrency import run_in_threadpool

from mrip.errors import SpecError
from mrip.export import history_csv, replication_table, replications_csv, results_csv
from mrip.report.document import CONTENT_POLICY, html_report
from mrip.result import Checkpoint, Details, ReplicationTable
from mrip.support.validation import parse
from mrip.view.focus import Focus
from mrip_api.service.errors import documented
from mrip_api.service.openapi import text_reply
from mrip_api.service.parts import Service
from mrip_api.service.routes.runs import RunId

VIEW_WAIT_SECONDS = 10

Form = Annotated[
    Literal["json", "csv"] | None, Query(alias="format", description="Default: as `Accept` asks, or JSON.")
]

one_run = APIRouter(prefix="/{id}", responses=documented(404, 422))


@one_run.get(
    "/view",
    response_model=dict[str, Any],
    responses={204: {"description": "It is still the version that was `seen`."}},
)
async def view(
    service: Service,
    run_id: RunId,
    focus: Annotated[
        str, Query(description='What to show in full, as JSON such as `{"design": "b", "measure": "wait"}`.')
    ] = "{}",
    seen: Annotated[
        str | None, Query(description="A view's `version`. The reply waits up to 10 s for a newer one.")
    ] = None,
) -> Response:
    """What the dashboard draws: headline, tables, formatted numbers and charts.

    It is made for people, so a release may change its parts. Programs should read the result.
    """
    try:
        wanted = parse(Focus, from_json(focus), under="focus")
    except ValueError as error:
        raise error if isinstance(error, SpecError) else SpecError.at("focus", "must be JSON") from None
    feed = await run_in_threadpool(service.runs.feed, run_id)
    if seen == str(feed.snapshot.version):
        await feed.wait(feed.snapshot.version, VIEW_WAIT_SECONDS)
    if seen == str((snapshot := feed.snapshot).version):
        return Response(status_code=204)
    return Response(
        await run_in_threadpool(service.views.json, snapshot, wanted), media_type="application/json"
    )


@one_run.get("/details")
def details(service: Service, run_id: RunId) -> Details:
    """What plots need beyond the result: the history, and each measure's warm-up curve."""
    return service.runs.details(run_id)


@one_run.get(
    "/history", response_model=list[Checkpoint], responses=text_reply("text/csv", "The checkpoints.")
)
def history(
    service: Service, request: Request, run_id: RunId, form: Form = None
) -> list[Checkpoint] | Response:
    """The intervals at every checkpoint."""
    if _wants_csv(request, form):
        return _csv(history_csv(service.runs.detailed_result(run_id)), f"mrip-{run_id}-history.csv")
    return service.runs.details(run_id).history


@one_run.get("/replications", response_model=ReplicationTable, responses=text_reply("text/csv", "The table."))
def replications(service: Service, request: Request, run_id: RunId, form: Form = None) -> Response:
    """A terminating model's replications. The header `Mrip-Replications` counts those left out too."""
    result = service.runs.detailed_result(run_id, with_table=True)
    table = replication_table(result)
    if _wants_csv(request, form):
        reply = _csv(replications_csv(result), f"mrip-{run_id}-replications.csv")
    else:
        reply = Response(table.model_dump_json(), media_type="application/json")
    reply.headers["Mrip-Replications"] = str(table.total)
    return reply


@one_run.get("/results.csv", response_class=Response, responses=text_reply("text/csv", "A row a measure."))
def results(service: Service, run_id: RunId) -> Response:
    """The measures as a table, in which text stays text in a spreadsheet."""
    return _csv(results_csv(service.runs.result(run_id)), f"mrip-{run_id}.csv")


@one_run.get("/report", response_class=Response, responses=text_reply("text/html", "The report."))
def report(service: Service, run_id: RunId) -> Response:
    """One self-contained HTML file with the results, the plots, the spec and a methods paragraph."""
    page = html_report(service.runs.detailed_result(run_id))
    return Response(page, media_type="text/html", headers={"Content-Security-Policy": CONTENT_POLICY})


def _wants_csv(request: Request, form: str | None) -> bool:
    return form == "csv" or (form is None and request.headers.get("accept", "").startswith("text/csv"))


def _csv(text: str, name: str) -> Response:
    return Response(
        text, media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )
