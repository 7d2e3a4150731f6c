"""What each address does. Files and jobs are found by token or by a listed name, never by a path."""

import json
from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import Any
from urllib.parse import unquote

import jinja2
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from geomort import __version__
from geomort.app import forms
from geomort.app.guards import RESULT_POLICY
from geomort.app.jobs import Job, Jobs
from geomort.app.mistakes import described
from geomort.app.tasks.lookup import Lookups
from geomort.app.uploads import TooLarge, Uploads
from geomort.errors import InputError
from geomort.tables.output import to_json

_LARGEST_FORM = 1_000_000
# Windows takes these from its registry, where JavaScript is often plain text.
_MEDIA_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}

Handler = Callable[[Request], Awaitable[Response]]


class Routes:
    def __init__(self, uploads: Uploads, jobs: Jobs, lookups: Lookups) -> None:
        self._uploads, self._jobs, self._lookups = uploads, jobs, lookups
        self._static = {file.name: file for file in files("geomort.app").joinpath("static").iterdir()}

    def application(self) -> Starlette:
        table = [
            ("GET", "/", self.page),
            ("GET", "/static/{name}", self.static),
            ("POST", "/lookup", self.lookup),
            ("POST", "/uploads", self.upload),
            ("POST", "/jobs", self.start),
            ("GET", "/jobs/{job}", self.state),
            ("POST", "/jobs/{job}/cancel", self.cancel),
            ("GET", "/jobs/{job}/results/{name}", self.result),
        ]
        return Starlette(
            routes=[Route(path, _answering(handler), methods=[verb]) for verb, path, handler in table]
        )

    async def page(self, request: Request) -> Response:
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader("geomort.app"), autoescape=True, undefined=jinja2.StrictUndefined
        )
        page = templates.get_template("page.html")
        return HTMLResponse(page.render(forms=forms, limit_mb=self._uploads.limit_mb, version=__version__))

    async def static(self, request: Request) -> Response:
        if (file := self._static.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(file.read_bytes(), media_type=_MEDIA_TYPES[file.name.rpartition(".")[2]])

    async def lookup(self, request: Request) -> Response:
        answer = await run_in_threadpool(self._lookups.answer, await _form(request))
        return Response(to_json(answer), media_type="application/json")

    async def upload(self, request: Request) -> Response:
        self._uploads.check_size(int(request.headers.get("content-length", 0)))
        name = unquote(request.headers.get("x-file-name", ""))
        return JSONResponse(await self._uploads.receive(name, request.stream()))

    async def start(self, request: Request) -> Response:
        form = await _form(request)
        task, values, tokens = form.get("task"), form.get("values", {}), form.get("files", {})
        if not (isinstance(task, str) and isinstance(values, dict) and isinstance(tokens, dict)):
            raise InputError("A job needs a task, and may have values and files by name.")
        given = {role: self._uploads.path(token) for role, token in tokens.items()}
        return JSONResponse({"job": await run_in_threadpool(self._jobs.start, task, values, given)})

    async def state(self, request: Request) -> Response:
        job = self._job(request)
        state = job.state
        return JSONResponse(state | {"outputs": list(job.outputs()) if state["status"] == "done" else []})

    async def cancel(self, request: Request) -> Response:
        self._jobs.cancel(self._job(request))
        return await self.state(request)

    async def result(self, request: Request) -> Response:
        if (file := self._job(request).outputs().get(request.path_params["name"])) is None:
            raise HTTPException(404)
        shown = file.suffix == ".html" and "download" not in request.query_params
        return FileResponse(
            file,
            headers={"Content-Security-Policy": RESULT_POLICY},
            media_type="text/html" if shown else "application/octet-stream",
            filename=None if shown else file.name,
        )

    def _job(self, request: Request) -> Job:
        if (job := self._jobs.get(request.path_params["job"])) is None:
            raise HTTPException(404)
        return job


def _answering(handler: Handler) -> Handler:
    """Tell the page of any failure. Left to the server it could be logged, and it may quote a member."""

    async def answer(request: Request) -> Response:
        try:
            return await handler(request)
        except HTTPException:
            raise
        except TooLarge as error:
            return JSONResponse({"error": described(error)}, 413, headers={"Connection": "close"})
        except Exception as error:
            status = 400 if isinstance(error, InputError | ClientDisconnect) else 500
            return JSONResponse({"error": described(error)}, status)

    return answer


async def _form(request: Request) -> dict[str, Any]:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LARGEST_FORM:
            raise HTTPException(413)
    try:
        form = json.loads(body)
    except ValueError:
        form = None
    if not isinstance(form, dict):
        raise InputError("The request must be a JSON object.")
    return form
