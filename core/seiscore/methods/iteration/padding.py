"""Room around the data, so that events do not wrap from one edge to the other."""

import numpy as np

from seiscore.arrays import Samples, whole
from seiscore.methods.base import Problem
from seiscore.transforms.catalogue import make_frame, transformed_axes
from seiscore.transforms.frame import Frame, Shape

WIDEST_MARGIN = 16


class Padded:
    """A problem in the corner of a larger array. The padding counts as missing, not as recorded zeros."""

    def __init__(self, problem: Problem, shape: Shape) -> None:
        self._inside = whole(problem.observed.shape)
        self.observed: Samples = np.zeros(shape, np.float32)
        self.observed[self._inside] = problem.observed
        self.mask: Samples = np.zeros(shape, np.float32)  # U, as ones and zeros
        self.mask[self._inside] = problem.live[..., None]

    def misfit_gradient(self, estimate: Samples) -> Samples:
        """Uᵀ(Ux − y), as a new array."""
        gradient = self.mask * estimate
        gradient -= self.observed
        return gradient

    def crop(self, estimate: Samples) -> Samples:
        return estimate[self._inside]


def with_margins(shape: Shape, dimensions: int) -> Shape:
    """`shape` with a margin on each of its last `dimensions` axes."""
    grown = (length + min(WIDEST_MARGIN, -(-length // 5)) for length in shape[-dimensions:])
    return (*shape[:-dimensions], *grown)


def pad_for(problem: Problem, transform: str, dimensions: int | None = None) -> tuple[Padded, Frame]:
    """The named frame over the last `dimensions` axes (by default all), and the problem padded to fit it."""
    shape = problem.observed.shape
    dimensions = transformed_axes(transform, dimensions or len(shape))
    frame = make_frame(transform, with_margins(shape, dimensions), dimensions)
    return Padded(problem, frame.shape), frame
