"""Writes docs/reference.md from the declared commands, options and methods.

python docs/scripts/reference.py
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from seiscore.evaluation.comparison import TestOptions
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import SECTIONS
from seiscore.jobs.snippets import flag_for
from seiscore.methods.base import Method
from seiscore.methods.registry import all_methods
from seiscore.parameters import Parameter, as_text, parameters_of
from seiscore.processing.flow import all_steps
from seisgui.cli.flags import SECTION_TITLES
from seisgui.cli.parsing import COMMANDS, Parser
from seisgui.cli.window import window_parser
from seisgui.dialogs.manual import anchor_of
from seisgui.model.print_options import FigureOptions, ReportOptions

PAGE = Path(__file__).resolve().parents[1] / "reference.md"
OPTION_TYPES = (*SECTIONS.values(), TestOptions, Execution)
PREFIXED = {"The PDF report": ("report", ReportOptions), "The figure": ("figure", FigureOptions)}

INTRODUCTION = """# Reference

Every command, option and method parameter. `python docs/scripts/reference.py` writes this page from their
declarations. [Batch work](batch.md) shows how they are used."""
ABOUT_OPTIONS = """## Options

Each option is a flag: `byte_order` is `--byte-order`. A true-or-false option takes no value, and `--no-`
before its name turns it off. A flag that takes a list may be repeated. Where the default is `auto`, giving
`auto` restores it."""
ABOUT_METHODS = """## Methods

Set a parameter with `--set KEY=VALUE`, under `[parameters]` in a recipe, or as a keyword of
`seiscore.reconstruct`. The key `preset` picks a preset, and other keys override it."""


def page() -> str:
    return "\n\n".join(filter(None, _blocks())) + "\n"


def _blocks() -> Iterator[str]:
    yield from (INTRODUCTION, "## Commands")
    yield from _command(window_parser())
    for name, purpose in COMMANDS.items():
        parser = Parser(f"seisgui {name}", purpose)
        import_module(f"seisgui.cli.{name}").add_arguments(parser)
        yield from _command(parser)
    yield ABOUT_OPTIONS
    for section, options_type in SECTIONS.items():
        yield from (
            f"### {SECTION_TITLES[section].capitalize()}",
            f"In a recipe, these stand under `[{section}]`.",
        )
        yield _parameters(parameters_of(options_type))
    yield from ("### The test", _parameters(parameters_of(TestOptions)))
    yield from (
        "### Where the work runs",
        "These are no part of a recipe.",
        _parameters(parameters_of(Execution)),
    )
    for title, (prefix, options_type) in PREFIXED.items():
        yield from (
            f"### {title}",
            f"Each flag starts with `--{prefix}-`.",
            _parameters(parameters_of(options_type)),
        )
    yield from ("## Processing steps", "Give these to `--process`. See [Processing](processing.md).")
    steps = (
        (
            f"`{step.usage()}`",
            " ".join(
                f"{p.name.upper()}: {p.help}" + f" Default {p.default:g}." * (n >= step.required)
                for n, p in enumerate(step.parameters().values())
            ),
        )
        for step in all_steps().values()
    )
    yield _table(("Step", "Values"), (row for row in steps if row[1]))
    yield ABOUT_METHODS
    described: dict[tuple[str, str, str], str] = {}
    for method in all_methods().values():
        yield from _method(method, described)


def _command(parser: Parser) -> Iterator[str]:
    yield from (f"### {parser.prog}", parser.description or "")
    declared = {flag_for(name) for options_type in OPTION_TYPES for name in parameters_of(options_type)}
    declared |= {
        flag_for(f"{prefix}_{name}") for prefix, kind in PREFIXED.values() for name in parameters_of(kind)
    }
    rows = [
        (
            f"`{' '.join(filter(None, [*action.option_strings[:1], str(action.metavar or '')]))}`",
            action.help or "",
        )
        for action in parser._actions
        if action.dest not in ("help", "help_all", "process", "version")
        and not declared & set(action.option_strings)
    ]
    yield _table(("Argument", "Meaning"), rows)
    if groups := [group.title or "" for group in parser._action_groups[2:]]:
        links = (f"[{title}](#{anchor_of(title)})" for title in groups)
        yield f"It also takes these options: {'; '.join(links)}."


def _method(method: Method[Any], described: dict[tuple[str, str, str], str]) -> Iterator[str]:
    """`described` has the method under which each parameter was first explained."""
    yield from (f"### {method.name}", f"{method.title}. {method.suits}")
    yield method.reference and f"After {method.reference.rstrip('.')}."
    by_method: dict[str, dict[str, Parameter]] = {}
    for name, p in method.parameters.items():
        by_method.setdefault(described.setdefault((name, p.allowed, p.help), method.name), {})[name] = p
    yield _parameters(by_method.pop(method.name, {}))
    for other, shared in by_method.items():
        defaults = ", ".join(f"`{name}={as_text(p.default) or 'none'}`" for name, p in shared.items())
        yield f"As for [{other}](#{other}), with these defaults: {defaults}."
    presets = [
        (name, ", ".join(f"`{key}={as_text(value)}`" for key, value in values.items()) or "the defaults")
        for name, values in method.presets.items()
    ]
    yield _table(("Preset", "Sets"), presets)


def _parameters(parameters: Mapping[str, Parameter]) -> str:
    rows = [(f"`{name}`", as_text(p.default) or "none", p.allowed, p.help) for name, p in parameters.items()]
    return _table(("Name", "Default", "Accepts", "Meaning"), rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) if len(lines) > 1 else ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
