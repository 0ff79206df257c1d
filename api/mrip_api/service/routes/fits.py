"""From an uploaded log to a spec."""

from base64 import b64decode
from dataclasses import asdict, replace
from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field
from pydantic_core import to_json

from mrip.errors import SpecError
from mrip.inputs.options import LogOptions
from mrip.result import Finding, Output
from mrip.saved.fit_log import fit_log
from mrip.support.validation import parse
from mrip_api.service.bodies import Body
from mrip_api.service.errors import documented
from mrip_api.service.openapi import takes

router = APIRouter()

_EXAMPLE = "arrival,start,end\n0,0,4\n3,4,9\n11,11,13\n12,13,19\n20,20,23\n"


class LogUpload(LogOptions):
    """A log with a row for each visit to a station, and how to read it."""

    name: str = Field("the log", max_length=200)
    csv: str | None = None
    """The file's text."""
    base64: str | None = None
    """Instead: its bytes, which may be gzipped, a workbook or Parquet."""


class FittedLog(Output):
    spec: dict[str, Any]
    """To post as a run."""
    unit: str
    visits: int
    days: float
    rosters: list[dict[str, Any]]
    checks: list[dict[str, Any]]
    findings: list[Finding]
    page: dict[str, Any]
    """What the dashboard draws. Like a run's view, it may change with any release."""


@router.post(
    "/v1/fits",
    tags=["models"],
    response_model=FittedLog,
    responses=documented(413, 422),
    openapi_extra=takes(LogUpload, one_desk={"csv": _EXAMPLE, "check": False}),
)
def fit_a_log(body: Body) -> Response:
    """Fit a network to a log of time stamps, and check it against the log. Nothing is stored."""
    from mrip.view.of_a_log import page_of

    upload = parse(LogUpload, body)
    options = upload.model_dump(exclude_unset=True, exclude={"name", "csv", "base64"})
    fitted = replace(fit_log(_content(upload), **options), source=upload.name)
    page = asdict(replace(page_of(fitted), record=""))
    return Response(
        to_json(fitted.to_dict() | {"page": page}, inf_nan_mode="null"), media_type="application/json"
    )


def _content(upload: LogUpload) -> bytes:
    if (upload.csv is None) == (upload.base64 is None):
        raise SpecError.at("csv", "give the file's text as `csv`, or its bytes as `base64`, but not both")
    if upload.csv is not None:
        return upload.csv.encode(errors="replace")
    try:
        return b64decode("".join((upload.base64 or "").split()), validate=True)
    except ValueError:
        raise SpecError.at("base64", "is not valid Base64") from None
