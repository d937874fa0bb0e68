"""Today's public surface. Each function returns a part of it, as facts by the name of each entry."""

import inspect
import io
import json
import tomllib
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import get_args, get_origin, get_type_hints

import ezdxf
import openpyxl
import pandas as pd
import pyogrio
import pytest
import typer.main
from typer.testing import CliRunner

import dualdrain
from dualdrain.app.archives import Limits
from dualdrain.app.routes import make_app as make_workbench
from dualdrain.app.workspace import Workspace
from dualdrain.catalogue import Catalogue, load_catalogue
from dualdrain.cli.main import make_app as make_program
from dualdrain.rain.frequency import LAWS
from dualdrain.read.columns import UNITS, Role, columns_of
from dualdrain.read.mappings import LayerMapping
from dualdrain.resources import TEMPLATES
from dualdrain.study.settings import StudySettings
from dualdrain.workflows.design.costs import Costs

INPUTS = Path(__file__).with_name("inputs")
NETWORK_TABLES = "manholes pipes outfalls gutters inlets subcatchments"
OUTCOME_TABLES = "streets inlets manholes pipes ponds observed hazard balance hydrographs"
# The columns whose values are the project's own terms, by the end of their table's name.
TERMS = {
    "summary.csv": ["model"],
    "storm/streets.csv": ["kind"],
    "balance.csv": ["id", "side"],
    "run/problems.csv": ["severity"],
    "design/design.csv": ["work"],
    "trials.csv": ["model"],
    "run/network.gpkg outfalls": ["system"],
    "run/network.gpkg context": ["role"],
} | {
    f"run/network.gpkg {layer}": ["kind"]
    for layer in ("pipes", "gutters", "spills", "subcatchments", "retention")
}


class Examples:
    """Everything that the product writes and returns for the towns in `inputs`."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.study = dualdrain.open(INPUTS / "town.toml")
        self.built = self.study.build(self.out / "build")
        self.results = self.study.run(self.out / "run", jobs=1)
        street = dualdrain.open(INPUTS / "street.toml")
        self.design = street.design(self.out / "design", jobs=1)
        self.calibration = street.calibrate(self.out / "calibrate", jobs=1)


def printed(*arguments):
    """Return what a command prints. It runs in this process, which saves a second or two each time."""
    done = CliRunner().invoke(make_program(), list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def _signature(function):
    given = inspect.signature(function).parameters.values()
    named = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return {
        "positional": [each.name for each in named if each.kind != each.KEYWORD_ONLY],
        "keywords": [each.name for each in named if each.kind != each.POSITIONAL_ONLY],
        "required": [each.name for each in named if each.default is each.empty],
        "defaults": {each.name: repr(each.default) for each in named if each.default is not each.empty},
    }


def _value(value):
    if inspect.isroutine(value):
        return _signature(value)
    kinds = (pd.DataFrame, dualdrain.Results, Mapping, Path, str, bool, int, float, list)
    facts = {"is": [kind.__name__ for kind in kinds if isinstance(value, kind)]}
    if isinstance(value, pd.DataFrame):
        facts["is"].append(type(value).__name__)
        return {"is": sorted(set(facts["is"])), "index": value.index.name, "columns": list(value.columns)}
    return facts


def _members(label, owner, names=None):
    public = [name for name in dir(owner) if not name.startswith("_") and name not in dir(Mapping)]
    names = names.split() if names else public
    return {f"{label}.{name}": _value(getattr(owner, name)) for name in names if hasattr(owner, name)}


def api(examples):
    with pytest.raises(dualdrain.InputError) as raised:
        dualdrain.open(INPUTS / "absent.toml")
    problems, scenario = raised.value.problems, examples.results["storm"]
    found = {"dualdrain.__all__": {"names": dualdrain.__all__}}
    for name in dualdrain.__all__:
        value = getattr(dualdrain, name)
        bases = (dualdrain.DualdrainError, ValueError, Exception, Mapping)
        found[f"dualdrain.{name}"] = (
            {"is": [base.__name__ for base in bases if issubclass(value, base)]}
            if inspect.isclass(value)
            else _value(value)
        )
    for label, owner, *names in [
        ("Study", examples.study),
        ("Study.network", examples.study.network, NETWORK_TABLES),
        ("Results", examples.results),
        ("Report", examples.results.report(), "path _repr_html_"),
        ("scenario", scenario, "dual traditional"),
        ("scenario.dual", scenario.dual, OUTCOME_TABLES),
        ("scenario.traditional", scenario.traditional, OUTCOME_TABLES),
        ("problem", problems[0], "severity message origin x y"),
        ("design", examples.design),
        ("calibration", examples.calibration),
    ]:
        found |= _members(label, owner, *names)
    return found | {
        "InputError.problems": _value(problems),
        "Study.build()": _value(examples.built),
        "Study.run()": _value(examples.results),
        "Study.run() scenarios": {"names": list(examples.results)},
        "design.results scenarios": {"names": list(examples.design.results)},
        "dualdrain.load()": _value(dualdrain.load(examples.results.folder)),
    }


def _takes(kind):
    if get_origin(kind):
        return [word for inner in get_args(kind) for word in _takes(inner)]
    if issubclass(kind, Enum):
        return [json.dumps(choice.value) for choice in kind]
    return [] if kind is type(None) else [kind.__name__]


def commands(_):
    program, found = make_program(), {}
    parsers = typer.main.get_command(program).commands
    for command in program.registered_commands:
        kinds, given = get_type_hints(command.callback), parsers[command.name].params
        arguments = [each for each in given if each.param_type_name == "argument"]
        # The name of an argument is never typed, so it goes by its place.
        names = {each.name: f"argument {place}" for place, each in enumerate(arguments, 1)}
        required = [names.get(each.name, each.opts[0]) for each in given if each.required]
        found[command.name] = {"required": required}
        for each in given:
            bounds = getattr(each, "type", each)  # typer has kept them in both places
            limits = {"minimum": getattr(bounds, "min", None), "maximum": getattr(bounds, "max", None)}
            facts = {"takes": _takes(kinds[each.name])}
            facts["limits"] = {name: limit for name, limit in limits.items() if limit is not None}
            facts |= {"repeats": True} if each.multiple or each.nargs == -1 else {}
            facts |= {} if each.required else {"default": each.default}
            for name in [names[each.name]] if each in arguments else each.opts + each.secondary_opts:
                found[f"{command.name} {name}"] = facts
    return found | {"idf --distribution words": {"takes": list(LAWS)}}


def _routes(routes, prefix=""):
    for route in routes:
        if hasattr(route, "methods"):
            yield from (f"{method} {prefix}{route.path}" for method in sorted(route.methods))
        elif route.routes:
            yield from _routes(route.routes, prefix + route.path)
        else:
            yield f"GET {prefix}{route.path}/*"


def routes(examples):
    workbench = make_workbench(Workspace(examples.folder / "studies", Limits()))
    return {route: {} for route in _routes(workbench.routes)}


def _forms(schema, definitions):
    """Yield each of the forms that a value may take."""
    if "$ref" in schema:
        yield from _forms(definitions[schema["$ref"].split("/")[-1]], definitions)
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        for option in options:
            yield from _forms(option, definitions)
    elif schema.get("type") != "null":
        yield schema


def _keys(path, schema, definitions):
    """Yield the entry of a key and of all under it. `[]` is a list's item, and `*` a name of the user's."""
    takes, limits, more = [], {}, {"default": schema["default"]} if "default" in schema else {}
    for form in _forms(schema, definitions):
        words = form.get("enum", [form["const"]] if "const" in form else [])
        takes += map(json.dumps, words) if words else [form.get("format", form.get("type", "any"))]
        limits |= {
            key: form[key] for key in form if key.removeprefix("exclusive").lower()[:3] in ("min", "max")
        }
        if "enum" in form.get("propertyNames", {}):
            more["names"] = form["propertyNames"]["enum"]
        if keys := form.get("properties"):
            table = f"{path}({keys['action']['const']})" if "action" in keys else path
            yield f"{table} keys", {"required": form.get("required", [])}
            for key, inner in keys.items():
                yield from _keys(f"{table}.{key}", inner, definitions)
        inside = {"[]": form.get("items"), ".*": form.get("additionalProperties")}
        for inner in form.get("patternProperties", {}).values():
            inside[".*"] = inner
        inside |= {f"[{place}]": inner for place, inner in enumerate(form.get("prefixItems", []))}
        for step, inner in inside.items():
            if isinstance(inner, dict):
                yield from _keys(path + step, inner, definitions)
    yield path, {"takes": list(dict.fromkeys(takes)), "limits": limits} | more


def keys(_):
    found = {}
    files = {"study": StudySettings, "mapping": LayerMapping, "costs": Costs, "catalogue": Catalogue}
    for file, kind in files.items():
        schema = kind.model_json_schema()
        found |= dict(sorted(_keys(file, schema, schema["$defs"]), key=lambda entry: entry[0]))
    found |= {f"layer of {role}": {"names": columns_of(role)} for role in get_args(Role)}
    found |= {f"layer's units of {measure}": {"names": list(units)} for measure, units in UNITS.items()}
    found |= {f"shipped {table}": {"names": list(entries)} for table, entries in load_catalogue()}
    for file in sorted((TEMPLATES / "mappings").glob("*.toml")):
        layers = tomllib.loads(file.read_text("utf-8"))["layers"]
        found[f"shipped mapping {file.stem}"] = {"layers": list(layers)}
    return found


def _table(name, table):
    terms = [column for end, columns in TERMS.items() if name.endswith(end) for column in columns]
    values = {column: sorted(set(table[column])) for column in terms if column in table}
    return {"columns": list(table.columns)} | ({"values": values} if values else {})


def _file(name, path):
    if path.suffix == ".csv":
        return {name: _table(name, pd.read_csv(path))}
    if path.suffix == ".dxf":
        layers = [layer.dxf.name for layer in ezdxf.readfile(path).layers]
        return {name: {"layers": [layer for layer in layers if layer.startswith("DUALDRAIN")]}}
    parts = {}
    if path.suffix == ".gpkg":
        for layer in sorted(pyogrio.list_layers(path)[:, 0]):
            parts[f"{name} {layer}"] = _table(f"{name} {layer}", pyogrio.read_dataframe(path, layer=layer))
    if path.suffix == ".xlsx":
        *tables, about = openpyxl.load_workbook(path)
        parts = {f"{name} {sheet.title}": {"columns": [cell.value for cell in sheet[1]]} for sheet in tables}
        parts[f"{name} {about.title}"] = {}
    return {name: {}} | parts


def files(examples):
    out, found = examples.out, {}
    for name in ("export.gpkg", "export.dxf", "export.xlsx"):
        printed("export", out / "run", "--to", out / name, "--scenario", "storm")
    printed("export", out / "run", "--to", out / "export-es.xlsx", "--lang", "es")
    printed("idf", INPUTS / "maxima.csv", "--out", out / "idf")
    for path in sorted(out.rglob("*.*")):
        name = path.relative_to(out).as_posix()
        if path.suffix != ".json" and "/." not in name:  # the others are private
            found |= _file(name, path)
    for line in [
        "storm --idf k=160,m=0.3,n=0.52 --return-period 10 --duration 30",
        "storm --idf k=160,m=0.3,n=0.52 --return-period 10 --duration 30 --duration 60",
        "inlet upc-1 --grade 0.01",
        "inlet upc-1 --sag",
    ]:
        found[line] = _table(line, pd.read_csv(io.StringIO(printed(*line.split()))))
    for line in ["inlet upc-1 --grade 0.01 --flow 0.05 --json", "inlet upc-1 --depth 0.1 --json"]:
        found[line] = {"keys": list(json.loads(printed(*line.split())))}
    return found
