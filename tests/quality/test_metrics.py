import math

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from seiscore.quality import metrics


@pytest.fixture
def pair():
    rng = np.random.default_rng(0)
    truth = np.sin(0.3 * np.arange(90) - 0.4 * np.arange(37)[:, None]) * np.hanning(90)
    return truth.astype(np.float32), (truth + 0.2 * rng.standard_normal(truth.shape)).astype(np.float32)


def test_an_error_of_a_tenth_is_20_db(pair):
    truth, _ = pair
    assert metrics.snr_db(truth, 0.9 * truth) == pytest.approx(20, abs=1e-4)


def test_only_the_chosen_traces_are_scored():
    truth = np.full((3, 4), 2, np.float32)
    estimate = truth + np.array([[100], [1], [-3]], np.float32)
    where = np.array([False, True, True])
    assert metrics.mean_squared_error(truth, estimate, where) == 5
    assert metrics.mean_absolute_error(truth, estimate, where) == 2
    assert metrics.snr_db(truth, estimate, where) == pytest.approx(10 * math.log10(4 / 5))


@pytest.mark.parametrize("score", [metrics.snr_db, metrics.psnr_db, metrics.fk_psnr_db])
def test_no_error_and_no_signal_are_infinite(score, pair):
    truth, estimate = pair
    assert score(truth, truth) == math.inf
    assert score(np.zeros_like(truth), estimate) == -math.inf


def test_psnr_matches_scikit_image(pair):
    expected = peak_signal_noise_ratio(*pair, data_range=np.ptp(pair[0]))
    assert metrics.psnr_db(*pair) == pytest.approx(expected, abs=1e-4)


def test_ssim_matches_scikit_image(pair):
    expected = structural_similarity(
        *pair, data_range=np.ptp(pair[0]), gaussian_weights=True, use_sample_covariance=False
    )
    assert metrics.ssim(*pair) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("traces", [1, 2, 7])
def test_ssim_takes_gathers_narrower_than_its_window(pair, traces):
    truth, estimate = (gather[:traces] for gather in pair)
    assert metrics.ssim(truth, truth) == pytest.approx(1)
    assert -1 < metrics.ssim(truth, estimate) < 0.99


def test_fk_psnr_of_a_plane_wave_at_half_amplitude():
    # Two of the 512 bins hold the peak, and each is wrong by half of it.
    wave = np.cos(2 * np.pi * (np.arange(32) / 8 - np.arange(16)[:, None] / 4)).astype(np.float32)
    assert metrics.fk_psnr_db(wave, wave / 2) == pytest.approx(10 * math.log10(512 / 0.5), abs=1e-4)


@pytest.mark.parametrize("score", [metrics.snr_db, metrics.psnr_db, metrics.fk_psnr_db, metrics.ssim])
@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_scores_do_not_depend_on_units(score, scale, pair):
    assert score(*(gather * np.float32(scale) for gather in pair)) == pytest.approx(score(*pair), rel=1e-4)
