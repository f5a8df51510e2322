import numpy as np
import pytest
from scipy import signal

from seiscore.parallel import serial_blas
from seiscore.priors.noise import noise_variances
from seiscore.priors.sure import noise_edge, sure


def noisy_gather(traces, samples, band=None):
    """One flat waveform, and noise whose true RMS differs from trace to trace."""
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((traces, 2 * samples))
    if band:
        noise = signal.sosfilt(signal.butter(6, band, output="sos"), noise)
    noise, rms = noise[:, samples:], rng.uniform(0.3, 0.9, traces)
    noise *= (rms / noise.std(axis=1))[:, None]
    return (np.sin(0.2 * np.arange(samples)) * np.sqrt(2) + noise).astype(np.float32), rms


@pytest.mark.parametrize(("traces", "samples"), [(12, 500), (48, 500), (700, 500)])
def test_every_trace_is_within_a_tenth_of_the_truth(traces, samples):
    gather, rms = noisy_gather(traces, samples)
    with serial_blas:
        np.testing.assert_allclose(np.sqrt(noise_variances(gather)), rms, rtol=0.1)


def test_band_limited_noise_is_not_underestimated():
    gather, rms = noisy_gather(40, 500, band=0.3)
    assert np.mean(np.sqrt(noise_variances(gather)) / rms) == pytest.approx(1, abs=0.04)


def test_repeated_silent_and_lone_traces_have_no_noise():
    gather = np.tile(np.sin(np.arange(100, dtype=np.float32)), (6, 1))
    gather[2] = 0
    assert (noise_variances(gather) < 1e-6).all()
    assert noise_variances(gather[:1]) == 0


@pytest.mark.parametrize("shape", [(12, 30), (30, 12), (16, 16)])
@pytest.mark.parametrize("share", [0.0, 0.3, 0.7, 1.2])
def test_sure_matches_monte_carlo_risk(shape, share):
    rng = np.random.default_rng(1)

    def gaussian(*size):
        return rng.standard_normal(size) + 1j * rng.standard_normal(size)

    truth, variance = gaussian(shape[0], 3) @ gaussian(3, shape[1]), 0.49
    threshold = share * noise_edge(shape, variance)
    left, values, right = np.linalg.svd(truth + 0.7 * gaussian(400, *shape), full_matrices=False)
    errors = (left * np.maximum(values - threshold, 0)[:, None]) @ right - truth
    risk = np.mean(np.sum(np.abs(errors) ** 2, axis=(1, 2)))
    assert np.mean([sure(row, shape, variance, threshold) for row in values]) == pytest.approx(
        risk, rel=0.025
    )


def test_sure_is_continuous_where_singular_values_repeat():
    repeated, apart = (sure(np.array([5 + gap, 5, 1.0]), (3, 4), 1.0, 2.0) for gap in (0, 1e-6))
    assert repeated == pytest.approx(apart, abs=1e-4)
