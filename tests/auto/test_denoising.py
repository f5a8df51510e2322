"""Denoising, against events in closed form with known noise."""

import numpy as np
import pytest

from seiscore import reconstruct
from seiscore.methods.local.denoising import denoise
from seiscore.quality.metrics import snr_db
from seiscore.work import finished
from tests.auto.synthetic import at_random, events, noise

GATHER = events((64,), 300, (60, 0.8), (130, -1.2), (220, 0.3))


def denoised(data):
    estimate, spread = data.astype(np.float32), np.zeros(data.shape, np.float32)
    finished(denoise(estimate, spread, np.ones(data.shape[:-1], bool), 9.0))
    return estimate, spread


def test_rebuilt_traces_are_denoised_with_the_recorded_ones():
    clean, live = events((20, 20), 80, (25, 0.6, -0.4), (55, -0.5, 0.9)), at_random((20, 20), 0.5)
    result = reconstruct(clean + noise(clean.shape), live, denoise=True, effort="quick")
    assert min(snr_db(clean, result.data, chosen) for chosen in (live, ~live)) > 11


def test_clean_events_are_kept_even_if_they_are_aliased():
    clean = GATHER + 5 * events((64,), 300, (150, 6.0))
    assert snr_db(clean, denoised(clean)[0]) > 35


@pytest.mark.parametrize("kind", ["even", "rising with time", "a few noisy traces", "muted"])
def test_the_noise_level_is_found(kind):
    times, traces = np.arange(300), np.arange(64)[:, None]
    level = {
        "even": 1.0,
        "rising with time": 0.5 + times / 300,
        "a few noisy traces": np.where(traces % 9 == 4, 3.0, 0.5),
        "muted": 1.0 * (times > 170),
    }[kind]
    clean = GATHER * (np.asarray(level) > 0)
    noisy = clean + level * noise(GATHER.shape)
    estimate, spread = denoised(noisy)
    assert snr_db(clean, estimate) > snr_db(clean, noisy) + 9
    assert 0.5 < np.linalg.norm(spread) / np.linalg.norm(estimate - clean) < 2.5


@pytest.mark.parametrize("shape", [(8, 1), (9, 5), (2, 5, 13), (3, 2, 4, 17), (2, 3, 2, 2, 8)])
def test_tiny_grids_give_finite_results(shape):
    assert np.isfinite(denoised(noise(shape))).all()


def test_a_few_traces_are_left_as_they_are_and_the_summary_says_so():
    result = reconstruct(data := noise((5, 50)), denoise=True)
    assert np.allclose(result.data, data, atol=1e-6)
    assert "Not denoised" in result.summary
