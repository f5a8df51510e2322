"""A run as text that repeats it: a shell command or a Python script."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from seiscore.jobs.recipe import SECTIONS, Recipe, recipe_to_dict
from seiscore.parameters import as_text
from seiscore.processing.flow import switched_on


def flag_for(name: str) -> str:
    """The command-line flag of a declared option."""
    return "--" + name.replace("_", "-")


def as_command(recipe: Recipe, source: Path | Sequence[Path], target: Path, stack: Path | None = None) -> str:
    stored = recipe_to_dict(recipe)
    words = ["seisgui", _verb(recipe), *map(_operand, [*_listed(source), target]), "--method", recipe.method]
    for name, value in stored.get("parameters", {}).items():
        words += ["--set", f"{name}={as_text(value)}"]
    if recipe.blind_score and not recipe.design:
        words.append("--blind-score")
    for section in (name for name in SECTIONS if not (recipe.design and name == "tiles")):
        for name, value in stored.get(section, {}).items():
            for one in value if name == "kill" and recipe.kill_rules else [value]:
                words += _flag_words(name, one)
    for step in switched_on(recipe.process):
        words += ["--process", step]
    if stack:
        words += ["--stack", _operand(stack)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def as_python(recipe: Recipe, source: Path | Sequence[Path], target: Path) -> str:
    names = list(map(str, _listed(source)))
    arguments = f"{names if len(names) > 1 else names[0]!r}, {str(target)!r}, recipe"
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in recipe_to_dict(recipe).items())
    return (
        f"import seiscore\n\nrecipe = {{\n{entries}}}\n"
        f"result = seiscore.{_verb(recipe)}_file({arguments})\n"
        "print(result.rebuilt, 'traces rebuilt.', result.summary)\n"
    )


def _verb(recipe: Recipe) -> str:
    return "regularise" if recipe.design else "reconstruct"


def _listed(source: Path | Sequence[Path]) -> Sequence[Path]:
    return [source] if isinstance(source, Path) else source


def _operand(path: Path) -> str:
    """A path that cannot be taken for a flag."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _flag_words(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag_for(name if value else f"no_{name}")]
    if name == "geometry" and isinstance(value, list):
        return [word for file in value for word in _flag_words(name, file)]
    text = as_text(value)
    return [f"{flag_for(name)}={text}"] if text.startswith("-") else [flag_for(name), text]
