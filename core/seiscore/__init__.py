"""Rebuild missing seismic traces and shots.

The names in ``__all__`` are the public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seiscore.errors import InputError
from seiscore.version import __version__

if TYPE_CHECKING:
    from seiscore.files import reconstruct_file, regularise_file
    from seiscore.io.reading import read
    from seiscore.io.survey import Survey
    from seiscore.methods.positions.arrays import reconstruct_at
    from seiscore.methods.registry import register_denoiser, register_method
    from seiscore.methods.solver import Result, reconstruct

__all__ = [
    "InputError",
    "Result",
    "Survey",
    "__version__",
    "read",
    "reconstruct",
    "reconstruct_at",
    "reconstruct_file",
    "register_denoiser",
    "register_method",
    "regularise_file",
]

# Imported on first use, so that the window and `--help` do not wait for SciPy and numba.
_HOMES = {
    "read": "io.reading",
    "Survey": "io.survey",
    "reconstruct_file": "files",
    "regularise_file": "files",
    "register_denoiser": "methods.registry",
    "register_method": "methods.registry",
    "Result": "methods.solver",
    "reconstruct": "methods.solver",
    "reconstruct_at": "methods.positions.arrays",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seiscore' has no attribute {name!r}")
    return getattr(import_module(f"seiscore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
