"""Starting the workbench on the loopback address."""

import contextlib
import os
import secrets
import socket
import tempfile
from collections.abc import Callable
from pathlib import Path

import uvicorn

from dualdrain.app.archives import Limits
from dualdrain.app.guards import Guards
from dualdrain.app.routes import make_app
from dualdrain.app.workspace import Workspace
from dualdrain.messages import Message
from dualdrain.problems import InputError

LOOPBACK = "127.0.0.1"


class Workbench:
    """A server that listens as soon as it is made, and answers while `run` runs."""

    def __init__(self, folder: Path, port: int, limits: Limits) -> None:
        self.workspace = Workspace(folder, limits)
        try:
            self.socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise InputError(Message("app.port", port=port, reason=error.strerror)) from None
        port, token = self.socket.getsockname()[1], secrets.token_urlsafe(24)
        self.link = f"http://{LOOPBACK}:{port}/{token}/"
        app = Guards(make_app(self.workspace), port, token)
        config = uvicorn.Config(
            app,
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        self.server = uvicorn.Server(config)

    def run(self) -> None:
        try:
            self.server.run([self.socket])
        finally:
            self.workspace.close()


def serve(folder: Path, port: int, announce: Callable[[str, Path], None]) -> None:
    """Answer until Ctrl-C. `announce` gets the link and the working folder, once the link can be opened."""
    workbench = Workbench(folder, port, Limits())
    announce(workbench.link, workbench.workspace.folder)
    # Only now, so that a browser that was just started keeps its own folder for temporary files.
    tempfile.tempdir = scratch = str(workbench.workspace.scratch)
    os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), scratch), PROJ_NETWORK="OFF")
    with contextlib.suppress(KeyboardInterrupt):
        workbench.run()
