"""Create, list, watch and steer runs. A comparison is a run whose spec has scenarios, under either path."""

import json
from collections.abc import AsyncIterator
from hashlib import sha256
from time import monotonic
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from mrip.errors import SpecError
from mrip.result import Result, State
from mrip.spec import Extension, Spec
from mrip.store.runs import RequestKey, Snapshot
from mrip.support.validation import parse
from mrip_api.plans.copies import copy_of
from mrip_api.service.bodies import Body
from mrip_api.service.config import MAX_WAIT_SECONDS
from mrip_api.service.errors import documented
from mrip_api.service.feed import Feed
from mrip_api.service.openapi import takes, text_reply
from mrip_api.service.parts import Parts, Service
from mrip_api.service.schemas import Page, Resizing

HEARTBEAT_SECONDS = 5
RESIZE_SECONDS = 3

RunId = Annotated[str, Path(alias="id", description="The run's `id`.")]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=200,
        description="A request that is repeated with the same key gives the run that the first one created.",
    ),
]
Limit = Annotated[int, Query(ge=1, le=500)]
Cursor = Annotated[str | None, Query(pattern="^[0-9]{1,18}$", description="The `next` of the page before.")]

runs = APIRouter()
comparisons = APIRouter()
one_run = APIRouter(prefix="/{id}", responses=documented(404, 422))

_CREATION: dict[str, Any] = {
    "status_code": 201,
    "response_model": Result,
    "responses": {
        201: {"headers": {"Location": {"description": "The run's path.", "schema": {"type": "string"}}}},
        **documented(409, 413, 422, 429, 507),
    },
}
_QUEUE = {"model": "mm1", "params": {"arrival_rate": 0.9}, "measures": ["wait"]}
_RATES = {"grid": {"service_rate": [1.1, 1.2]}}
_CHEAPEST = {
    "purpose": "select",
    "constraints": [{"measure": "wait", "at_most": 3}],
    "cost": {"service_rate": 1},
}
_TAIL = {"name": "p95", "of": "wait", "statistic": "quantile", "p": 0.95}


@runs.post(
    "",
    openapi_extra=takes(Spec, mean_wait=_QUEUE, tail_of_the_wait=_QUEUE | {"measures": [_TAIL]}),
    **_CREATION,
)
def create_run(service: Service, request: Request, body: Body, key: Key = None) -> Response:
    """Check the spec, store the run and queue it."""
    return _create(service, parse(Spec, body), body, key, request.scope["path"])


@comparisons.post(
    "",
    openapi_extra=takes(
        Spec, faster_server=_QUEUE | _RATES, slowest_that_will_do=_QUEUE | _RATES | _CHEAPEST
    ),
    **_CREATION,
)
def create_comparison(service: Service, request: Request, body: Body, key: Key = None) -> Response:
    """Create a run whose spec has `scenarios` or a `grid`. The result's `comparison` holds the verdict.

    With `purpose` it is a selection, a sweep or a search, and the result's `designs` tell of each.
    """
    spec = parse(Spec, body)
    if not spec.is_comparison:
        raise SpecError.at("scenarios", "or `grid` is required for a comparison")
    return _create(service, spec, body, key, request.scope["path"])


@runs.get("", response_model=Page, responses=documented(422))
def list_runs(
    service: Service, limit: Limit = 50, cursor: Cursor = None, state: State | None = None
) -> Response:
    """All runs, comparisons included, the newest first."""
    return _page(service, limit, cursor, state, only_comparisons=False)


@comparisons.get("", response_model=Page, responses=documented(422))
def list_comparisons(
    service: Service, limit: Limit = 50, cursor: Cursor = None, state: State | None = None
) -> Response:
    """The comparisons, the newest first."""
    return _page(service, limit, cursor, state, only_comparisons=True)


@one_run.get("", response_model=Result)
async def get(
    service: Service,
    request: Request,
    run_id: RunId,
    wait: Annotated[
        float,
        Query(ge=0, le=MAX_WAIT_SECONDS, description="Hold the reply this many seconds, or until it ends."),
    ] = 0,
) -> Response:
    """The result so far."""
    feed = await run_in_threadpool(service.runs.feed, run_id)
    if wait and not feed.closed:
        deadline = monotonic() + wait
        while (
            not feed.closed and (left := deadline - monotonic()) > 0 and not await request.is_disconnected()
        ):
            await feed.wait(feed.snapshot.version, left)
        if not feed.snapshot.ended:
            feed = await run_in_threadpool(service.runs.feed, run_id)  # it may have been deleted
    return _reply(feed.snapshot)


@one_run.get(
    "/events",
    response_class=StreamingResponse,
    responses={
        **text_reply("text/event-stream", "Each event's `data` is a result. It closes after the final one."),
        204: {"description": "`Last-Event-ID` names the final event."},
    },
)
def events(
    service: Service,
    run_id: RunId,
    seen: Annotated[str | None, Header(alias="Last-Event-ID", description="Begin after this event.")] = None,
) -> Response:
    """Server-sent events, a few a second. Each holds the whole result, so a reader can skip any."""
    feed = service.runs.feed(run_id)
    if feed.snapshot.ended and seen == str(feed.snapshot.version):
        return Response(status_code=204)
    return StreamingResponse(
        _events(feed, seen), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"}
    )


@one_run.get("/copy")
def copy(service: Service, run_id: RunId) -> dict[str, Any]:
    """A spec that starts the same run, and leaves out what is a default.

    It has the seed only if the run's replications can be reused, as those of a terminating model can.
    """
    result = service.runs.result(run_id)
    seed = {} if result.engines is None else {"seed": result.spec.seed}
    return copy_of(result.spec, service.catalogue.load) | seed


@one_run.post("/cancel", response_model=Result, responses=documented(507))
def cancel(service: Service, run_id: RunId) -> Response:
    """Stop it and keep its result so far. One that has ended stays as it is."""
    return _reply(service.runs.cancel(run_id))


@one_run.post(
    "/extend",
    response_model=Result,
    responses=documented(409, 413, 429, 507),
    openapi_extra=takes(Extension, False, tighter={"relative_precision": 0.02}, just_go_on={}),
)
def extend(service: Service, run_id: RunId, body: Body) -> Response:
    """Carry on one that has ended, with all its data, to a tighter precision or a larger budget."""
    return _reply(service.runs.extend(run_id, parse(Extension, body)))


@one_run.post(
    "/resize",
    response_model=Result,
    responses=documented(409, 413, 507),
    openapi_extra=takes(Resizing, four_streams={"streams": 4}),
)
async def resize(service: Service, run_id: RunId, body: Body) -> Response:
    """Add or remove engines while it runs. What the removed ones have reported stays."""
    streams = parse(Resizing, body).streams
    feed = await run_in_threadpool(service.runs.resize, run_id, streams)
    deadline = monotonic() + RESIZE_SECONDS
    while (snapshot := feed.snapshot).state == "running" and not feed.closed and monotonic() < deadline:
        if sum(stream["state"] == "running" for stream in json.loads(snapshot.result)["streams"]) == streams:
            break
        await feed.wait(snapshot.version, deadline - monotonic())
    return _reply(feed.snapshot)


@one_run.delete("", status_code=204, responses=documented(507))
def delete(service: Service, run_id: RunId) -> None:
    """Stop it if it runs, and remove all that is stored of it."""
    service.runs.delete(run_id)


def _create(service: Parts, spec: Spec, body: dict[str, Any], key: str | None, path: str) -> Response:
    request = RequestKey(key, sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()) if key else None
    snapshot, repeated = service.runs.create(spec, request)
    response = _reply(snapshot, 201)
    response.headers["Location"] = f"{path}/{snapshot.id}"
    if repeated:
        response.headers["Idempotent-Replayed"] = "true"
    return response


def _reply(snapshot: Snapshot, status: int = 200) -> Response:
    return Response(snapshot.result, status, media_type="application/json")


def _page(
    service: Parts, limit: int, cursor: str | None, state: str | None, only_comparisons: bool
) -> Response:
    summaries, following = service.runs.page(limit, int(cursor) if cursor else None, state, only_comparisons)
    body = f'{{"runs":[{",".join(summaries)}],"next":{json.dumps(following and str(following))}}}'
    return Response(body, media_type="application/json")


async def _events(feed: Feed, seen: str | None) -> AsyncIterator[bytes]:
    while True:
        closed, snapshot = feed.closed, feed.snapshot
        if str(snapshot.version) != seen:
            seen = str(snapshot.version)
            yield b"id: %d\ndata: %b\n\n" % (snapshot.version, snapshot.result)
        elif not closed:
            yield b": heartbeat\n\n"
        if closed:
            return
        await feed.wait(snapshot.version, HEARTBEAT_SECONDS)
