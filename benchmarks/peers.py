"""Other open tools, called as their users call them, for the side-by-side benchmarks.

PyLops comes with the test extra. pydrr is under the GPL, so install it apart from the project:
``pip install --no-deps --target peers pydrr==0.0.2.1``, and put that folder on PYTHONPATH.
"""

import contextlib
import io
import warnings
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.common import Case
from seiscore.arrays import Samples, whole
from seiscore.transforms.frame import round_up


def package_shrink(transform: Any, samples: Samples, threshold: float) -> Samples:
    """Analysis, soft threshold and synthesis with a `curvelets` UDCT."""
    coefficients = transform.forward(samples)
    for wedge in (wedge for scale in coefficients for direction in scale for wedge in direction):
        wedge *= np.maximum(1 - threshold / np.maximum(np.abs(wedge), 1e-30), 0)
    return np.asarray(transform.backward(coefficients))


def pylops_fista(case: Case, iterations: int, share: float) -> Samples:
    """FISTA with PyLops' curvelets. `share` is its eps, as a share of the largest coefficient."""
    import pylops

    scales = 4 if case.live.ndim == 1 else 3
    shape = tuple(round_up(length, 2**scales) for length in case.truth.shape)
    inside = whole(case.truth.shape)
    observed, mask = np.zeros((2, *shape), np.float32)
    observed[inside], mask[inside] = case.observed, case.live[..., None]
    curvelets = pylops.signalprocessing.UDCT(shape, num_scales=scales, dtype="complex64")
    sampling = pylops.Diagonal(mask.ravel(), dtype="float32") @ curvelets.H
    eps = share * float(np.abs(curvelets @ observed.ravel()).max())
    coefficients, *_ = pylops.optimization.sparsity.fista(
        sampling, observed.ravel(), niter=iterations, eps=eps, alpha=1.0, tol=0
    )
    return np.real(curvelets.H @ coefficients).reshape(shape)[inside].astype(np.float32)


def pydrr_mssa(
    case: Case, window: int, time_window: int, rank: int, damping: float, iterations: int
) -> Samples:
    """pydrr's windowed damped rank reduction over the whole band, on one or two spatial axes."""
    from pydrr import drr3drecon
    from pydrr.window import win3dmask

    # This is drr3drecon_win, except that a section keeps the third axis that its windowing needs.
    def in_window(data: Samples, settings: dict[str, Samples]) -> Samples:
        filled = drr3drecon(data, settings["mask"], 0, 0.5, 1, rank, damping, iterations)
        return np.asarray(filled).reshape(data.shape)

    scale = case.observed.std()  # its tolerances are absolute
    data = np.atleast_3d(np.moveaxis(case.observed / scale, -1, 0))
    mask = np.broadcast_to(case.live.reshape(data.shape[1:]), data.shape)
    windows = (time_window, *(min(window, length) for length in data.shape[1:]))
    removed_names = mock.patch.multiple(np, create=True, complex_=np.complex128, mat=np.asmatrix)
    with removed_names, warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        filled = win3dmask(in_window, mask, {}, data, *windows, 0.5, 0.5, 0.5 if case.live.ndim > 1 else 0)
    return (scale * np.moveaxis(filled, 0, -1)).reshape(case.truth.shape).astype(np.float32)
