"""A run's history, curves, tables and report."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from mrip.export import history_csv, replication_table, replications_csv, results_csv
from mrip.report.document import CONTENT_POLICY, html_report
from mrip.result import Checkpoint, Details, ReplicationTable
from mrip_api.service.errors import documented
from mrip_api.service.openapi import text_reply
from mrip_api.service.parts import Service
from mrip_api.service.routes.runs import RunId

Form = Annotated[
    Literal["json", "csv"] | None, Query(alias="format", description="Default: as `Accept` asks, or JSON.")
]

one_run = APIRouter(prefix="/{id}", responses=documented(404, 422))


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
