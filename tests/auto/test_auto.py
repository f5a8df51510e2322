from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage
from scipy.stats import spearmanr

from seiscore import reconstruct
from seiscore.methods.solver import Solver
from seiscore.parallel import limited_threads
from seiscore.quality.metrics import snr_db
from tests.auto.synthetic import at_random, events, noise

LOCAL_METHODS = ["slope", "wiener", "auto"]
LAYERS = events((48,), 128, (30, 0.5), (55, 0.7), (80, 0.9), (100, 1.0))
CROSSING = events((48,), 160, (70, 2.0), (80, -1.5), (90, 0.2))
HOLES = at_random(48, 0.4)


def rebuilt_snr(truth, live, method="auto", **options):
    return snr_db(truth, reconstruct(truth * live[..., None], live, method, **options).data, ~live)


@pytest.mark.parametrize("method", LOCAL_METHODS)
def test_an_aliased_event_is_rebuilt_from_every_second_trace(method):
    steep = events((33,), 200, (100, 4.0))  # 0.8 of a period between live traces
    assert rebuilt_snr(steep, np.arange(33) % 2 == 0, method) > 20


@pytest.mark.parametrize("effort", ["standard", "thorough"])
def test_auto_separates_crossing_events_that_slope_blurs(effort):
    assert rebuilt_snr(CROSSING, HOLES, effort=effort) > max(18, rebuilt_snr(CROSSING, HOLES, "slope") + 6)


@pytest.mark.parametrize("shape", [(10, 12), (6, 6, 6), (4, 4, 4, 4)])
def test_crossing_planes_in_several_axes(shape):
    truth = events(shape, 64, (28, *[0.8] * len(shape)), (36, *[-0.6] * len(shape)))
    assert rebuilt_snr(truth, at_random(shape, 0.6)) > 20


def test_whole_lost_shots_a_gap_and_missing_edges():
    shots = events((9, 16), 64, (24, 0.5, 1.0), (42, 0.3, -0.5))
    live = np.ones((9, 16), bool)
    live[[2, 6]] = False
    assert rebuilt_snr(shots, live) > 20
    line = np.ones(48, bool)
    line[:3] = line[20:29] = line[-2:] = False
    assert rebuilt_snr(LAYERS, line) > 18


def test_weak_late_events_are_rebuilt_as_well_as_strong_early_ones():
    truth = LAYERS * np.logspace(0, -3, 128, dtype=np.float32)
    rebuilt = reconstruct(truth, HOLES).data
    assert snr_db(truth[:, 85:], rebuilt[:, 85:], ~HOLES) > 15


def test_a_top_mute_is_continued_through_the_holes():
    above = np.arange(128) < 10 + np.arange(48)[:, None]
    result = reconstruct(np.where(above, 0, LAYERS + 0.1 * noise(LAYERS.shape)), HOLES, effort="quick")
    assert not result.data[above].any()
    assert not result.uncertainty[above].any()


@pytest.mark.parametrize("live", [HOLES, np.arange(48) % 2 == 0], ids=["random", "regular"])
def test_noise_is_left_near_zero_and_called_noise(live):
    result = reconstruct(noise((48, 200)), live)
    assert result.data[~live].std() < 0.1
    assert "noise" in result.summary
    assert result.uncertainty[~live].mean() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("level", [0.1, 0.5])
def test_the_blind_score_and_the_uncertainty_match_the_true_error(level):
    truth = LAYERS + level * noise(LAYERS.shape) * np.linspace(0.2, 2, 128, dtype=np.float32)
    result = reconstruct(truth, HOLES)
    error, spread = np.abs(result.data - truth)[~HOLES], result.uncertainty[~HOLES]
    assert result.estimated_snr_db == pytest.approx(snr_db(truth, result.data, ~HOLES), abs=1.5)
    assert 0.85 < (error < 1.645 * spread).mean() < 0.95
    assert spearmanr(error.ravel(), spread.ravel()).statistic > 0.3
    assert not result.uncertainty[HOLES].any()


@pytest.mark.parametrize("method", ["wiener", "auto"])
@pytest.mark.parametrize("live", [HOLES, np.ones(48, bool)], ids=["holes", "complete"])
def test_denoising_cleans_the_recorded_traces(method, live):
    noisy = CROSSING + 0.5 * noise(CROSSING.shape)
    cleaned = reconstruct(noisy, live, method, denoise=True).data
    assert snr_db(CROSSING, cleaned, live) > snr_db(CROSSING, noisy, live) + 4


@pytest.mark.parametrize("method", LOCAL_METHODS)
@pytest.mark.parametrize(
    "shape", [(2, 1), (3, 2), (7, 5), (13, 31), (2, 2, 9), (3, 1, 5, 17), (2, 2, 2, 2, 8)]
)
def test_tiny_grids_give_finite_results(method, shape):
    data = noise(shape)
    one = np.arange(data[..., 0].size).reshape(shape[:-1]) == 0
    for live in (one, ~one):
        result = reconstruct(data, live, method)
        assert np.array_equal(result.data[live], data[live])
        assert np.abs(result.data).max() < 3 * np.abs(data).max()
        assert result.uncertainty is None or np.isfinite(result.uncertainty).all()


def test_three_recorded_traces_are_enough_for_a_simple_event():
    assert rebuilt_snr(events((5,), 64, (32, 1.0)), np.arange(5) % 2 == 0) > 12


def test_units_threads_and_the_contents_of_holes_change_nothing():
    with limited_threads(1):
        alone = reconstruct(CROSSING, HOLES)
    with limited_threads(3):
        shared = reconstruct(np.where(HOLES[:, None], CROSSING * 2.0**30, np.nan), HOLES)
    assert np.array_equal(shared.data, alone.data * np.float32(2.0**30))
    assert shared.estimated_snr_db == alone.estimated_snr_db


def test_steps_carry_progress_curves_and_an_estimate():
    solver = Solver(LAYERS, HOLES, "auto", {})
    seen = [(step.progress, snr_db(LAYERS, solver.estimate(), ~HOLES)) for step in solver]
    assert all(before[0] <= after[0] for before, after in pairwise(seen))
    assert seen[-1][0] == pytest.approx(1)
    assert next(snr for progress, snr in seen if progress > 0.4) > 15
    assert set(solver.curves) == {"relative change", "error on hidden traces"}
    assert all(len(curve) > 1 and min(curve) > 0 for curve in solver.curves.values())


@pytest.mark.parametrize("method", ["auto", "linear"])
def test_the_blind_score_speaks_of_the_wanted_cells_alone(method):
    truth = events((64,), 96, (40, 0.2), (60, -0.2)) + 0.1 * noise((64, 96))
    live = np.arange(64) < 36
    live[[6, 15, 27]] = False
    scores = []
    for wanted in (~live & (np.arange(64) < 36), ~live):
        solver = Solver(truth, live, method, {}, blind_score=True, wanted=wanted)
        list(solver)
        scores.append(solver.result().estimated_snr_db)
        if len(scores) == 1:
            assert scores[0] == pytest.approx(snr_db(truth, solver.result().data, wanted), abs=2)
    assert scores[1] < scores[0] - 3


@pytest.mark.parametrize(
    ("name", "least"),
    [("viking-shot", 12.5), ("viking-shot-aliased", 15), ("hyperbolas-aliased", 28), ("gulf-cmp-gaps", 8.5)],
)
def test_field_cases(shared, name, least):
    with np.load(shared / "cases" / f"{name}.npz") as case:
        assert rebuilt_snr(case["data"], case["live"]) > least


def test_lost_land_shots_with_steep_moveout(shared):
    cube = np.load(shared / "field" / "stratton_lost_shots.npy")[:9, 40:, 200:700].astype(np.float32)
    live = cube.any(axis=-1)
    live[1] = False
    assert snr_db(cube[1], reconstruct(cube, live, "wiener").data[1]) > 5


def test_the_uncertainty_does_not_fade_inside_a_wide_gap():
    wandering = ndimage.gaussian_filter(noise((90, 96)), (2, 1.5))
    live = np.abs(np.arange(90) - 45) > 15
    spread = reconstruct(wandering, live, effort="quick").uncertainty
    assert spread[45].mean() == pytest.approx(wandering.std(), rel=0.3)


def test_a_noise_burst_is_kept_but_not_spread_to_its_neighbours():
    recorded, burst = LAYERS.copy(), np.flatnonzero(HOLES)[12]
    recorded[burst] = 10 * noise(128)
    result = reconstruct(recorded, HOLES, effort="quick")
    assert np.array_equal(result.data[burst], recorded[burst])
    assert snr_db(LAYERS, result.data, ~HOLES) > 20
    assert "not used" in result.summary


@pytest.mark.parametrize("shape", [(60,), (13, 18)])
def test_a_tile_of_many_is_about_as_good_as_a_grid_alone(shape):
    slopes = np.ones(len(shape))
    truth = events(shape, 90, (35, *0.8 * slopes), (50, *-0.5 * slopes)) + 0.3 * noise((*shape, 90))
    live, results = at_random(shape, 0.4), []
    for tiled in (False, True):
        solver = Solver(truth, live, "auto", {}, tiled=tiled)
        list(solver)
        results.append(solver.result())
    alone, tile = (snr_db(truth, result.data, ~live) for result in results)
    assert tile != alone
    assert tile > alone - 0.3
    assert results[1].estimated_snr_db == pytest.approx(tile, abs=1.5)
