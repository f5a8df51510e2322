import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seiscore.transforms.patches import plain_patches, tapered_patches
from seiscore.transforms.short_time import ShortTimeFourier


@given(st.integers(1, 200), st.integers(8, 100))
def test_short_time_spectra_give_the_traces_back(samples, window):
    traces = np.random.default_rng(0).standard_normal((3, samples), np.float32)
    transform = ShortTimeFourier(samples, window)
    np.testing.assert_allclose(transform.synthesise(transform.analyse(traces)), traces, atol=1e-5)


@pytest.mark.parametrize("cut", [tapered_patches, plain_patches, lambda g, w: plain_patches(g, w, True)])
@given(st.lists(st.integers(1, 20), min_size=1, max_size=3), st.integers(4, 13))
def test_joining_undoes_cutting(cut, grid, width):
    patches = cut(tuple(grid), width)
    slices = np.random.default_rng(0).standard_normal((*patches.grid, 4), np.float32).view(np.complex64)
    np.testing.assert_allclose(patches.join(patches.cut(slices)), slices, atol=1e-5)
