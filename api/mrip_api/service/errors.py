"""One shape for every error, whatever raised it."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from mrip.errors import Problem, SpecError
from mrip.store.errors import StorageError
from mrip_api.service.schemas import Error, ErrorDetail

log = logging.getLogger("mrip.service")

MOST_PROBLEMS = 50
LONGEST_MESSAGE = 2000

KINDS = {
    400: ("bad_request", "The request is not valid HTTP."),
    401: ("unauthorized", "The bearer token is missing or wrong."),
    403: ("forbidden", "The service doesn't allow this."),
    404: ("not_found", "There is no such run."),
    405: ("method_not_allowed", "The route doesn't take this method."),
    409: ("conflict", "The run's state, its model or the idempotency key doesn't allow this."),
    413: ("too_large", "The body is too large."),
    422: ("invalid", "The input is wrong; `problems` names each field and its mend."),
    429: ("queue_full", "Too many runs are waiting."),
    500: ("internal", "The service met an error of its own; its log has the cause."),
    507: ("storage_failed", "The data folder can't be written."),
}


class RefusedError(Exception):
    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = headers


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Error, "description": KINDS[status][1]} for status in statuses}


def error_response(
    status: int, message: str, problems: Sequence[Problem] = (), headers: Mapping[str, str] | None = None
) -> Response:
    detail = ErrorDetail(
        code=KINDS.get(status, KINDS[400])[0],
        message=_short(message),
        problems=shortened(problems),
    )
    return Response(Error(error=detail).model_dump_json(), status, headers, "application/json")


def shortened(problems: Sequence[Problem]) -> list[Problem]:
    return [Problem(_short(p.field), _short(p.message)) for p in problems[:MOST_PROBLEMS]]


def install(app: FastAPI) -> None:
    known = RefusedError, SpecError, RequestValidationError, HTTPException, StorageError, ClientDisconnect
    for kind in (*known, Exception):
        app.add_exception_handler(kind, _handle)


async def _handle(_: Request, error: Exception) -> Response:
    match error:
        case RefusedError():
            return error_response(error.status, str(error), headers=error.headers)
        case SpecError():
            return error_response(422, str(error), error.problems)
        case RequestValidationError():
            problems = [Problem(str(e["loc"][-1]), e["msg"].removeprefix("Input ")) for e in error.errors()]
            return error_response(422, str(SpecError(*problems)), problems)
        case HTTPException():
            return error_response(error.status_code, f"{error.detail}; see /docs", headers=error.headers)
        case StorageError():
            log.error("%s", error)
            return error_response(507, str(error))
        case ClientDisconnect():
            return error_response(400, "the body was cut short")
    return error_response(500, KINDS[500][1])


def _short(text: str) -> str:
    return text[:LONGEST_MESSAGE].encode(errors="replace").decode()
