"""No sentence for the user is written in the source, where it could not be translated."""

import ast
import re
from pathlib import Path

import dualdrain

ROOT = Path(dualdrain.__file__).parent
SENTENCE = re.compile(r"(?s).*\b[a-z]{2,} [a-z]{2,}\b.*[\w)\"`'}]\.")
ALLOWED = {
    "for a programmer or the log": [
        "app/failures.py",
        "execution/fingerprints.py",
        "hydraulics/gutter.py",
        "hydraulics/inlets.py",
        "study/results.py",
    ],
    "for a request that is not the page's": ["app/guards.py", "app/routes.py"],
    "a comment in a file": [
        "app/workspace.py",
        "swmm/inp/necks.py",
        "swmm/inp/step_guide.py",
        "workflows/calibration/running.py",
        "workflows/design/running.py",
    ],
    "a citation": ["report/calculation/method.py"],
}


def sentences(file):
    nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts)
        if node not in docstrings and SENTENCE.fullmatch(text):
            yield text


def test_only_the_listed_files_hold_sentences():
    found = {file.relative_to(ROOT).as_posix(): list(sentences(file)) for file in ROOT.rglob("*.py")}
    allowed = {name for names in ALLOWED.values() for name in names}
    assert {name: texts for name, texts in found.items() if texts and name not in allowed} == {}
