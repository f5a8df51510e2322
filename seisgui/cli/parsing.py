"""The commands, and the parser that they share."""

import argparse
import shutil
import textwrap
from typing import Any, NoReturn

from seiscore.errors import InputError

# Each is a module of this package, with `add_arguments` and `run`.
COMMANDS = {
    "info": "Describe a survey: its traces, its grid and what is missing.",
    "methods": "List the methods and their parameters.",
    "convert": "Apply geometry, kills and processing steps, and write the survey in any format.",
    "reconstruct": "Rebuild the missing traces of a survey, and write a new file.",
    "regularise": "Compute a prestack survey on regular bins and offsets, or at listed positions.",
    "compare": "Hide recorded traces, and score methods on them.",
    "export": "Write a run that is stored in a project, without solving again.",
    "selftest": "Open the window, reconstruct a demo and check the result.",
}


SPELLINGS = {"regularize": "regularise"}

# `--help` explains these first. Of a recipe's other options it gives only the names.
USUAL_FLAGS: tuple[str, ...] = (
    "--method",
    "--geometry",
    "--kill",
    "--process",
    "--densify",
    "--grid",
    "--velocity",
    "--statics",
)
USUAL_FLAGS += ("--offset-tiles", "--offset-step", "--azimuths", "--targets", "--min-snr", "--workers")


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, **settings: Any) -> None:
        # An abbreviation in a script would break as soon as a new flag shared it.
        super().__init__(prog, description=description, allow_abbrev=False, **settings)

    def add_argument_group(self, *arguments: Any, **settings: Any) -> Any:
        if len(self._action_groups) == 2:  # argparse's own two
            self.add_argument("--help-all", action=_FullHelp, nargs=0, help="Explain every option, and exit.")
        return super().add_argument_group(*arguments, **settings)

    def format_help(self) -> str:
        if len(groups := self._action_groups) <= 2:
            return super().format_help()
        usual = [action for flag in USUAL_FLAGS if (action := self._option_string_actions.get(flag))]
        formatter = self._get_formatter()
        formatter.add_usage(self.usage, self._actions, [])
        formatter.add_text(self.description)
        others = sorted(groups[1]._group_actions, key=lambda action: action.dest.startswith("help"))
        formatter.start_section("usual options")
        formatter.add_arguments([*groups[0]._group_actions, *usual, *(a for a in others if a not in usual)])
        formatter.end_section()
        lines = [formatter.format_help(), "further options, which --help-all explains:"]
        for group in groups[2:]:
            if flags := [action.option_strings[0] for action in group._group_actions if action not in usual]:
                text, width = f"  {group.title}: {' '.join(flags)}", shutil.get_terminal_size().columns - 2
                lines += textwrap.wrap(text, width, subsequent_indent="    ", break_on_hyphens=False)
        return "\n".join(lines) + "\n"

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


class _FullHelp(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()
