"""The FastAPI application."""

from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.routing import APIRoute

from mrip_api import dashboard
from mrip_api.service import errors, openapi
from mrip_api.service.gate import Gate
from mrip_api.service.metrics import Timing
from mrip_api.service.parts import Parts
from mrip_api.service.prefix import Prefix
from mrip_api.service.routes import exports, fits, runs, system


def create_app(parts: Parts) -> FastAPI:
    app = FastAPI(
        title="mrip",
        version=version("mrip"),
        description="Simulate in parallel until the confidence intervals are narrow enough.",
        docs_url=None,  # FastAPI's own pages load from a CDN
        redoc_url=None,
        openapi_url=None,
        responses=errors.documented(401, 403),
        generate_unique_id_function=_operation_id,
    )
    app.state.parts = parts
    for kind, collection in (("runs", runs.runs), ("comparisons", runs.comparisons)):
        for router in (collection, runs.one_run, exports.one_run):
            app.include_router(router, prefix=f"/v1/{kind}", tags=[kind])
    app.include_router(system.router)
    app.include_router(fits.router)
    app.add_route("/openapi.json", openapi.serve, include_in_schema=False)
    dashboard.mount(app)
    errors.install(app)
    app.add_middleware(Gate, token=parts.config.token)
    app.add_middleware(Timing, requests=parts.metrics.requests)
    app.add_middleware(Prefix, root_path=parts.config.root_path)
    document = cache(partial(openapi.document, app, parts.config.token is not None))
    app.openapi = document  # type: ignore[method-assign]
    return app


def _operation_id(route: APIRoute) -> str:
    kind = "comparison" if route.path.startswith("/v1/comparisons") else "run"
    return f"{kind}_{route.name}" if "{id}" in route.path else route.name
