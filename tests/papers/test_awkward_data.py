import numpy as np
import pytest

from seiscore import reconstruct

METHODS = ("bregman-svt", "consensus", "pnp")
SHAPES = [(2, 1), (2, 2), (3, 7), (2, 2, 1), (2, 3, 5), (1, 5, 11), (7, 2, 37), (23, 64)]


def fills(shape):
    spike = np.zeros(shape)
    spike.flat[0] = 1
    ramp = np.arange(shape[-1]) - 7 * np.indices(shape)[0]
    return np.random.default_rng(0).standard_normal(shape), np.ones(shape), spike, np.exp(-(ramp**2) / 9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_tiny_constant_spiky_and_steep_data_stay_bounded(method, shape):
    live = np.arange(np.prod(shape[:-1])).reshape(shape[:-1]) % 3 != 1
    for data in fills(shape):
        result = reconstruct(data, live, method, iterations=4)
        assert result.data.shape == shape
        assert np.abs(result.data).max() < 3 * np.abs(data).max()
