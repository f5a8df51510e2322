"""Finds the methods: those that the modules of this package declare, and the user's plug-ins."""

import logging
import os
import pkgutil
import re
import sys
import threading
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import seiscore.methods
from seiscore.errors import InputError, unknown_name
from seiscore.methods.base import Method
from seiscore.methods.plugins import (
    DENOISER_PLUGINS,
    METHOD_PLUGINS,
    Plugin,
    as_method,
    checksum_of,
    error_text,
)
from seiscore.user_folders import plugin_folder

DEFAULT_METHOD = "auto"
PLUGIN_VARIABLE = "SEISGUI_PLUGINS"
ENTRY_POINTS = "seisgui.plugins"


@dataclass
class _Registry:
    methods: dict[str, Method[Any]] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)  # why a plug-in was not loaded, by its origin
    loading: str = ""  # the origin of the plug-in that is being loaded


_registry, _lock = _Registry(), threading.RLock()


def all_methods() -> dict[str, Method[Any]]:
    """Every method by name: the default first, then family by family, and then the plug-ins."""
    with _lock:
        if not _registry.methods:
            modules = pkgutil.iter_modules(seiscore.methods.__path__, "seiscore.methods.")
            found = [one for module in modules for one in getattr(import_module(module.name), "METHODS", ())]
            _registry.methods.update(
                {m.name: m for m in sorted(found, key=lambda m: m.name != DEFAULT_METHOD)}
            )
            _load_installed()
            reload_plugins()
        return _registry.methods


def find_method(name: str) -> Method[Any]:
    if name not in all_methods():
        advice = (
            f"A plug-in must be in {PLUGIN_VARIABLE} or the plug-in folder of each computer that runs it."
        )
        raise InputError(" ".join([str(unknown_name("method", name, all_methods())), advice]))
    return all_methods()[name]


def position_method(name: str = DEFAULT_METHOD) -> Method[Any]:
    """This method if it needs positions, or else the default method's partner."""
    method = find_method(name)
    return method if method.needs == "positions" else find_method(find_method(DEFAULT_METHOD).partner)


def uses_positions(name: str) -> bool:
    """Whether this method can work at true positions, alone or through its partner."""
    method = all_methods().get(name)
    return bool(method and (method.needs == "positions" or method.partner))


def methods_that(qualifies: Callable[[Method[Any]], bool]) -> str:
    """Their names, for advice: "auto or kriging"."""
    *others, last = (name for name, method in all_methods().items() if qualifies(method))
    return f"{', '.join(others)} or {last}" if others else last


def register_method(name: str, function: Callable[..., Any]) -> None:
    """Add a method. `function(data, live, **keywords)` returns the filled array, or yields estimates of it.

    `data` is float32, with time last and zeros where `live` is False. The function's annotated keywords,
    with their defaults, are the method's parameters. Keywords called `dt` and `offsets` come from the data.
    """
    with _lock:
        plugin = _new_plugin(name, function, all_methods().keys() - METHOD_PLUGINS.keys(), METHOD_PLUGINS)
        _registry.methods[name], METHOD_PLUGINS[name] = as_method(plugin), plugin


def register_denoiser(name: str, denoise: Callable[..., Any]) -> None:
    """Add a prior to `consensus`, `pnp` and `pnp-i`. `denoise(image, sigma)` returns the image without noise.

    `image` is a 2D float32 slice of data that has unit RMS. `sigma` is the standard deviation of the noise.
    """
    from seiscore.methods.prestack.consensus_options import BM3D, PRIORS  # it loads SciPy

    with _lock:
        all_methods()
        DENOISER_PLUGINS[name] = _new_plugin(name, denoise, (BM3D, *PRIORS), DENOISER_PLUGINS)


def plugin_problems() -> list[str]:
    """A sentence for each plug-in that could not be loaded."""
    return list(_registry.problems.values())


def plugin_checksums(method: str, parameters: Mapping[str, Any]) -> dict[str, str]:
    """Of the plug-ins that a run uses, by name. They change when a plug-in's file is edited."""
    all_methods()
    named = (
        (parameters.get("denoiser"), *parameters.get("agents", ())) if method not in METHOD_PLUGINS else ()
    )
    used = [METHOD_PLUGINS.get(method), *(DENOISER_PLUGINS.get(name or "") for name in named)]
    return {plugin.name: plugin.checksum for plugin in used if plugin}


def require_plugins(checksums: Mapping[str, str]) -> None:
    """Raises unless this process has the same code as the one that planned the run."""

    def lacking() -> list[str]:
        present = {(p.name, p.checksum) for p in (*METHOD_PLUGINS.values(), *DENOISER_PLUGINS.values())}
        return [name for name, checksum in checksums.items() if (name, checksum) not in present]

    with _lock:
        all_methods()
        if lacking():
            reload_plugins()  # a Dask worker outlives many edits
        if names := lacking():
            raise InputError(
                f"A worker lacks the plug-in '{names[0]}', or has another version of it. "
                f"Give every worker the same file in {PLUGIN_VARIABLE}."
            )


def reload_plugins() -> None:
    """Read the files in the plug-in folder and in SEISGUI_PLUGINS again. Installed packages stay."""
    with _lock:
        origins = [plugin.origin for plugin in (*METHOD_PLUGINS.values(), *DENOISER_PLUGINS.values())]
        for origin in (*origins, *_registry.problems):
            if Path(origin).is_absolute():
                _forget(origin)
        for path in dict.fromkeys(_plugin_files()):
            _load(str(path), partial(_run_file, path), path)


def _new_plugin(
    name: str, function: Callable[..., Any], built_in: Container[str], others: Mapping[str, Plugin]
) -> Plugin:
    """The running program may replace a plug-in, as a notebook does when a cell is run again."""
    if not (isinstance(name, str) and re.fullmatch(r"[^\W_][\w-]*", name)):
        raise InputError(f"A plug-in's name must be letters, digits, '-' and '_', not {name!r}.")
    if not callable(function):
        raise InputError(f"The plug-in '{name}' must be a function, not {type(function).__name__}.")
    if name in built_in:
        raise InputError(f"The name '{name}' is built in. Choose another.")
    if name in others and _registry.loading not in ("", others[name].origin):
        raise InputError(f"The name '{name}' is already used by {others[name].origin or 'the program'}.")
    return Plugin(name, function, _registry.loading, checksum_of(function))


def _plugin_files() -> Iterator[Path]:
    listed = [
        Path(name).expanduser() for name in os.environ.get(PLUGIN_VARIABLE, "").split(os.pathsep) if name
    ]
    for place in map(Path.resolve, (*filter(os.path.isdir, [plugin_folder()]), *listed)):
        if os.path.isdir(place):  # noqa: PTH112, it does not raise for a folder that may not be read
            yield from sorted(path for path in place.glob("*.py") if not path.name.startswith(("_", ".")))
        else:
            yield place


def _run_file(path: Path) -> None:
    """From its source, so that an edit always counts. It can import the files beside it."""
    code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
    module = ModuleType(f"seisgui_plugin_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    exec(code, vars(module))


def _load_installed() -> None:
    from importlib.metadata import EntryPoint, entry_points

    def run(entry: EntryPoint) -> None:
        if callable(loaded := entry.load()):
            loaded()

    for entry in entry_points(group=ENTRY_POINTS):
        _load(f"{entry.name} = {entry.value}", partial(run, entry), None)


def _load(origin: str, run: Callable[[], None], source: Path | None) -> None:
    """A plug-in that fails registers nothing."""
    _registry.loading = origin
    try:
        with redirect_stdout(sys.stderr):  # standard output may be JSON
            run()
    except (Exception, SystemExit) as error:
        _forget(origin)
        _registry.problems[origin] = f"The plug-in {origin} was not loaded: {error_text(error, source)}"
        logging.getLogger("seiscore").warning(_registry.problems[origin])
    finally:
        _registry.loading = ""


def _forget(origin: str) -> None:
    _registry.problems.pop(origin, None)
    for name in [name for name, plugin in METHOD_PLUGINS.items() if plugin.origin == origin]:
        del METHOD_PLUGINS[name], _registry.methods[name]
    for name in [name for name, plugin in DENOISER_PLUGINS.items() if plugin.origin == origin]:
        del DENOISER_PLUGINS[name]
