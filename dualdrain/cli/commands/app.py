"""`dualdrain app`: the workbench, in the browser."""

import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import messages
from dualdrain.problems import InputError, install_hint


def command(
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The port; any free one by default.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="The working folder, which holds a folder for each study.")
    ] = Path("dualdrain-studies"),
) -> None:
    """Open the workbench in the browser. Ctrl-C stops it.

    It serves this computer only, and reads and writes only inside its working folder.

    Example: dualdrain app --folder studies
    """
    if not all(map(find_spec, ("starlette", "uvicorn"))):
        raise InputError(f"The workbench needs the app extra. {install_hint('starlette', 'uvicorn')}")
    from dualdrain.app.server import serve

    def announce(link: str, working_folder: Path) -> None:
        messages.print(f"Studies are kept in {working_folder}. Ctrl-C stops the workbench.")
        print(f"Workbench: {link}", flush=True)
        if not no_browser:
            webbrowser.open(link)

    serve(folder, port or 0, announce)
