"""Everything that decides a run's output, and the versioned TOML file that holds it."""

import codecs
import os
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import tomli_w

from seiscore.errors import InputError, unknown_name
from seiscore.export.options import WriteOptions
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.options import GridOptions
from seiscore.io.atomic import replacing
from seiscore.io.options import ReadOptions
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.options import TileOptions
from seiscore.parameters import changed_values, each_file, make_options, parameters_of
from seiscore.prepare.kills import split_kills
from seiscore.processing.flow import checked_flow

RECIPE_VERSION = 1
LARGEST_RECIPE_BYTES = 16 * 2**20

# The recipe's tables of options. Each field of each is also a command-line flag of the same name.
SECTIONS: dict[str, type] = {
    "read": ReadOptions,
    "grid": GridOptions,
    "corrections": CorrectionOptions,
    "design": DesignOptions,
    "write": WriteOptions,
    "tiles": TileOptions,
}
_FILE_KEYS = {
    "read": ("geometry", "header_layout"),
    "corrections": ("velocity", "statics"),
    "design": ("targets", "bins_like"),
}
_TOP_KEYS = ("version", "method", "blind_score", "process", "parameters", *SECTIONS)


@dataclass(frozen=True)
class Recipe:
    read: ReadOptions = field(default_factory=ReadOptions)
    grid: GridOptions = field(default_factory=GridOptions)
    write: WriteOptions = field(default_factory=WriteOptions)
    method: str = "auto"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    blind_score: bool = False
    tiles: TileOptions = field(default_factory=TileOptions)
    corrections: CorrectionOptions = field(default_factory=CorrectionOptions)
    design: DesignOptions | None = None  # with one, even an empty one, the run regularises
    kill_rules: tuple[str, ...] = ()  # such as channel=85; in the file they stand with `grid.kill`
    process: tuple[str, ...] = ()  # the processing flow


def checked(recipe: Recipe) -> Recipe:
    """The recipe with its method's parameters checked, and in their declared types."""
    from seiscore.methods.registry import find_method

    options = find_method(recipe.method).options(recipe.parameters)
    typed = {
        name: value if name == "preset" else getattr(options, name)
        for name, value in recipe.parameters.items()
    }
    return replace(recipe, parameters=typed)


def files_named(recipe: Recipe) -> list[Path]:
    """The files that a run reads beside its survey."""
    return [Path(name) for _, _, names in _paths(recipe) for name in names]


def with_paths(recipe: Recipe, changed: Callable[[Path], Path]) -> Recipe:
    """The recipe, with another name for each file that it names."""
    for section, key, names in _paths(recipe):
        new = tuple(changed(Path(name)).as_posix() for name in names)
        options = replace(getattr(recipe, section), **{key: new if len(new) > 1 else new[0]})
        recipe = replace(recipe, **{section: options})
    return recipe


def _paths(recipe: Recipe) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    for section, keys in _FILE_KEYS.items():
        for key in keys:
            names = each_file(getattr(getattr(recipe, section), key, None))
            if names and (section != "corrections" or Path(names[0]) in recipe.corrections.files):
                yield section, key, names


def _seen_from(folder: Path, name: Path) -> Path:
    with suppress(ValueError):  # another drive, on Windows
        return name if name.is_absolute() else Path(os.path.relpath(name, folder))
    return name.absolute()


def _found(folder: Path, name: Path) -> Path:
    """A relative name starts from the recipe's folder, unless the file is only in the current one."""
    return name if os.path.exists(name) and not os.path.exists(folder / name) else folder / name  # noqa: PTH110


def recipe_to_dict(recipe: Recipe) -> dict[str, Any]:
    """Plain values that TOML and JSON can both hold. Options at their defaults are left out."""
    stored: dict[str, Any] = {"version": RECIPE_VERSION, "method": recipe.method}
    if recipe.blind_score:
        stored["blind_score"] = True
    if recipe.process:
        stored["process"] = list(recipe.process)
    tables = {name: changed_values(getattr(recipe, name)) for name in SECTIONS if getattr(recipe, name)}
    for name, table in {"parameters": recipe.parameters, **tables}.items():
        if table or name == "design":
            stored[name] = {key: _plain(value) for key, value in table.items()}
    numbers = number_ranges(recipe.grid.kill)  # TOML would give each its own line
    if kills := [*filter(None, [numbers]), *recipe.kill_rules]:
        stored.setdefault("grid", {})["kill"] = kills if recipe.kill_rules else numbers
    return stored


def recipe_from_dict(stored: Mapping[str, Any]) -> Recipe:
    """The reverse of `recipe_to_dict`. The method's own parameters are left for `checked`."""
    _check_version(stored.get("version", RECIPE_VERSION))
    for key in stored:
        if key not in _TOP_KEYS:
            raise _misplaced(key) or unknown_name("recipe key", key, _TOP_KEYS)
    method, blind_score = stored.get("method", "auto"), stored.get("blind_score", False)
    if not isinstance(method, str):
        raise InputError(f"'method' must be a name in quotes, such as \"auto\", not {method!r}.")
    if not isinstance(blind_score, bool):
        raise InputError(f"'blind_score' must be true or false, without quotes, not {blind_score!r}.")
    parameters = {k: tuple(v) if isinstance(v, list) else v for k, v in _table(stored, "parameters").items()}
    numbers, rules = split_kills(_listed(_table(stored, "grid").get("kill", [])))
    stored = {**stored, "grid": {**_table(stored, "grid"), "kill": ",".join(numbers)}}
    sections: dict[str, Any] = {name: _section(stored, name) for name in SECTIONS if name in stored}
    sections |= {"kill_rules": rules, "process": checked_flow(map(str, _listed(stored.get("process", []))))}
    return Recipe(method=method.strip(), parameters=parameters, blind_score=blind_score, **sections)


def recipe_text(recipe: Recipe) -> str:
    return tomli_w.dumps(recipe_to_dict(recipe))


def check_savable(recipe: Recipe) -> None:
    """A recipe is UTF-8, and a file name from an old archive may not be."""
    for name in map(str, files_named(recipe)):
        if name.encode(errors="replace").decode() != name:
            raise InputError(f"A recipe cannot hold the name {name!a}, which is not UTF-8. Rename the file.")


def save_recipe(recipe: Recipe, path: Path) -> None:
    check_savable(recipe)
    with replacing(path) as temporary:
        anchored = with_paths(recipe, lambda name: _seen_from(path.absolute().parent, name))
        temporary.write_bytes(recipe_text(anchored).encode())


def load_recipe(path: Path) -> Recipe:
    """Read and check a recipe, however an editor saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_RECIPE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the recipe {path}: {error.strerror}.") from None
    try:
        stored = tomllib.loads(_decoded(raw))
        if not stored:
            raise InputError("It is empty.")
        return with_paths(checked(recipe_from_dict(stored)), lambda name: _found(path.parent, name))
    except RecursionError:
        raise InputError(f"The recipe {path} is nested too deeply to be one.") from None
    except tomllib.TOMLDecodeError as error:
        hint = 'Each line must read key = value, with text in straight quotes: method = "auto".'
        raise InputError(f"The recipe {path} is not valid TOML: {error}. {hint}") from None
    except InputError as error:
        raise InputError(f"Cannot use the recipe {path}. {error}") from None


def number_ranges(numbers: Iterable[int]) -> str:
    """Whole numbers as a user would type them, such as 3,7-12."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]


def _plain(value: Any) -> Any:
    if value is None:
        return "auto"
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def _decoded(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        # Keys and values are ASCII, so a legacy code page can only spoil a comment.
        text = raw.decode("utf-8-sig", errors="replace")
    if "\0" in text or len(raw) > LARGEST_RECIPE_BYTES:
        raise InputError("It is not a text file. A recipe is a small TOML file, saved as UTF-8.")
    return "\n".join(text.replace("\N{NO-BREAK SPACE}", " ").splitlines())  # as pasted from a web page


def _check_version(version: Any) -> None:
    if isinstance(version, str) and version.isdecimal():
        version = int(version)
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"'version' must be {RECIPE_VERSION}, not {version!r}.")
    if version > RECIPE_VERSION:
        raise InputError(
            f"It has version {version}, and this seisgui reads up to {RECIPE_VERSION}. Update seisgui."
        )


def _table(stored: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    table = stored.get(name, {})
    if not isinstance(table, Mapping):
        raise InputError(f"'{name}' must be a table: a line [{name}], with its settings below it.")
    return table


def _section(stored: Mapping[str, Any], name: str) -> Any:
    table = _table(stored, name)
    for key in table:
        if key not in parameters_of(SECTIONS[name]) and (error := _misplaced(key)):
            raise error
    return make_options(SECTIONS[name], table, kind=f"[{name}] key")


def _misplaced(key: str) -> InputError | None:
    """The error for a real key that stands in the wrong table."""
    for name, options_type in SECTIONS.items():
        if key in parameters_of(options_type):
            return InputError(f"'{key}' belongs below the line [{name}].")
    return InputError(f"'{key}' belongs at the top, above the first table.") if key in _TOP_KEYS else None
