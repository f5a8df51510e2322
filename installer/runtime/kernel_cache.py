"""Tells numba where the frozen program's compiled kernels are kept."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any, Self

from numba.core.caching import UserProvidedCacheLocator


class FrozenLocator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Keeps kernels under NUMBA_CACHE_DIR, by package.

    Frozen code has no source files, only relative names, which numba's own locators refuse or resolve against
    the current folder. The inherited stamp is a hash of the executable, so any other build compiles anew.
    """

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self:
        return cls(function, source)

    @classmethod
    def get_suitable_cache_subpath(cls, source: str) -> str:
        return ".".join(PurePath(source).parent.parts)
