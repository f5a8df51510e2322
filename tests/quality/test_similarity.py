import numpy as np
from scipy.ndimage import uniform_filter

from seiscore.quality.similarity import local_similarity, smooth_ratio

NOISE = np.random.default_rng(0).standard_normal((2, 40, 120))


def test_the_ratio_solves_the_shaping_equation():
    numerator, denominator = NOISE[:, :9, :20]
    box = np.array([uniform_filter(unit, (7, 15)).ravel() for unit in np.eye(180).reshape(-1, 9, 20)]).T
    power, smoother = np.mean(denominator**2), box @ box.T
    system = power * np.eye(180) + smoother @ np.diag(denominator.ravel() ** 2 - power)
    expected = np.linalg.solve(system, smoother @ (denominator * numerator).ravel())
    np.testing.assert_allclose(smooth_ratio(numerator, denominator).ravel(), expected, atol=1e-6)


def test_it_is_high_only_where_the_removed_noise_holds_signal():
    signal, removed = NOISE.copy()
    removed[:, 60:] = -0.7 * signal[:, 60:]
    similarity = local_similarity(signal, removed)
    assert similarity[:, :40].mean() < 0.12
    assert similarity[:, 80:].min() > 0.9
    assert not local_similarity(signal, 0 * removed).any()
