"""The routes. Those under /page are the page's own, and may change in any release."""

import asyncio
import contextlib
import functools
import shutil
from collections.abc import AsyncIterator, Collection
from pathlib import Path
from typing import Any

import pycountry
from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from rackprint import Plugins
from rackprint_serve._gate import Gate, problem_response
from rackprint_serve._limits import Limits, RequestError
from rackprint_serve._openapi import FIELDS, METHOD_KEYS, WARNINGS, description, media_type
from rackprint_serve._runner import CLIENT_LEFT, Runner
from rackprint_serve._uploads import receive_job

PAGE = Path(__file__).with_name("page")
PAGE_TASKS = ("demo", "overview", "explanation", "download")
PAGE_FIELDS = ("period", "method", "lang", "corrections", "subject", "all", "download")


def create_app(plugins: Plugins, limits: Limits, token: str | None) -> ASGIApp:
    runner = Runner(limits)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        runner.start()
        try:
            yield
        finally:
            runner.stop()

    app = FastAPI(
        lifespan=lifespan,
        openapi_url=None,  # FastAPI's own pages for it would load scripts from elsewhere.
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
        exception_handlers={
            RequestError: _on_error,
            HTTPException: _on_error,
            ClientDisconnect: _on_error,
        },
    )
    app.mount("/static", StaticFiles(directory=PAGE))
    described = functools.cache(lambda: description(plugins))

    async def answer(request: Request, task: str, fields: Collection[str]) -> Response:
        try:
            job = await receive_job(request, task, fields, limits.seconds)
            await runner.run(job, request.is_disconnected)
        except asyncio.CancelledError:  # Ctrl-C, for which uvicorn would log a traceback
            raise RequestError(503, "The server is stopping.", "Try again shortly.") from None
        shutil.rmtree(job.upload)
        if job.problems.exists():
            return Response(job.problems.read_bytes(), 422, media_type="application/json")
        format = job.fields.get("format", "json") if task in ("assessment", "overview") else "bin"
        name = None if format == "json" else f"rackprint.{format}"
        codes = job.warnings.read_text(encoding="ascii") if job.warnings.exists() else ""
        headers = {WARNINGS: codes} if codes else None
        return FileResponse(job.answer, 200, headers, media_type(format), filename=name)

    @app.post("/v1/assessments")
    async def assessments(request: Request) -> Response:
        return await answer(request, "assessment", FIELDS)

    @app.get("/v1/methods")
    async def methods() -> Any:
        return [{key: getattr(m, key) for key in METHOD_KEYS} for m in plugins.methods.values()]

    @app.get("/openapi.json")
    async def openapi() -> Response:
        return JSONResponse(described())

    @app.api_route("/healthz", methods=["GET", "HEAD"])
    async def health() -> Any:
        return {"status": "ok"}

    @app.api_route("/", methods=["GET", "HEAD"])
    async def page() -> Response:
        return FileResponse(PAGE / "index.html")

    @app.get("/page/settings")
    async def settings() -> Any:
        return {
            "methods": {name: method.title for name, method in plugins.methods.items()},
            "countries": [country.alpha_2 for country in pycountry.countries],
            "upload_mb": limits.upload_mb,
        }

    @app.post("/page/{task}")
    async def page_task(request: Request, task: str) -> Response:
        if task not in PAGE_TASKS:
            raise HTTPException(404)
        return await answer(request, task, PAGE_FIELDS)

    return Gate(app, limits, token)


async def _on_error(_: Request, error: Exception) -> Response:
    """Give every error the same form, including those of the framework."""
    if isinstance(error, RequestError):
        return problem_response(error)
    if not isinstance(error, HTTPException):
        return Response(status_code=CLIENT_LEFT)
    message, remedy = f"{error.detail.rstrip('.')}.", "/openapi.json describes the API."
    status = 422 if error.status_code == 400 else error.status_code  # a malformed form
    response = problem_response(RequestError(status, message, remedy))
    response.headers.update(error.headers or {})
    return response
