from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from seiscore.arrays import whole
from seiscore.methods.local.box_dft import dft, plan_dft
from seiscore.methods.local.frames import Framing
from seiscore.methods.local.hermitian import condition, solve_and_invert
from seiscore.methods.local.simd import BATCH, working_space
from seiscore.processing.chain import TraceBlock
from seiscore.processing.mutes import Mute
from seiscore.processing.slopes import measure_slopes
from seiscore.quality.holdout import hide_like_holes
from seiscore.quality.holes import decimate_again, why_untestable
from seiscore.work import finished
from tests.auto.synthetic import at_random, events, noise


@pytest.mark.parametrize(("known", "sides", "systems"), [(1, 1, 16), (5, 3, 8), (12, 4, 37)])
def test_the_simd_solver_agrees_with_lapack(known, sides, systems):
    random = np.random.default_rng(0)
    covariance = np.fft.ifft(random.random((48, systems)) + 0.05, axis=0).astype(np.complex64)
    places = random.permutation(24)
    lag = (places[:, None] - places[:known]) % 48
    data = noise((known, sides, 2 * systems)).view(np.complex64)

    solution, sums = solve_and_invert(covariance, lag[:known], data)
    mean, variance = condition(covariance, lag, data)

    for system in range(systems):
        among, towards = np.split(covariance[lag, system].astype(complex), [known])
        inverse = np.linalg.inv(among)
        by_lag = np.zeros(48, complex)
        np.add.at(by_lag, lag[:known], np.tril(inverse) - np.diag(inverse.diagonal()) / 2)
        explained = (towards @ inverse @ towards.conj().T).diagonal()
        assert solution[..., system] == pytest.approx(inverse @ data[..., system], abs=2e-3)
        assert sums[:, system] == pytest.approx(by_lag, abs=2e-3)
        assert mean[..., system] == pytest.approx(towards @ inverse @ data[..., system], abs=1e-3)
        assert variance[:, system] == pytest.approx((among[0, 0] - explained).real, abs=1e-4)


def test_shifted_frames_add_up_to_the_traces_and_their_power():
    traces = ndimage.gaussian_filter1d(noise((3, 3000)), 1.5)
    framing = Framing.about(48, 0.5)
    centres = framing.times(3000) + np.array([[0], [2.3], [-5.8]])
    spectra = framing.analyse(traces, np.arange(3), centres)
    sums = framing.synthesise(spectra, np.abs(spectra) ** 2, np.ones(3, np.float32), centres, slice(0, 3000))
    assert sums[:, 0] / sums[:, 2] == pytest.approx(traces, abs=1e-3)
    assert (sums[:, 1] / sums[:, 2]).mean() == pytest.approx(traces.var(), rel=0.05)


def test_slopes_follow_a_plane():
    plane = events((8, 10), 100, (50, 1.3, -2.4))
    slopes = finished(measure_slopes(plane, np.ones((8, 10), bool), 10))
    shifts = slopes.shifts((slice(1, 6), slice(2, 9)), np.array([50.0])).reshape(5, 7)
    assert shifts == pytest.approx(np.add.outer(1.3 * np.arange(-2, 3), -2.4 * np.arange(-3, 4)), abs=0.4)


def test_a_mute_whose_apex_lies_in_a_gap_is_not_cut_off():
    onsets = 5 + 3 * np.abs(np.arange(21) - 10)
    live = np.abs(np.arange(21) - 10) > 2
    data = ((np.arange(60) >= onsets[:, None]) & live[:, None]).astype(np.float32)
    assert Mute().fit(TraceBlock(data, live)).lengths[:, 0].tolist() == onsets.tolist()


def test_hidden_traces_imitate_gaps():
    live = np.ones(200, bool)
    live[30:38] = live[120:128] = False
    hidden = hide_like_holes(live, 0.12, 0)
    labels, _ = ndimage.label(hidden)
    assert set(np.bincount(labels)[1:]) == {8}
    assert not hidden[~live].any()
    assert why_untestable(live, ~live, [hidden]) is None
    assert "real holes are much wider" in why_untestable(live, ~live, [np.arange(200) % 20 == 5])


def test_hidden_traces_imitate_lost_shots():
    live = np.ones((20, 30), bool)
    live[[4, 13]] = False
    hidden = hide_like_holes(live, 0.12, 0)
    assert hidden.any()
    assert np.array_equal(hidden.any(axis=1), hidden.all(axis=1))


def test_the_share_asked_for_is_hidden_and_other_seeds_spare_it():
    live = at_random((30, 30), 0.3)
    first = hide_like_holes(live, 0.1, 0)
    second = hide_like_holes(live, 0.1, 1, spare=first)
    assert first.sum() == pytest.approx(0.1 * live.sum(), rel=0.25)
    assert (first & second).sum() < 0.05 * first.sum()


def test_only_a_regularly_decimated_axis_is_decimated_again():
    live = at_random((6, 25), 0.1) & (np.arange(25) % 3 == 0)
    (hidden,) = decimate_again(live, ~live)
    assert np.array_equal(hidden, live & (np.arange(25) % 6 == 3))
    sparse = at_random(200, 0.65)
    assert decimate_again(sparse, ~sparse) == []


@pytest.mark.parametrize(("source", "target"), [((5, 1, 4), (8, 1, 6)), ((12, 6), (6, 6)), ((7,), (7,))])
@pytest.mark.parametrize("inverse", [False, True])
def test_the_transform_of_a_box_agrees_with_the_fft(source, target, inverse):
    box = noise((*source, 2, BATCH))
    values, spare = working_space(2, 100)
    values[: box.size] = box.ravel()
    found = dft(values, spare, plan_dft(source, target, inverse))[: np.prod(target) * 2 * BATCH]
    found = found.reshape(*target, 2, BATCH)
    transform = partial(np.fft.ifftn, norm="forward") if inverse else np.fft.fftn
    expected = transform(box[..., 0, :] + 1j * box[..., 1, :], np.maximum(source, target), range(len(source)))
    assert found[..., 0, :] + 1j * found[..., 1, :] == pytest.approx(expected[whole(target)], abs=1e-4)
