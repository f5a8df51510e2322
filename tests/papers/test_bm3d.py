import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from skimage import data as pictures
from skimage.restoration import denoise_nl_means

from seiscore.priors.bm3d import Profile, bm3d, kernels
from seiscore.quality.metrics import psnr_db


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


def blocks_of(image):
    return sliding_window_view(image, (8, 8)).reshape(-1, 8, 8)


def test_block_spectra_are_the_dct():
    image = noise(13, 21)
    expected = fft.dctn(blocks_of(image), axes=(1, 2), norm="ortho").reshape(-1, 64)
    np.testing.assert_allclose(kernels.block_spectra(image), expected, atol=1e-5)


def test_matches_are_those_of_an_exhaustive_search():
    image, reach = noise(19, 30), 4
    rows, columns = np.array([0, 5, 11]), np.array([0, 9, 22])
    groups = np.zeros((9, 8), np.uint16)
    kernels.match_blocks(image, rows, columns, reach, groups)
    blocks = blocks_of(image)
    down, across = np.divmod(np.arange(len(blocks)), 23)
    for group, (row, column) in zip(groups, [(r, c) for r in rows for c in columns], strict=True):
        distances = ((blocks - blocks[row * 23 + column]) ** 2).sum(axis=(1, 2))
        distances[(abs(down - row) > reach) | (abs(across - column) > reach)] = np.inf
        assert group.tolist() == distances.argsort()[:8].tolist()


@pytest.mark.parametrize("shape", [(1, 1), (3, 50), (8, 8), (17, 9), (16, 300)])
def test_with_almost_no_noise_the_image_comes_back(shape):
    image = noise(*shape)
    np.testing.assert_allclose(bm3d(image, 1e-5), image, atol=1e-3)


def test_beats_non_local_means_and_the_second_stage_helps():
    clean = pictures.camera()[100:260, 180:340].astype(np.float32)
    noisy = clean + 25 * noise(*clean.shape)
    peer = denoise_nl_means(noisy, patch_size=5, patch_distance=6, h=20, sigma=25, preserve_range=True)
    both, first = (psnr_db(clean, bm3d(noisy, 25, Profile(wiener_group=size))) for size in (16, 0))
    assert both > first > psnr_db(clean, peer) + 0.5


@pytest.mark.parametrize("scale", [2.0**-70, 2.0**70])
def test_units_do_not_matter(scale):
    image = noise(20, 31)
    np.testing.assert_allclose(bm3d(image * scale, 0.5 * scale) / scale, bm3d(image, 0.5), atol=1e-5)
