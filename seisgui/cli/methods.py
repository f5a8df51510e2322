"""`seisgui methods`."""

import json
from argparse import Namespace
from typing import Any

from seiscore.methods.base import Method
from seiscore.methods.registry import all_methods, find_method
from seiscore.parameters import Parameter, as_text
from seisgui.cli.console import ExitStatus, print_pairs
from seisgui.cli.flags import explained
from seisgui.cli.parsing import Parser


def add_arguments(parser: Parser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="Explain these methods' parameters in full.")
    parser.add_argument("--json", action="store_true", help="Print JSON.")


def run(arguments: Namespace) -> ExitStatus:
    methods = [find_method(name) for name in arguments.names or all_methods()]
    if arguments.json:
        print(json.dumps({method.name: _method_record(method) for method in methods}, indent=2))
    elif arguments.names:
        for method in methods:
            _explain(method)
    else:
        for method in methods:
            defaults = " ".join(f"{name}={as_text(p.default)}" for name, p in method.parameters.items())
            print(f"{method.name}: {method.title}")
            print_pairs([("Suits", method.suits), ("Defaults", defaults or "no parameters")], indent=2)
        print("\n'seisgui methods NAME' explains a method's parameters. Change one with --set KEY=VALUE.")
    return ExitStatus.DONE


def _explain(method: Method[Any]) -> None:
    print(f"{method.name}: {method.title}")
    about = [("Suits", method.suits), ("Reference", method.reference)]
    for name, values in method.presets.items():
        about.append((f"preset={name}", " ".join(f"{key}={as_text(value)}" for key, value in values.items())))
    parameters = [(name, explained(parameter)) for name, parameter in method.parameters.items()]
    print_pairs([pair for pair in about + parameters if pair[1]], indent=2)
    print()


def _method_record(method: Method[Any]) -> dict[str, Any]:
    return {
        "title": method.title,
        "suits": method.suits,
        "reference": method.reference,
        "spatial_axes": list(method.spatial_axes),
        "presets": {name: dict(values) for name, values in method.presets.items()},
        "parameters": {name: _parameter_record(parameter) for name, parameter in method.parameters.items()},
    }


def _parameter_record(parameter: Parameter) -> dict[str, Any]:
    fields = ("kind", "default", "optional", "low", "high", "unit", "choices", "advanced", "help")
    return {name: getattr(parameter, name) for name in fields} | {
        "unavailable": dict(parameter.unavailable())
    }
