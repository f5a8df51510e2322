"""Lists what programs can rely on. It also runs on the released commits, whose lists are stored beside it."""

import inspect
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module

import numpy as np

import seiscore
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import SECTIONS
from seiscore.parameters import parameters_of
from seisgui.cli.dispatch import run
from seisgui.cli.parsing import COMMANDS, Parser
from seisgui.cli.window import window_parser
from tests.segy_files import damage, write_line

PROMISED = ("kind", "default", "optional", "low", "high", "unit", "choices")


def printed(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        assert run([str(word) for word in words]) == 0, err.getvalue()
    return out.getvalue()


def line_in(folder):
    return damage(write_line(folder / "complete.sgy"), folder / "line.sgy", zeroed=[5], absent=[17])


def library(folder):
    line = line_in(folder)
    survey = seiscore.read(line)
    data = np.sin(np.arange(12)[:, None] / 5 + np.arange(16)) * (np.arange(12) != 4)[:, None]
    returned = {
        "Survey": survey,
        "Survey.traces": survey.traces,
        "Survey.findings[0]": survey.findings[0],
        "Result": seiscore.reconstruct(data, method="pocs", iterations=2),
        "reconstruct_file()": seiscore.reconstruct_file(line, folder / "out.sgy", {"method": "linear"}),
    }
    return {
        "names": dict.fromkeys(seiscore.__all__, True),
        "InputError": {base.__name__: True for base in seiscore.InputError.__mro__},
        "attributes": {name: _attributes(value) for name, value in returned.items()},
    }


def signatures():
    named = {name: getattr(seiscore, name) for name in seiscore.__all__}
    named |= {f"Survey.{name}": value for name, value in vars(seiscore.Survey).items() if name[0] != "_"}
    return {
        name: [
            [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
            for one in inspect.signature(function).parameters.values()
        ]
        for name, function in named.items()
        if inspect.isfunction(function)
    }


def flags():
    """For each command and flag, whether it is a switch, takes a value, or takes one again and again."""
    parsers = {"": window_parser()}
    for name in COMMANDS:
        parsers[name] = Parser(name, "")
        import_module(f"seisgui.cli.{name}").add_arguments(parsers[name])
    return {
        name: {flag: _use(action) for action in parser._actions for flag in action.option_strings}
        for name, parser in parsers.items()
    }


def settings():
    return {
        section: {
            name: json.loads(json.dumps({key: getattr(one, key) for key in PROMISED}))
            for name, one in parameters_of(options).items()
        }
        for section, options in {**SECTIONS, "execution": Execution}.items()
    }


def methods():
    return {
        name: {
            "spatial_axes": method["spatial_axes"],
            "presets": method["presets"],
            "parameters": {key: {k: one[k] for k in PROMISED} for key, one in method["parameters"].items()},
        }
        for name, method in json.loads(printed("methods", "--json")).items()
    }


def json_keys(folder):
    line, run_report, comparison = line_in(folder), folder / "run.json", folder / "comparison.json"
    quick = ("--method", "pocs", "--set", "iterations=2", "--blind-score", "--overwrite")
    printed("reconstruct", line, folder / "out.sgy", *quick, "--report", run_report)
    table = folder / "comparison.csv"
    printed("compare", line, "--methods", "linear", "--trials", 1, "--report", comparison, "--report", table)
    return {
        "info": _outline(json.loads(printed("info", line, "--json"))),
        "methods": _outline(json.loads(printed("methods", "pocs", "--json"))),
        "run": _outline(json.loads(run_report.read_text())),
        "comparison": _outline(json.loads(comparison.read_text())),
        "csv": dict.fromkeys(table.read_text("utf-8-sig").splitlines()[0].split(","), True),
    }


def _attributes(value):
    return {name: _kind(getattr(value, name)) for name in dir(value) if name[0] != "_"}


def _kind(value):
    """A plain type, or None where any will do."""
    kinds = {"flag": bool, "number": int | float, "text": str, "tuple": tuple, "array": np.ndarray}
    plain = (name for name, kind in kinds.items() if isinstance(value, kind))
    return next(plain, "function" if callable(value) else None)


def _use(action):
    return "switch" if action.nargs == 0 else "values" if "Append" in type(action).__name__ else "value"


def _outline(value):
    if isinstance(value, dict):
        return {key: _outline(item) for key, item in value.items()}
    if isinstance(value, list):
        return {"[]": _outline(value[0]) if value and isinstance(value[0], dict) else None}
    return _kind(value)
