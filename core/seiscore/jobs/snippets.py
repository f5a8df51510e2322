"""A run as text that repeats it: a shell command or a Python script."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

from seiscore.jobs.recipe import SECTIONS, Recipe, recipe_to_dict
from seiscore.parameters import as_text


def flag_for(name: str) -> str:
    """The command-line flag of a declared option."""
    return "--" + name.replace("_", "-")


def as_command(recipe: Recipe, source: Path, target: Path) -> str:
    stored = recipe_to_dict(recipe)
    words = ["seisgui", "reconstruct", _operand(source), _operand(target), "--method", recipe.method]
    for name, value in stored.get("parameters", {}).items():
        words += ["--set", f"{name}={as_text(value)}"]
    if recipe.blind_score:
        words.append("--blind-score")
    for section in SECTIONS:
        for name, value in stored.get(section, {}).items():
            words += _flag_words(name, value)
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def as_python(recipe: Recipe, source: Path, target: Path) -> str:
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in recipe_to_dict(recipe).items())
    return (
        f"import seiscore\n\nrecipe = {{\n{entries}}}\n"
        f"result = seiscore.reconstruct_file({str(source)!r}, {str(target)!r}, recipe)\n"
        "print(result.rebuilt, 'traces rebuilt.', result.summary)\n"
    )


def _operand(path: Path) -> str:
    """A path that cannot be taken for a flag."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _flag_words(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag_for(name if value else f"no_{name}")]
    text = as_text(value)
    return [f"{flag_for(name)}={text}"] if text.startswith("-") else [flag_for(name), text]
