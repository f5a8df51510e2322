"""Frames from PyLops-style operators, and through them the optional CurveLab curvelets."""

import math
import threading
from importlib.util import find_spec
from typing import Any

import numpy as np

from seiscore.arrays import Samples, Spectrum
from seiscore.errors import InputError
from seiscore.transforms.frame import Coefficients, Frame, Shape, round_up

CURVELAB_SHORTEST = 32


class OperatorFrame(Frame):
    """A tight operator on flat arrays: ``operator @ x`` analyses and ``operator.H @ c`` synthesises.

    It covers the last `dimensions` axes of `shape`, and is applied to each section in turn.
    """

    def __init__(self, operator: Any, shape: Shape, dimensions: int) -> None:
        self.shape = shape
        self._operator = operator
        self._sections = math.prod(shape[:-dimensions])
        self._lock = threading.Lock()  # FFTW's planner, which CurveLab calls every time, is not thread-safe

    def analyse(self, samples: Samples) -> Spectrum:
        sections = samples.reshape(self._sections, -1).astype(np.float64)
        with self._lock:
            return np.array([np.ravel(self._operator @ section) for section in sections], np.complex64)

    def synthesise(self, coefficients: Coefficients) -> Samples:
        with self._lock:
            sections = [np.real(self._operator.H @ row.astype(np.complex128)) for row in coefficients]
        return np.array(sections, np.float32).reshape(self.shape)


def curvelops_obstacle() -> str | None:
    """Why curvelops cannot be used here."""
    if find_spec("curvelops"):
        return None
    return "curvelops is not installed. It needs CurveLab, which has its own licence. Use curvelet."


def curvelops_frame(shape: Shape, dimensions: int) -> OperatorFrame:
    try:
        from curvelops import FDCT2D, FDCT3D
    except ImportError as error:
        raise InputError(f"curvelops could not be loaded ({error}). Use the curvelet transform.") from error

    lengths = tuple(max(round_up(length, 4), CURVELAB_SHORTEST) for length in shape[-dimensions:])
    scales = math.ceil(math.log2(min(lengths)) - 3)
    transform = FDCT2D if dimensions == 2 else FDCT3D
    operator = transform(lengths, nbscales=scales, nbangles_coarse=16, allcurvelets=True)
    return OperatorFrame(operator, (*shape[:-dimensions], *lengths), dimensions)
