"""The `dualdrain` program: its commands, and its exit status."""

import functools
import importlib
import inspect
import logging
import pkgutil
import sys
import textwrap
from collections.abc import Callable
from typing import Annotated, Any

import typer

from dualdrain.cli import commands
from dualdrain.cli.console import messages, outliving_readers, spell_for_any_console
from dualdrain.log import log_of, logger, note
from dualdrain.problems import DualdrainError, InputError, in_words

MOST_ERRORS_SHOWN = 200


class _Tracebacks(logging.Handler):
    """Shows the tracebacks that are logged: all with --debug, and otherwise those of the workbench."""

    debug = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and (self.debug or record.name.startswith("dualdrain.app")):
            messages.print(self.format(record))


_tracebacks = _Tracebacks()
Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of any error.")]


def _set_debug(debug: Debug = False) -> None:
    _tracebacks.debug |= debug


def _with_debug(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command with --debug among its own options."""

    @functools.wraps(command)
    def wrapped(*, debug: bool, **options: Any) -> None:
        _set_debug(debug)
        command(**options)

    own, added = (inspect.signature(function).parameters.values() for function in (command, _set_debug))
    vars(wrapped)["__signature__"] = inspect.Signature([*own, *added])
    wrapped.__annotations__ = command.__annotations__ | {"debug": Debug}
    return wrapped


def make_app() -> typer.Typer:
    app = typer.Typer(
        help="Dual-drainage flood models for EPA SWMM 5.\n\nExample: dualdrain demo --out out",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_set_debug)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name)(_with_debug(command))
    return app


def main() -> None:
    spell_for_any_console()
    _tracebacks.debug = False
    logger.addHandler(_tracebacks)
    with outliving_readers():
        try:
            make_app()(prog_name="dualdrain")
        except Exception as error:
            note(f"Ended by {type(error).__name__}", error)
            sys.exit(_explain(error))
        finally:
            logger.removeHandler(_tracebacks)


def _explain(error: Exception) -> int:
    """Show what went wrong, and return the exit status."""
    from dualdrain.messages import Message

    if isinstance(error, InputError):
        for problem in error.problems[:MOST_ERRORS_SHOWN]:
            messages.print(f"Error: {problem}")
        if len(error.problems) > MOST_ERRORS_SHOWN:
            more = len(error.problems) - MOST_ERRORS_SHOWN
            messages.print(f"There are {more} more. `dualdrain inspect` lists them all.")
        return 2
    reason = textwrap.shorten(f"{type(error).__name__}: {error}", 200)
    if isinstance(error, DualdrainError | OSError | MemoryError):
        text = in_words(error)
    elif log := log_of(error):
        text = Message("cli.unexpected_error", reason=reason, log=log)
    else:
        text = Message("cli.unexpected_error_without_log", reason=reason)
    messages.print(f"Error: {text}")
    return 1
