"""The blind score and the uncertainty, where hidden traces cannot simply copy the holes."""

import numpy as np
import pytest

from seiscore import reconstruct
from seiscore.methods.solver import Solver
from seiscore.quality.metrics import median_snr_db, snr_db
from tests.auto.synthetic import at_random, events, noise

GATHER = events((61,), 128, (40, 0.3), (65, 0.5), (90, -0.4)) + 0.2 * noise((61, 128))


def every(factor, count):
    return np.arange(count) % factor == 0


@pytest.mark.parametrize("factor", [2, 3])
def test_regular_decimation_is_scored_and_its_uncertainty_is_right(factor):
    live = every(factor, 61)
    result = reconstruct(GATHER, live, effort="quick")
    assert result.estimated_snr_db == pytest.approx(snr_db(GATHER, result.data, ~live), abs=2)
    assert 0.85 < (np.abs(result.data - GATHER) < 1.645 * result.uncertainty)[~live].mean() < 0.97
    assert "decimated once more" in result.estimate_basis
    assert "Expect about" in result.summary


@pytest.mark.parametrize("method", ["linear", "slope", "pocs"])
def test_other_methods_are_scored_by_decimating_again(method):
    live = every(2, 61)
    result = reconstruct(GATHER, live, method, blind_score=True)
    assert result.estimated_snr_db == pytest.approx(snr_db(GATHER, result.data, ~live), abs=2.5)


def test_a_chequerboard_gives_other_methods_no_score():
    live = np.indices((8, 8)).sum(axis=0) % 2 == 0
    result = reconstruct(events((8, 8), 32, (16, 0.3, 0.3)), live, "pocs", blind_score=True, iterations=4)
    assert result.estimated_snr_db is None
    assert "lattice" in result.estimate_basis


@pytest.mark.parametrize("name", ["viking-shot-aliased", "marine-lost-shots"])
def test_aliased_field_shots_are_not_overrated(shared, name):
    with np.load(shared / "cases" / f"{name}.npz") as case:
        truth = case["data"] if case["data"].ndim == 2 else case["data"][5]
    live = every(2, len(truth))
    result = reconstruct(truth, live)
    assert result.estimated_snr_db == pytest.approx(snr_db(truth, result.data, ~live), abs=2.5)


def test_sweeps_beside_a_hole_give_no_hopeful_score():
    truth, live = GATHER.copy(), np.arange(61) != 2
    truth[:2] = 50 * np.sin(0.003 * np.arange(128) ** 2)
    result = reconstruct(truth, live, effort="quick")
    assert result.estimated_snr_db < 1
    assert np.linalg.norm(result.uncertainty[2]) > 0.7 * np.linalg.norm(result.data[2] - truth[2])
    assert "loud" in result.warnings[0]
    assert reconstruct(GATHER, live, effort="quick").warnings == ()


def test_one_noisy_corner_does_not_fade_a_whole_tile():
    truth = events((26, 72), 64, (25, 0.2, 0.1), (42, -0.1, 0.1))
    truth[:, :24] = 1.2 * noise((26, 24, 64))  # the strongest part, which a small test picks
    live = at_random((26, 72), 0.3)
    solver = Solver(truth, live, "auto", {"effort": "quick"}, tiled=True)
    list(solver)
    assert snr_db(truth[:, 36:], solver.result().data[:, 36:], ~live[:, 36:]) > 15


def hammer_shot():
    """Amplitudes span 60 dB, and the loudest traces have little in common."""
    offset = np.abs(np.arange(48) - 23.5)
    time = np.arange(160) - 30 - 1.5 * offset[:, None]
    wave = np.cos(2 * np.pi * time / 14) * np.exp(-((time / 14) ** 2)) + (
        0.03 + 1 / offset[:, None] ** 2
    ) * noise((48, 160))
    return (wave / offset[:, None] ** 2).astype(np.float32)


def test_loud_traces_do_not_decide_the_result_or_the_typical_score():
    truth, live = hammer_shot(), ~np.isin(np.arange(48), [3, 8, 12, 13, 18, 23, 27, 31, 36, 40, 44])
    result = reconstruct(truth, live)
    typical = median_snr_db(truth, result.data, ~live)
    assert typical > 12
    assert result.typical_snr_db == pytest.approx(typical, abs=4)
    assert result.estimated_snr_db < 3
    assert {part.by for part in result.breakdown} >= {"hole", "time"}


@pytest.mark.parametrize("method", ["auto", "linear"])
def test_matched_amplitudes_fill_a_noisy_gather_at_its_own_strength(method):
    truth, live = GATHER + 0.3 * noise(GATHER.shape)[::-1], at_random(61, 0.4)
    least, matched = (
        reconstruct(truth, live, method, amplitude=one, blind_score=True) for one in ("expected", "matched")
    )
    assert least.data[~live].std() < 0.94 * truth.std()
    assert matched.data[~live].std() == pytest.approx(truth.std(), rel=0.04)
    assert np.array_equal(matched.data[live], truth[live])
    assert matched.estimated_snr_db == pytest.approx(snr_db(truth, matched.data, ~live), abs=1)


def test_a_real_marine_shot_comes_back_from_one_channel_in_eight(shared):
    with np.load(shared / "raw" / "gulf.npz") as file:
        truth = (file["data"].astype(np.float32) * file["factor"][:, None])[:97]
    result = reconstruct(truth, every(8, 97), effort="quick")
    assert snr_db(truth, result.data, ~every(8, 97)) > 7
    assert "NMO" in result.corrections_used
