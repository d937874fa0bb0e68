"""Any failure, as problems for the page to show."""

import dataclasses
import logging
import re
from collections.abc import Iterable
from typing import Any

from dualdrain.app.reader import reader
from dualdrain.messages import Message, render, to_json
from dualdrain.problems import DualdrainError, InputError, Problem, in_words

# Messages offer the command line's flags, often with the study's key in brackets. The page has neither.
_FLAG = re.compile(
    r"(?<![\w-])--(rain-unit|date-order|return-period|step|jobs|rain)(?![\w-])( FILE| ARCHIVO)?"
)
_STUDY_KEY = re.compile(r" \(`\w+` (in a study|en un estudio)\)")
_OTHER_FOLDER = re.compile(r",? (or give --out another folder|o indique otra carpeta con --out)")


def problems_of(error: Exception) -> list[Problem]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, DualdrainError) and all(isinstance(each, Message) for each in error.args):
        return [Problem("error", "failure", message) for message in error.args]
    if isinstance(error, DualdrainError | OSError | MemoryError):
        return [Problem("error", "failure", in_words(error))]
    logging.getLogger(__name__).error("The workbench met a fault of its own.", exc_info=error)
    return [Problem("error", "failure", Message("app.defect", reason=f"{type(error).__name__}: {error}"))]


def without_flags(text: str, language: str) -> str:
    """Return a message with the page's words in place of flags.

    >>> without_flags("Give --rain-unit (`unit` in a study) as mm.", "en")
    'Give the unit as mm.'
    """

    def words(flag: re.Match[str]) -> str:
        return render(Message(f"app.flag.{flag[1]}"), language)

    return _FLAG.sub(words, _OTHER_FOLDER.sub("", _STUDY_KEY.sub("", text)))


def describe_problems(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    """Return problems as the page takes them, in its language and its units.

    A refused setting has its `parts` too, so that a form can say it in the units that were typed.
    """
    language, units = reader()
    return [
        vars(problem)
        | {"message": without_flags(render(problem.message, language, units), language)}
        | {"where": problem.origin.text(language), "origin": dataclasses.asdict(problem.origin)}
        | ({"parts": to_json(problem.message)} if problem.kind == "bad-setting" else {})
        for problem in problems
    ]
