"""`dualdrain app`: the workbench, in the browser."""

import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import help_for, messages, reader
from dualdrain.messages import Message
from dualdrain.problems import InputError, install_hint


def command(
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help=help_for("app.port"))
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help=help_for("app.no_browser"))] = False,
    folder: Annotated[Path, typer.Option(metavar="DIR", help=help_for("app.folder"))] = Path(
        "dualdrain-studies"
    ),
) -> None:
    if not all(map(find_spec, ("starlette", "uvicorn"))):
        raise InputError(Message("cli.no_app", hint=install_hint("starlette", "uvicorn")))
    from dualdrain.app.server import serve

    def announce(link: str, working_folder: Path) -> None:
        messages.print(Message("cli.studies_folder", folder=working_folder))
        print(reader.text(Message("cli.workbench", link=link)), flush=True)
        if not no_browser:
            webbrowser.open(link)

    serve(folder, port or 0, announce)
