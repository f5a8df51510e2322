import sys
import types
from importlib.util import find_spec

import numpy as np
import pylops
import pytest
import pywt
from curvelets.numpy import UDCT
from hypothesis import given, settings
from hypothesis import strategies as st

import seiscore
from benchmarks.peers import package_shrink
from seiscore.priors.thresholds import shrink
from seiscore.transforms.catalogue import make_frame, unavailable_transforms
from seiscore.transforms.curvelet import curvelet_frame
from seiscore.transforms.operators import OperatorFrame, curvelops_frame

BUILT_IN = ["fourier", "wavelet", "curvelet", "contourlet"]
PRECISION = 3e-6


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def inner(first, second):
    return np.vdot(first.astype(np.complex128), second.astype(np.complex128)).real


def distance(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


def assert_tight_and_adjoint(frame, precision=PRECISION):
    x = noise(frame.shape)
    analysed = frame.analyse(x)
    restored = frame.synthesise(analysed)
    assert restored.dtype == np.float32
    assert distance(restored, x) < precision
    assert inner(analysed, analysed) == pytest.approx(inner(x, x), rel=precision)

    # Coefficients that are the analysis of nothing, as they are after thresholding.
    c = noise(analysed.view(np.float32).shape, 1).view(analysed.dtype)
    mismatch = inner(analysed, c) - inner(x, frame.synthesise(c))
    assert abs(mismatch) < precision * np.linalg.norm(x) * 10


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (97, 131), (64, 64), (7, 13, 31), (3, 4, 5, 6, 17)])
def test_frames_are_tight_and_match_their_adjoints(name, shape):
    frame = make_frame(name, shape)
    assert all(grown >= length for grown, length in zip(frame.shape, shape, strict=True))
    assert_tight_and_adjoint(frame)


@settings(max_examples=25)
@given(st.sampled_from(BUILT_IN), st.lists(st.integers(1, 24), min_size=2, max_size=3))
def test_any_shape_gives_a_tight_frame(name, shape):
    assert_tight_and_adjoint(make_frame(name, tuple(shape)))


@pytest.mark.parametrize("name", BUILT_IN)
def test_filtering_piece_by_piece_equals_filtering_the_whole(name):
    frame = make_frame(name, (3, 40, 50), 2)
    x = noise(frame.shape)
    gains = frame.analyse(noise(frame.shape, 1))
    filtered = frame.filter(x, lambda piece, gain: np.multiply(piece, gain, out=piece), gains)
    assert distance(filtered, frame.synthesise(frame.analyse(x) * gains)) < PRECISION


@pytest.mark.parametrize(("shape", "scales"), [((64, 128), 4), ((32, 32, 32), 3)])
def test_curvelet_thresholding_equals_the_curvelets_package(shape, scales):
    package = UDCT(shape, num_scales=scales, wedges_per_direction=3)
    frame = curvelet_frame(shape, len(shape), scales, package.parameters.window_overlap)
    x = noise(shape)
    wanted = package_shrink(package, x, 0.5)
    assert distance(wanted, x) > 0.3
    assert distance(shrink(frame, x, 0.5), wanted) < 1e-4


@pytest.mark.filterwarnings("ignore:Level value")
def test_wavelet_coefficients_equal_pywavelets():
    x = noise((64, 64))
    wanted, _ = pywt.coeffs_to_array(pywt.wavedecn(x, "sym8", "periodization", level=4))
    assert distance(make_frame("wavelet", x.shape).analyse(x), wanted) < PRECISION


@pytest.mark.parametrize("slope", [0.7, 1.7])
def test_directional_frames_part_crossing_events_that_wavelets_confuse(slope):
    def overlap(name):
        frame = make_frame(name, (128, 128))
        trace, time = np.indices(frame.shape, np.float32) - 64
        lags = (0.8 * (time - dip * trace) / (1 + dip**2) ** 0.5 for dip in (slope, -slope))
        events = ((1 - 2 * lag**2) * np.exp(-(lag**2) - (trace / 15) ** 2) for lag in lags)
        down, up = (np.abs(frame.analyse(event)) for event in events)
        return inner(down, up) / inner(down, down)

    assert max(overlap("curvelet"), overlap("contourlet")) < 0.05 < 0.2 < overlap("wavelet")


def test_a_pylops_operator_becomes_a_frame():
    operator = pylops.signalprocessing.UDCT((32, 32), num_scales=3)
    assert_tight_and_adjoint(OperatorFrame(operator, (2, 32, 32), 2), 1e-4)


def test_the_curvelops_choice_runs_whatever_operator_curvelops_gives(monkeypatch):
    def stand_in(dims, nbscales, nbangles_coarse, allcurvelets):
        return pylops.signalprocessing.FFTND(dims, axes=range(len(dims)), norm="ortho")

    module = types.SimpleNamespace(FDCT2D=stand_in, FDCT3D=stand_in, __spec__="present")
    monkeypatch.setitem(sys.modules, "curvelops", module)
    wave = np.sin(0.3 * np.arange(21)[:, None] + 0.5 * np.arange(40))
    live = ~np.isin(np.arange(21), [4, 9, 15])
    result = seiscore.reconstruct(wave, live, "sfista", transform="curvelops")
    make_frame.cache_clear()
    assert distance(result.data[~live], wave[~live]) < 0.2


@pytest.mark.skipif(bool(find_spec("curvelops")), reason="curvelops is installed")
def test_absent_curvelops_is_refused_with_the_reason():
    assert "CurveLab" in unavailable_transforms()["curvelops"]
    with pytest.raises(seiscore.InputError, match="curvelops is not installed"):
        seiscore.reconstruct(noise((8, 8)), method="fista", transform="curvelops")


@pytest.mark.parametrize("shape", [(50, 70), (32, 32, 40)])
def test_curvelops_is_tight(shape):
    pytest.importorskip("curvelops")
    assert_tight_and_adjoint(curvelops_frame(shape, len(shape)), 1e-4)
