"""A flag for every declared option, and the recipe that a command's flags add up to."""

from argparse import BooleanOptionalAction, Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from seiscore.errors import InputError
from seiscore.jobs.recipe import SECTIONS, Recipe, load_recipe
from seiscore.jobs.snippets import flag_for
from seiscore.parameters import Parameter, as_text, parameters_of
from seiscore.prepare.kills import split_kills
from seiscore.processing.flow import all_steps, checked_flow
from seisgui.cli.parsing import Parser

T = TypeVar("T")

SECTION_TITLES = {
    "read": "reading",
    "grid": "grid",
    "design": "the output's geometry",
    "corrections": "velocities and statics",
    "write": "writing",
    "tiles": "tiles",
}
_PLACEHOLDERS = {
    "integer": "N",
    "number": "X",
    "text": "TEXT",
    "files": "FILE",
    "names": "A,B",
    "numbers": "X,Y",
    "integers": "LIST",
    "counts": "KEY=N",
}
_LISTS = ("names", "numbers", "integers", "counts", "files")  # their flags may be repeated


def explained(parameter: Parameter) -> str:
    """The help, with what is allowed and the default, wherever those say something."""
    notes = []
    if parameter.choices or parameter.unit or parameter.kind in ("integer", "number"):
        notes.append(parameter.allowed)
    if parameter.default not in (None, (), {}):
        notes.append(f"default {as_text(parameter.default)}")
    return f"{parameter.help} [{'; '.join(notes)}]" if notes else parameter.help


def add_options(parser: Parser, title: str, options_type: type, prefix: str = "") -> None:
    group = parser.add_argument_group(title)
    for name, parameter in parameters_of(options_type).items():
        if parameter.kind == "flag":
            group.add_argument(
                flag_for(prefix + name), action=BooleanOptionalAction, help=parameter.help.replace("%", "%%")
            )
        else:
            group.add_argument(
                flag_for(prefix + name),
                action="append" if parameter.kind in _LISTS else "store",
                metavar=_PLACEHOLDERS[parameter.kind],
                help=explained(parameter).replace("%", "%%"),
            )


def add_survey(parser: Parser) -> None:
    purpose = "The files or folder of one survey. They are never changed."
    parser.add_argument("source", nargs="+", type=Path, metavar="IN", help=purpose)


def add_recipe(parser: Parser, sections: Iterable[str]) -> None:
    parser.add_argument(
        "--recipe", type=Path, metavar="FILE", help="Start from this recipe. Flags override it."
    )
    usages = ", ".join(step.usage().partition("[")[0] for step in all_steps().values())
    parser.add_argument(
        "--process",
        action="append",
        metavar="STEP",
        help=f"Apply a processing step to the recorded traces: {usages}. Repeat the flag for more steps, "
        "which run in order. Times are in ms, frequencies in Hz and velocities in m/s. 'none' clears a "
        "recipe's steps.",
    )
    for section in sections:
        add_options(parser, SECTION_TITLES[section], SECTIONS[section])


def with_flags(options: T, arguments: Namespace, prefix: str = "") -> T:
    """`options`, changed by those of its flags that were given."""
    changes = {}
    for name, parameter in parameters_of(cast(type, type(options))).items():
        if (given := getattr(arguments, prefix + name, None)) is not None:
            joined = isinstance(given, list) and parameter.kind != "files"  # a file name may hold a comma
            changes[name] = parameter.parse(",".join(given) if joined else given)
    return replace(options, **changes)  # type: ignore[type-var]


def recipe_from(arguments: Namespace) -> Recipe:
    """The recipe file, if any, under the flags of its sections."""
    recipe = load_recipe(arguments.recipe) if arguments.recipe else Recipe()
    if arguments.process:
        recipe = replace(recipe, process=checked_flow(step for step in arguments.process if step != "none"))
    if arguments.kill:
        numbers, rules = split_kills(arguments.kill)
        recipe, arguments = (
            replace(recipe, kill_rules=rules),
            Namespace(**vars(arguments) | {"kill": numbers}),
        )
    flagged = {name: with_flags(getattr(recipe, name), arguments) for name in SECTIONS if name != "design"}
    return replace(recipe, **flagged)


def with_method(recipe: Recipe, method: str, settings: dict[str, Any]) -> Recipe:
    """A recipe's parameters belong to its own method, and are dropped with it."""
    inherited = recipe.parameters if method == recipe.method else {}
    return replace(recipe, method=method, parameters={**inherited, **settings})


def assignments(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} needs KEY=VALUE, such as iterations=50, not '{text}'.")
        pairs[key] = value
    return pairs
