"""What every sparsifying transform offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from seiscore.arrays import Samples, Spectrum

Coefficients: TypeAlias = Spectrum | Samples
Shape: TypeAlias = tuple[int, ...]


class Frame(ABC):
    """A tight frame Ψ on real arrays of one shape: `synthesise` is the adjoint of `analyse`, and its inverse.

    A frame rounds the shape it is asked for up to one that it can work on; `shape` is that one.
    Frames hold no changing state, so threads may share them.
    """

    shape: Shape

    @abstractmethod
    def analyse(self, samples: Samples) -> Coefficients:
        """Ψx, as a new contiguous array."""

    @abstractmethod
    def synthesise(self, coefficients: Coefficients) -> Samples:
        """Ψ*α."""

    def filter(self, samples: Samples, edit: Callable[..., object], *companions: Coefficients) -> Samples:
        """Analyse, `edit` in place, synthesise.

        `edit` may get the coefficients piece by piece, in several threads. After each piece it gets the same
        piece of every companion, an array shaped like the coefficients.
        """
        coefficients = self.analyse(samples)
        edit(coefficients, *companions)
        return self.synthesise(coefficients)


def round_up(length: int, multiple: int) -> int:
    return -(-length // multiple) * multiple
