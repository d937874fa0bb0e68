"""The `dualdrain` program: its commands, and its exit status."""

import functools
import importlib
import inspect
import logging
import pkgutil
import re
import sys
import textwrap
from collections.abc import Callable
from typing import Any

import typer

from dualdrain.cli import commands
from dualdrain.cli.console import help_for, messages, outliving_readers, reader, spell_for_any_console, tell
from dualdrain.log import log_of, logger, note
from dualdrain.messages import Message, languages
from dualdrain.problems import DualdrainError, InputError, in_words

MOST_ERRORS_SHOWN = 200


class _Tracebacks(logging.Handler):
    """Shows the tracebacks that are logged: all with --debug, and otherwise those of the workbench."""

    debug = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and (self.debug or record.name.startswith("dualdrain.app")):
            messages.print(self.format(record))


_tracebacks = _Tracebacks()


def _with_common_options(command: Callable[..., None], common: Callable[..., None]) -> Callable[..., None]:
    """Return the command with those options of `common` that it lacks."""
    own, shared = (inspect.signature(function).parameters for function in (command, common))

    @functools.wraps(command)
    def wrapped(**options: Any) -> None:
        common(**{name: options[name] for name in shared})
        command(**{name: options[name] for name in own})

    added = [parameter for name, parameter in shared.items() if name not in own]
    vars(wrapped)["__signature__"] = inspect.Signature([*own.values(), *added])
    wrapped.__annotations__ = common.__annotations__ | command.__annotations__
    return wrapped


def make_app() -> typer.Typer:
    from dualdrain.cli.options import Debug, Lang  # late, since their help is in the reader's language

    def common(debug: Debug = False, lang: Lang = None) -> None:
        _tracebacks.debug |= debug
        if lang:
            reader.start(lang.value)

    def before_any(debug: Debug = False, lang: Lang = None) -> None:
        reader.start()
        common(debug, lang)

    app = typer.Typer(
        help=help_for("about"),
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(before_any)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name, help=help_for(f"{module.name}.about"))(_with_common_options(command, common))
    return app


def main() -> None:
    spell_for_any_console()
    _tracebacks.debug = False
    asked = re.findall(r"--lang[= ](\S+)", " ".join(sys.argv))  # early, for the help
    reader.start(next((language for language in asked if language in languages()), None))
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
    if isinstance(error, InputError):
        for problem in error.problems[:MOST_ERRORS_SHOWN]:
            tell("error", problem)
        if len(error.problems) > MOST_ERRORS_SHOWN:
            more = len(error.problems) - MOST_ERRORS_SHOWN
            messages.print(Message("cli.more_errors", count=more))
        return 2
    reason = textwrap.shorten(f"{type(error).__name__}: {error}", 200)
    if isinstance(error, DualdrainError) and len(error.args) > 1:
        text = "\n".join(map(reader.text, error.args))
    elif isinstance(error, DualdrainError | OSError | MemoryError):
        text = in_words(error)
    elif log := log_of(error):
        text = Message("cli.unexpected_error", reason=reason, log=log)
    else:
        text = Message("cli.unexpected_error_without_log", reason=reason)
    tell("error", text)
    return 1
