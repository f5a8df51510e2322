import numpy as np
import pylops
import pytest
from scipy.optimize import minimize

import seiscore
from seiscore.methods.base import Problem
from seiscore.methods.fista import FistaOptions, SfistaOptions, fista, sfista
from seiscore.methods.iteration.padding import Padded
from seiscore.priors.thresholds import largest_coefficient
from seiscore.quality.metrics import snr_db
from seiscore.transforms.catalogue import make_frame
from seiscore.transforms.curvelet import curvelet_frame
from tests.methods.waves import dipping_events, random_live

SECTION = dipping_events((32,), 64)
LIVE = random_live((32,))
PADDED = Padded(Problem(SECTION * LIVE[:, None], LIVE), SECTION.shape)


def test_fista_agrees_with_pylops_on_its_own_curvelets():
    overlap, share, iterations = 0.02, 0.01, 40
    frame = curvelet_frame(SECTION.shape, 2, 3, overlap)
    *_, ours = fista(PADDED, frame, FistaOptions(iterations, threshold=share, cooling=False))

    curvelets = pylops.signalprocessing.UDCT(SECTION.shape, num_scales=3, window_overlap=overlap)
    sampling = pylops.Diagonal(PADDED.mask.ravel()) @ curvelets.H
    eps = 2 * share * np.abs(curvelets @ PADDED.observed.ravel()).max()  # PyLops thresholds at half its eps
    coefficients, *_ = pylops.optimization.sparsity.fista(
        sampling, PADDED.observed.ravel(), niter=iterations, eps=eps, alpha=1.0, tol=0
    )
    theirs = np.real(curvelets.H @ coefficients).reshape(SECTION.shape)
    assert snr_db(theirs, ours, ~LIVE) > 60


@pytest.mark.parametrize("smoothing", [0.3, 1.0])
def test_sfista_finds_the_minimum_that_a_general_optimiser_finds(smoothing):
    frame = make_frame("fourier", SECTION.shape)
    options = SfistaOptions(400, threshold=0.03, cooling=False, smoothing=smoothing)
    weight = options.threshold * largest_coefficient(frame, PADDED.observed)

    def objective(flat):
        x = flat.reshape(SECTION.shape).astype(np.float32)
        coefficients, misfit = frame.analyse(x), PADDED.mask * x - PADDED.observed
        size = np.abs(coefficients).astype(np.float64)
        corner = weight * smoothing  # the Moreau envelope of a magnitude is Huber's function
        huber = np.where(size < corner, size**2 / (2 * smoothing), weight * (size - corner / 2))
        gradient = misfit + frame.synthesise(coefficients * weight / np.maximum(size, corner))
        return np.sum(misfit.astype(np.float64) ** 2) / 2 + huber.sum(), gradient.ravel().astype(np.float64)

    best = minimize(objective, PADDED.observed.ravel(), jac=True, method="L-BFGS-B")
    *_, ours = sfista(PADDED, frame, options)
    assert objective(ours)[0] == pytest.approx(best.fun, rel=1e-4)


@pytest.mark.parametrize("method", ["fista", "sfista"])
@pytest.mark.parametrize(
    ("transform", "floor"), [("fourier", 10), ("wavelet", 3), ("curvelet", 15), ("contourlet", 8)]
)
def test_every_frame_fills_a_section(method, transform, floor):
    result = seiscore.reconstruct(SECTION, LIVE, method, transform=transform)
    assert snr_db(SECTION, result.data, ~LIVE) > floor


@pytest.mark.parametrize(
    ("settings", "reason", "curve", "limit"),
    [
        ({"tolerance": 0.02}, "relative change fell", "relative change", 0.02),
        ({"target_residual": 0.2}, "data residual fell", "data residual", 0.2),
    ],
)
def test_a_run_stops_at_the_first_iteration_that_meets_a_rule(settings, reason, curve, limit):
    result = seiscore.reconstruct(SECTION, LIVE, "sfista", **settings)
    assert reason in result.stop_reason
    assert result.curves[curve][-1] < limit <= min(result.curves[curve][:-1])


def test_a_run_stops_at_the_iteration_limit():
    result = seiscore.reconstruct(SECTION, LIVE, "fista", iterations=7)
    assert "iteration limit" in result.stop_reason
    assert len(result.curves["data residual"]) == 7
