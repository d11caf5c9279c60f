"""The web application: its routes, and what stands before them."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse, PlainTextResponse
from fastapi.routing import APIRoute
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from console import failures, pages
from console.access import Allowed
from console.edge import Edge
from console.pages.api import Failure
from console.rendering import FOLDER
from console.site import Site
from regcap.report.fonts import FACES


def routers() -> Iterator[APIRouter]:
    """Yield the router of each module of pages."""
    for module in pkgutil.iter_modules(pages.__path__):
        yield import_module(f"{pages.__name__}.{module.name}").router


def guard_of(route: APIRoute) -> Allowed:
    """Return a route's guard. Raises `ValueError` unless it has exactly one."""
    [guard] = [one.call for one in route.dependant.dependencies if isinstance(one.call, Allowed)]
    return guard


def create_app(root: Path) -> FastAPI:
    """Return the console of the workspace in this folder."""
    version = metadata.version("regcap")
    app = FastAPI(
        title="regcap", version=version, openapi_url=None, docs_url=None, redoc_url=None, redirect_slashes=False
    )
    site = app.state.site = Site(root)
    app.add_middleware(Edge, site.settings)
    app.add_middleware(ProxyHeadersMiddleware, site.settings.proxies)  # type: ignore[arg-type]
    for kind in failures.HANDLED:
        app.add_exception_handler(kind, failures.answer)
    for router in routers():
        for route in router.routes:
            assert isinstance(route, APIRoute) and guard_of(route)
            route.include_in_schema = route.path.startswith("/api/")
        app.include_router(router, responses={"4XX": {"model": Failure, "description": "Refused"}})

    @app.get("/healthz", include_in_schema=False)
    async def health() -> Response:
        return PlainTextResponse("ok")

    @app.get("/fonts/{weight}.ttf", include_in_schema=False)
    async def font(weight: int) -> Response:
        if weight not in FACES:
            raise HTTPException(404)
        return FileResponse(FACES[weight])

    app.mount("/static", StaticFiles(directory=FOLDER / "static"))
    return app
