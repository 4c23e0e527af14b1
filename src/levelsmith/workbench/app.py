"""The API and the page as one application, and its server."""

import mimetypes
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from filelock import FileLock, Timeout
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles

from levelsmith.core.base.errors import InputError, LevelsmithError, as_levelsmith_error
from levelsmith.core.files.writing import write_file
from levelsmith.workbench.bench import Bench, applying_choices
from levelsmith.workbench.errors import BusyError, MissingError, StaleError, refusal
from levelsmith.workbench.guard import MOST_BODY_BYTES, Guard
from levelsmith.workbench.routes import editors, jobs, levels, packs, pipelines, play, uploads
from levelsmith.workbench.shapes import Refusal
from levelsmith.workspace.home.layout import Workspace

PAGE = Path(__file__).with_name("page")
_HOST = "127.0.0.1"
_USUAL_PORT = 8765
_STATUS_BY_ERROR = {MissingError: 404, StaleError: 409, BusyError: 429}


def _refuse(_: Request, error: Any) -> Response:
    """Turn an error of a route into a 4xx answer that gives the cause."""
    if not isinstance(error, RequestValidationError):
        return refusal(_STATUS_BY_ERROR.get(type(error), 422), str(as_levelsmith_error(error)))
    causes = []
    for fault in error.errors():
        # A location is a part of the request, such as "body", and then the path of a field in it.
        request_part, *field_path = fault["loc"]
        field = ".".join(map(str, field_path)) or request_part
        causes.append(f"{field}: {fault['msg']}")
    return refusal(422, "; ".join(dict.fromkeys(causes)).replace("Value error, ", ""))


def create_app(workspace: Workspace) -> FastAPI:
    bench = Bench(workspace)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        bench.jobs.close()

    # FastAPI's own pages of documentation would load their scripts from the network.
    app = FastAPI(
        title="Levelsmith",
        version=version("levelsmith"),
        lifespan=lifespan,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Refusal, "description": "Refused, with the cause"}},
    )
    app.state.bench = bench
    for module in pipelines, levels, play, packs, uploads, editors:
        app.include_router(module.router, prefix="/api", dependencies=[Depends(applying_choices)])
    app.include_router(jobs.router, prefix="/api")  # which a fault in params.yaml must not stop
    for error_type in LevelsmithError, OSError, RequestValidationError:
        app.add_exception_handler(error_type, _refuse)
    app.get("/", include_in_schema=False)(lambda: FileResponse(PAGE / "index.html"))
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise
    app.mount("/page", StaticFiles(directory=PAGE))
    app.add_middleware(Guard)
    return app


def _listen(port: int | None) -> socket.socket:
    """Return a socket that listens on `port` or, if that is None, on the usual or any free one."""
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(f"port {port} cannot be used: {error.strerror}; choose another") from None


@contextmanager
def _alone_in(workspace: Workspace, url: str) -> Iterator[None]:
    """Be the workspace's one workbench, as two would write over each other's changes."""
    address = workspace.private / "workbench.url"
    lock = FileLock(workspace.private / "workbench.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        place = f" at {address.read_text('utf-8')}" if address.exists() else ""
        raise InputError(f"this workspace's workbench is already running{place}") from None
    try:
        write_file(address, url)
        yield
    finally:
        address.unlink(missing_ok=True)
        lock.release()


def serve(workspace: Workspace, port: int | None, opens_browser: bool) -> None:
    """Serve the workbench until Ctrl-C."""
    with _listen(port) as listener:
        # Without this, each small answer waits 40 ms for the client's acknowledgement.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://{_HOST}:{listener.getsockname()[1]}/"
        with _alone_in(workspace, url):
            config = uvicorn.Config(
                create_app(workspace),
                log_level="warning",
                ws_max_size=MOST_BODY_BYTES,
                timeout_graceful_shutdown=1,
            )
            print(f"The workbench is at {url}", flush=True)
            if opens_browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            uvicorn.Server(config).run([listener])
