"""The frames by name."""

from collections.abc import Callable
from functools import lru_cache

from seiscore.transforms.contourlet import contourlet_frame
from seiscore.transforms.curvelet import curvelet_frame
from seiscore.transforms.fourier import FourierFrame
from seiscore.transforms.frame import Frame, Shape
from seiscore.transforms.operators import curvelops_frame, curvelops_obstacle
from seiscore.transforms.wavelet import WaveletFrame

_BUILDERS: dict[str, Callable[[Shape, int], Frame]] = {
    "fourier": FourierFrame,
    "wavelet": WaveletFrame,
    "curvelet": curvelet_frame,
    "contourlet": contourlet_frame,
    "curvelops": curvelops_frame,
}
TRANSFORMS = tuple(_BUILDERS)

# Further axes go section by section: contourlets are planar, and each axis doubles curvelets' redundancy.
_MOST_DIMENSIONS = {"curvelet": 3, "contourlet": 2, "curvelops": 3}


def transformed_axes(name: str, available: int) -> int:
    """How many of the last `available` axes this transform spans."""
    return min(available, _MOST_DIMENSIONS.get(name, available))


@lru_cache(maxsize=4)  # the tiles of a survey, and repeated runs on one gather, share a plan
def make_frame(name: str, shape: Shape, dimensions: int | None = None) -> Frame:
    """A frame on `shape` or a little more, over the last `dimensions` axes (by default all of them)."""
    return _BUILDERS[name](shape, transformed_axes(name, dimensions or len(shape)))


def unavailable_transforms() -> dict[str, str]:
    """The transforms that cannot be used here, with the reason."""
    obstacle = curvelops_obstacle()
    return {"curvelops": obstacle} if obstacle else {}
