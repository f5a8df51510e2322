"""What a job asks of any kind of tile: a plan, a task that can cross to another computer, and its answer."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError
from seiscore.methods.base import Step
from seiscore.quality.scores import Scored


class RunError(InputError):
    """No fault of one tile, such as a full disk: it ends the whole run."""


class Solving(Protocol):
    """Iterate it to solve. Between steps, `estimate` and `answer` have the traces as they stand."""

    @property
    def curves(self) -> Mapping[str, list[float]]: ...

    def __iter__(self) -> Iterator[Step]: ...

    def estimate(self) -> Samples: ...

    def answer(self) -> Scored: ...


class Task(Protocol):
    """It holds its traces as `Input`s, so whoever solves it can also read them."""

    @property
    def index(self) -> int: ...

    def start(self) -> Solving: ...

    def digest(self) -> str:
        """Changes with anything in the input that the answer depends on."""


class Plan(Protocol):
    """Tiles that share out the wanted rows. It depends on the data and the recipe, never on the computer."""

    name: str
    rows: list[Indices]  # that each tile answers for; the answers of tiles that share a row are added
    traces: list[int]  # that each tile is solved on
    working_bytes: int  # that the largest tile needs
    cached_bytes: int  # that tiles leave behind for later ones
    tile_samples: int  # of the largest tile
    warnings: list[str]

    def task(self, index: int) -> Task: ...

    def position(self, index: int) -> str:
        """Where the tile is, in the user's terms."""


def digest_of(settings: object, *arrays: NDArray[Any] | None) -> str:
    digest = hashlib.sha256(repr(settings).encode())
    for array in arrays:
        if array is not None:
            digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
