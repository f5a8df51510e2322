"""linear, pocs and mssa, and the cautions that sparsity and low rank give."""

import numpy as np
import pytest

import seiscore
from seiscore.quality.metrics import snr_db
from tests.methods.waves import dipping_events, random_live


def test_linear_equals_numpy_on_a_line():
    data = np.random.default_rng(0).standard_normal((30, 9))
    live = random_live((30,), 0.6)
    wanted = np.transpose([np.interp(np.arange(30), np.flatnonzero(live), row) for row in data[live].T])
    np.testing.assert_allclose(seiscore.reconstruct(data, live, "linear").data, wanted, atol=1e-5)


def test_linear_is_exact_on_a_ramp_inside_a_cube():
    ramp = 1.0 + np.tensordot([1, 2, 3], np.indices((8, 9, 4)), 1)
    live = np.ones((8, 9), bool)
    live[2:5, 3:8] = False
    np.testing.assert_allclose(seiscore.reconstruct(ramp, live, "linear").data, ramp, rtol=1e-5)


@pytest.mark.parametrize("method", ["pocs", "mssa"])
@pytest.mark.parametrize("grid", [(45,), (9, 19), (5, 6, 9), (4, 5, 4, 5)])
def test_windowed_methods_beat_linear_on_steep_events(method, grid):
    data, live = dipping_events(grid, 64, steepness=5), random_live(grid)
    linear, windowed = (
        snr_db(data, seiscore.reconstruct(data, live, m).data, ~live) for m in ("linear", method)
    )
    assert windowed > linear + 3


def test_mssa_fills_holes_in_a_lattice_and_guesses_nothing_between_its_lines():
    data, live = dipping_events((60,), 64), np.arange(60) % 2 == 0
    live[30] = False
    result = seiscore.reconstruct(data, live, "mssa")
    assert not result.data[1::2].any()
    assert snr_db(data[30:31], result.data[30:31]) > 3


ROWS, COLUMNS = np.indices((6, 8))


@pytest.mark.parametrize("method", ["pocs", "mssa", "fista", "sfista", "fbs-svd", "fbs-curvelet", "tops"])
@pytest.mark.parametrize("live", [COLUMNS % 3 == 1, (ROWS + COLUMNS) % 2 == 0], ids=["lines", "chessboard"])
def test_regular_decimation_draws_a_warning_that_names_a_better_method(method, live):
    data = dipping_events(live.shape, 16)
    (warning,) = seiscore.reconstruct(data, live, method, iterations=1).warnings
    assert "regularly decimated" in warning
    assert "slope" in warning
    assert not seiscore.reconstruct(data, random_live(live.shape), method, iterations=1).warnings


def test_a_gap_wider_than_the_window_draws_a_warning():
    data, live = dipping_events((80,), 16), abs(np.arange(80) - 40) > 15
    assert "Widen the window" in seiscore.reconstruct(data, live, "pocs", iterations=1).warnings[0]
    assert not seiscore.reconstruct(data, live, "pocs", iterations=1, window=64).warnings


def test_contourlets_warn_of_an_empty_section():
    data = dipping_events(ROWS.shape, 16)
    result = seiscore.reconstruct(data, ROWS != 2, "sfista", transform="contourlet", iterations=1)
    assert "section by section" in result.warnings[0]
