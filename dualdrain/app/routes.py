"""The page's requests. They are private: only the page of the same version may rely on them."""

import json
import shutil
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, get_args

import numpy as np
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from dualdrain.app import exports, previews, results
from dualdrain.app.archives import MB, OUTPUT, TooLarge, check_unpacked_size, safe_name
from dualdrain.app.confinement import is_inside
from dualdrain.app.editing import parse
from dualdrain.app.failures import describe_problems, problems_of
from dualdrain.app.page import WEB, Scripts, start_data
from dualdrain.app.reader import heed, reader
from dualdrain.app.session import STUDY, Session
from dualdrain.app.sorting import is_named_as_rain, names_in, unused_files
from dualdrain.app.tasks import Kind
from dualdrain.app.workspace import Workspace
from dualdrain.messages import Message, languages
from dualdrain.problems import InputError
from dualdrain.report import assets
from dualdrain.report.packing import pack
from dualdrain.resources import TEMPLATES
from dualdrain.us_keys import in_si

_MOST_JSON_BYTES = 5 * MB
Given = dict[str, Any]
Endpoint = Callable[[Request], Awaitable[Response]]


def _failure(error: Exception) -> Response:
    status = 413 if isinstance(error, TooLarge) else 400 if isinstance(error, InputError) else 500
    return JSONResponse({"problems": describe_problems(problems_of(error))}, status)


def _endpoint(answer: Callable[[Given], Any]) -> Endpoint:
    """Call `answer` in a thread, with the request's values. Whatever it raises becomes a message."""

    async def endpoint(request: Request) -> Response:
        heed(request)
        try:
            given = {**request.query_params, **await _body(request), **request.path_params}
            found = await run_in_threadpool(answer, given)
        except Exception as error:
            return _failure(error)
        return (
            found
            if isinstance(found, Response)
            else Response(json.dumps(found, default=str), media_type="application/json")
        )

    return endpoint


async def _body(request: Request) -> Given:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_JSON_BYTES:
            raise TooLarge(Message("app.request_too_large", size=_MOST_JSON_BYTES // MB))
    try:
        return dict(json.loads(body or "{}"))
    except (ValueError, TypeError):
        raise InputError(Message("app.bad_request")) from None


async def _receive(request: Request, workspace: Workspace, folder: Path) -> None:
    """Write one file of an upload. The limit holds for all its files together."""
    if not (name := safe_name(request.query_params.get("name", ""))):
        return
    limits, received = workspace.limits, workspace.received[folder]
    refusal = TooLarge(
        Message(
            "app.upload_too_large", name=name, size=f"{limits.packed_bytes / MB:,g}", count=limits.members
        )
    )
    received["files"] += 1
    stated = int(request.headers.get("content-length", 0))
    if received["bytes"] + stated > limits.packed_bytes or received["files"] > limits.members:
        raise refusal
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with (folder / name).open("wb") as file:
        async for chunk in request.stream():
            received["bytes"] += len(chunk)
            if received["bytes"] > limits.packed_bytes:
                raise refusal
            file.write(chunk)
    await run_in_threadpool(check_unpacked_size, folder / name, limits)


def _state(session: Session) -> dict[str, Any]:
    """Return all that is quick to tell. A study that cannot be used still has its text, to be corrected."""
    text = session.text()
    state = {
        "text": text,
        "folder": str(session.folder),
        "can_undo": bool(session.history.steps),
        "task": session.task and session.task.describe(),
    }
    try:
        settings = session.safe_settings()
        unused = unused_files(session.files(), settings)
    except InputError as error:
        return state | {"problems": describe_problems(error.problems)}
    return state | {
        "stated": in_si(parse(text).unwrap(), settings.model_dump()),
        "settings": settings.model_dump(mode="json"),
        "unused": names_in(session.folder, unused),
        "spare_rain": names_in(session.folder, filter(is_named_as_rain, unused)),
        "keys": session.keys(settings),
        "outputs": {kind: results.describe_output(session.output(kind)) for kind in get_args(Kind)},
    }


def _file(session: Session, name: str) -> Response:
    path = session.folder / name
    if not (
        is_inside(path, session.folder)
        and (name == STUDY or is_inside(path, session.folder / OUTPUT))
        and path.is_file()
    ):
        return PlainTextResponse("There is no such result.", 404)
    return FileResponse(path, filename=None if path.suffix == ".html" else path.name)


def _study_routes(workspace: Workspace) -> list[Route]:
    def route(path: str, answer: Callable[[Session, Given], Any], method: str = "GET") -> Route:
        return Route(
            path, _endpoint(lambda given: answer(workspace.session(given["study"]), given)), methods=[method]
        )

    def action(path: str, act: Callable[[Session, Given], Any]) -> Route:
        def answer(session: Session, given: Given) -> dict[str, Any]:
            act(session, given)
            return _state(session)

        return route(path, answer, "POST")

    def view(path: str, make: Callable[[Session, Given], dict[str, Any]]) -> Route:
        def answer(session: Session, given: Given) -> dict[str, str]:
            try:
                return {"bundle": pack(make(session, given), *reader())}
            except InputError as error:  # a study's faults are what the page is there to show
                return {"bundle": pack({"failed": True, "problems": describe_problems(error.problems)})}

        return route(path, answer)

    def export(session: Session, given: Given) -> str:
        file = exports.export(session, given.get("kind", "run"), given.get("format", ""))
        return file.relative_to(session.folder).as_posix()

    return [
        route("/state", lambda session, _: _state(session)),
        route("/task", lambda session, _: session.task and session.task.describe()),
        view("/reading", lambda session, _: previews.reading_view(session)),
        view(
            "/layout",
            lambda session, given: previews.layout_view(session, np.array([given["x"], given["y"]], float)),
        ),
        view("/rain", lambda session, _: previews.rain_view(session)),
        view("/catalogue", lambda session, _: previews.catalogue_view(session)),
        view("/flood", lambda session, _: results.flood_view(session)),
        view("/variants", lambda session, _: previews.variants_view(session)),
        action("/changes", lambda session, given: session.change(given["changes"], given.get("was"))),
        action("/text", lambda session, given: session.rewrite(given["text"], given.get("was"))),
        action("/undo", lambda session, _: session.undo()),
        action("/run", lambda session, _: session.start("run")),
        action("/design", lambda session, _: session.start("design")),
        action("/cancel", lambda session, _: session.cancel()),
        route(
            "/files",
            lambda session, given: workspace.add_files(given["upload"], session, given.get("use")),
            "POST",
        ),
        route(
            "/models", lambda session, _: session.models_zip().relative_to(session.folder).as_posix(), "POST"
        ),
        route("/export", export, "POST"),
        route("/delete", lambda _, given: workspace.delete(given["study"]), "POST"),
        route("/files/{name:path}", lambda session, given: _file(session, given["name"])),
    ]


def make_app(workspace: Workspace) -> Starlette:
    async def upload(request: Request) -> Response:
        heed(request)
        folder = None
        try:
            folder = workspace.upload_folder(request.path_params["upload"])
            await _receive(request, workspace, folder)
        except (InputError, OSError, ClientDisconnect) as error:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
            return Response(status_code=400) if isinstance(error, ClientDisconnect) else _failure(error)
        return JSONResponse({})

    def create(given: Given) -> str:
        language = given["language"] if given.get("language") in languages() else "en"
        return (
            workspace.create(given["upload"], language)
            if "upload" in given
            else workspace.open_demo(language)
        )

    return Starlette(
        routes=[
            Route("/", lambda _: FileResponse(WEB / "index.html")),
            Route("/report.css", lambda _: Response(assets.styles(), media_type="text/css")),
            Route("/charts.js", lambda _: Response(assets.chart_library(), media_type="text/javascript")),
            Route("/costs.toml", lambda _: FileResponse(TEMPLATES / "costs.toml", filename="costs.toml")),
            Mount("/app/web", Scripts(directory=WEB)),
            Mount("/report/web", Scripts(directory=assets.WEB)),
            Route("/start", _endpoint(lambda _: start_data(workspace))),
            Route("/uploads/{upload}", upload, methods=["PUT"]),
            Route("/studies", _endpoint(lambda _: workspace.studies())),
            Route("/studies", _endpoint(create), methods=["POST"]),
            Mount("/studies/{study}", routes=_study_routes(workspace)),
        ]
    )
