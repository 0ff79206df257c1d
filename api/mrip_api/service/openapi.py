"""The parts of the OpenAPI document that FastAPI can't infer."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.openapi.utils import get_openapi
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from mrip.spec import Extension, Spec
from mrip_api.service.schemas import DesignTable, DiagramRequest, Resizing, Upload

_INPUTS = Spec, Extension, Resizing, Upload, DesignTable, DiagramRequest
_INPUT_REFERENCE = "#/components/schemas/{model}Input"


def takes(kind: type[BaseModel], required: bool = True, **examples: dict[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    content = {
        "schema": {"$ref": _INPUT_REFERENCE.format(model=kind.__name__)},
        "examples": {name: {"summary": name.replace("_", " "), "value": v} for name, v in examples.items()},
    }
    return {"requestBody": {"required": required, "content": {"application/json": content}}}


def text_reply(media_type: str, description: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": description, "content": {media_type: {"schema": {"type": "string"}}}}}


def document(app: FastAPI, token_required: bool) -> dict[str, Any]:
    whole = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, inputs = models_json_schema([(kind, "validation") for kind in _INPUTS], ref_template=_INPUT_REFERENCE)
    whole["components"]["schemas"] |= {f"{name}Input": schema for name, schema in inputs["$defs"].items()}
    whole["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    if token_required:
        whole["security"] = [{"token": []}]
        whole["paths"]["/healthz"]["get"]["security"] = []
    return whole


async def serve(request: Request) -> JSONResponse:
    prefix = request.scope.get("root_path")
    return JSONResponse(request.app.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))
