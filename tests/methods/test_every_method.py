"""What holds for every gridded method, so a new method is tested by being declared."""

from functools import cache

import numpy as np
import pytest

import seiscore
from seiscore.methods.base import denoises
from seiscore.methods.registry import all_methods
from seiscore.methods.solver import STOPPED, Solver
from seiscore.parallel import limited_threads
from seiscore.quality.metrics import snr_db
from tests.methods.waves import dipping_events, random_live

pytestmark = pytest.mark.parametrize(
    "name", [name for name, one in all_methods().items() if one.needs == "grid"]
)

CUBE = dipping_events((7, 13), 47)
LIVE = random_live((7, 13))
OBSERVED = CUBE * LIVE[..., None]


def brief(name):
    """Settings for the tests that do not look at accuracy."""
    return {"iterations": 4} if "iterations" in all_methods()[name].parameters else {}


@cache
def plain_run(name):
    with limited_threads(1):
        return seiscore.reconstruct(OBSERVED, LIVE, name, **brief(name))


def test_an_odd_sized_cube_is_improved(name):
    result = seiscore.reconstruct(OBSERVED, LIVE, name)
    assert (result.data.shape, result.data.dtype) == (CUBE.shape, np.float32)
    assert snr_db(CUBE, result.data, ~LIVE) > 6
    assert result.stop_reason not in ("", STOPPED)


def test_recorded_traces_are_kept_unless_denoising_is_asked_for(name):
    kept = plain_run(name).data[LIVE].tobytes() == CUBE[LIVE].tobytes()
    assert kept != denoises(all_methods()[name].options({}))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaling_the_input_only_scales_the_output(name, scale):
    scaled = seiscore.reconstruct(OBSERVED * scale, LIVE, name, **brief(name)).data
    assert snr_db(plain_run(name).data, scaled / scale) > 60


def test_neither_values_under_the_mask_nor_threads_change_a_byte(name):
    spoilt = CUBE.copy()
    spoilt[~LIVE] = np.resize([np.nan, 1e30, -np.inf, 3.0], spoilt[~LIVE].shape)
    before = spoilt.tobytes()
    with limited_threads(3):
        result = seiscore.reconstruct(spoilt, LIVE, name, **brief(name))
    assert result.data.tobytes() == plain_run(name).data.tobytes()
    assert spoilt.tobytes() == before


def test_a_run_can_be_watched_and_stopped(name):
    solver = Solver(OBSERVED, LIVE, name, {})
    assert 0 <= next(iter(solver)).progress <= 1
    assert np.isfinite(solver.estimate()).all()
    assert solver.result().stop_reason == STOPPED


@pytest.mark.parametrize("shape", [(2, 1), (3, 5), (2, 2, 3), (2, 1, 3, 9), (2, 3, 2, 2, 4)])
def test_a_tiny_array_is_filled_or_refused_with_a_way_out(name, shape):
    data = np.random.default_rng(0).standard_normal(shape)
    data[(0,) * (len(shape) - 1)] = 0
    if sum(length > 1 for length in shape[:-1]) in all_methods()[name].spatial_axes:
        filled = seiscore.reconstruct(data, method=name, **brief(name)).data
        assert np.abs(filled).max() < 10 * np.abs(data).max()
    else:
        with pytest.raises(seiscore.InputError, match="Use auto"):
            seiscore.reconstruct(data, method=name)


def test_presets_run(name):
    for preset in all_methods()[name].presets:
        result = seiscore.reconstruct(OBSERVED, LIVE, name, preset=preset, **brief(name))
        assert np.isfinite(result.data).all()


def test_a_constant_bias_is_carried_and_changes_nothing_else(name):
    centred = (CUBE - CUBE[LIVE].mean()) * LIVE[..., None]
    plain, biased = (seiscore.reconstruct(centred + bias, LIVE, name, **brief(name)) for bias in (0, 50))
    assert snr_db(plain.data, biased.data - 50) > 40
    assert biased.estimated_snr_db == pytest.approx(plain.estimated_snr_db, abs=0.2)


def test_top_and_bottom_mutes_are_continued_through_the_holes(name):
    channel, time = np.arange(13)[:, None], np.arange(47)
    muted = (time < 2 + channel) | (time > 44 - channel)
    rebuilt = seiscore.reconstruct(np.where(muted, 0, CUBE + 0.01), LIVE, name, **brief(name)).data
    assert not rebuilt[:, 2:-2][:, muted[2:-2]].any()
    sounding = ~LIVE & rebuilt.any(axis=-1)  # a few iterations leave some traces empty
    assert sounding.any()
    assert rebuilt[~muted & sounding[..., None]].all()
