"""Rank reduction against LAPACK, and the methods that rest on it."""

import numpy as np
import pytest
from scipy.linalg import hankel

import seiscore
from seiscore.methods.base import Problem
from seiscore.methods.iteration.padding import Padded
from seiscore.methods.iteration.splitting import SplittingOptions, split
from seiscore.methods.tops import coefficient_curves
from seiscore.priors.hankel import HankelReducer
from seiscore.priors.low_rank import HankelRank, SliceRank
from seiscore.priors.thresholds import soft_threshold
from seiscore.quality.metrics import snr_db
from tests.methods.waves import dipping_events, random_live

CUBE = dipping_events((12, 14), 48)
LIVE = random_live((12, 14), 0.5)


def by_full_svd(patch, lags, new_values):
    """Build the block-Hankel matrix of a 2D patch, change its singular values, and average it back."""
    outer, inner = (
        hankel(np.arange(n - lag + 1), np.arange(n - lag, n))
        for n, lag in zip(patch.shape, lags, strict=True)
    )
    cells = np.block([[line * patch.shape[1] + inner for line in row] for row in outer])
    left, values, right = np.linalg.svd(patch.ravel()[cells], full_matrices=False)
    reduced = (left * new_values(values)) @ right
    return np.array([reduced[cells == cell].mean() for cell in range(patch.size)]).reshape(patch.shape)


@pytest.fixture
def patch():
    rows, columns = np.indices((6, 9))
    waves = sum(
        0.5**i * np.exp(1j * (k * rows + (1 - k) * columns)) for i, k in enumerate([0.3, 1.9, -1.2, 3])
    )
    return (waves + 0.02 * np.random.default_rng(0).standard_normal(waves.shape)).astype(np.complex64)


def test_damped_rank_reduction_settles_on_that_of_a_full_svd(patch):
    reducer = HankelReducer(patch.shape, (3, 5), 4)
    *_, found = (reducer.damp(patch[None, ..., None], 2) for _ in range(8))
    wanted = by_full_svd(patch, (3, 5), lambda s: np.maximum(s * (1 - (s[3] / s) ** 2), 0))
    np.testing.assert_allclose(found.squeeze(), wanted, atol=1e-3)


def test_hankel_thresholding_settles_on_that_of_a_full_svd(patch):
    reducer = HankelReducer(patch.shape, (2, 3), 6)
    *_, found = (reducer.soften(patch[None, ..., None], 1.0) for _ in range(8))
    wanted = by_full_svd(patch, (2, 3), lambda s: np.maximum(s - 1, 0))
    np.testing.assert_allclose(found.squeeze(), wanted, atol=1e-3)


@pytest.mark.parametrize("kind", [SliceRank, HankelRank])
def test_no_threshold_keeps_everything_and_the_largest_value_nothing(kind):
    assert snr_db(CUBE, kind(CUBE.shape).shrink(CUBE, 0)) > 50
    matrices = kind(CUBE.shape)
    assert not matrices.shrink(CUBE, 1.01 * matrices.singular_values(CUBE).max()).any()


def test_splitting_reaches_the_closed_form_minimum_of_two_l1_priors():
    padded = Padded(Problem(CUBE, np.ones_like(LIVE)), CUBE.shape)

    def prior(weight):
        return lambda samples, step: soft_threshold(samples.copy(), step * weight)

    iterates = split(padded, prior(0.1), prior(0.2), SplittingOptions(step=0.8))
    *_, last = (next(iterates) for _ in range(160))
    np.testing.assert_allclose(last.estimate(), np.sign(CUBE) * np.maximum(abs(CUBE) - 0.3, 0), atol=1e-4)


def test_settings_that_would_diverge_are_refused():
    with pytest.raises(seiscore.InputError, match="relaxation must be below"):
        seiscore.reconstruct(CUBE, LIVE, "tops", step=1.9, relaxation=1.5)


def test_tops_plots_both_residuals():
    curves = seiscore.reconstruct(CUBE, LIVE, "tops", iterations=12).curves
    assert set(curves) == {"data residual", "fixed-point residual"}
    assert all(curve[-1] < curve[0] / 2 for curve in curves.values())


def test_slices_give_way_to_hankel_matrices_where_a_whole_line_is_missing():
    live = np.ones_like(LIVE)
    live[5] = False
    assert snr_db(CUBE, seiscore.reconstruct(CUBE, live, "fbs-svd", matrices="slices").data, ~live) > 15


@pytest.mark.parametrize("matrices", ["hankel", "slices"])
def test_coefficient_curves_fall_from_one_and_ignore_what_is_under_the_mask(matrices):
    curves = coefficient_curves(np.where(LIVE[..., None], CUBE, np.nan), LIVE, matrices)
    assert set(curves) == {"keep_singular_values", "keep_curvelets"}
    for curve in curves.values():
        assert curve[0] == 1
        assert (np.diff(curve) <= 0).all()


@pytest.mark.parametrize("keep", ["keep_singular_values", "keep_curvelets"])
def test_keeping_less_fits_the_recorded_traces_less(keep):
    few, many = (seiscore.reconstruct(CUBE, LIVE, "tops", iterations=8, **{keep: p}) for p in (1, 80))
    assert few.curves["data residual"][-1] > 2 * many.curves["data residual"][-1]
