import numpy as np
import pytest

from benchmarks.papers.layered import layered_line
from seiscore import reconstruct
from seiscore.methods.prestack.sorting import common_offset_gathers
from seiscore.quality.metrics import snr_db


@pytest.fixture(scope="module")
def paper_run():
    line = layered_line()
    return line, reconstruct(line.noisy, line.live, "bregman-svt", offsets=line.offsets)


@pytest.fixture(scope="module")
def small():
    return layered_line(shots=20, channels=8)


def test_reaches_the_papers_figure_over_the_whole_cube(paper_run):
    line, result = paper_run
    assert snr_db(line.clean, line.noisy) < 5
    assert snr_db(line.clean, result.data) > 18.2
    assert "fell to the noise level" in result.stop_reason
    assert "Recorded traces are changed" in result.summary


def test_plots_the_true_noise_and_the_least_sure(paper_run):
    line, result = paper_run
    noise, risk = result.plots
    numbers, rms = noise.lines["noise"]
    np.testing.assert_array_equal(numbers - 1, np.flatnonzero(line.live))
    np.testing.assert_allclose(rms, (line.noisy - line.clean).std(axis=-1)[line.live], rtol=0.1)
    thresholds, errors = risk.lines["SURE"]
    assert 0 < risk.marked_x == thresholds[errors.argmin()] < thresholds[-1]


@pytest.mark.parametrize("settings", [{"preset": "paper"}, {"transform": "curvelet"}])
def test_other_settings_denoise_too(small, settings):
    result = reconstruct(small.noisy, small.live, "bregman", **settings)
    assert snr_db(small.clean, result.data) > snr_db(small.clean, small.noisy) + 7


def test_recorded_traces_can_be_kept(small):
    result = reconstruct(small.noisy, small.live, "bregman-svt", denoise=False)
    np.testing.assert_array_equal(result.data[small.live], small.noisy[small.live])
    assert snr_db(small.clean, result.data, ~small.live) > 15


def test_offsets_from_headers_sort_a_spread_that_changes_sides(small):
    clean, noisy, live, offsets = (
        a.copy() for a in (small.clean, small.noisy, small.live, 8 * small.offsets)
    )
    clean, noisy = (
        np.stack([np.roll(cube[:, n], 9 * n, -1) for n in range(8)], 1) for cube in (clean, noisy)
    )
    for array in (clean, noisy, live, offsets):
        array[1::2] = array[1::2, ::-1]
    by_offset, by_channel = (reconstruct(noisy, live, "bregman", offsets=o).data for o in (offsets, None))
    assert snr_db(clean, by_offset) > max(15, snr_db(clean, by_channel) + 3)


@pytest.mark.parametrize("scatter", [0, 8])
def test_a_fixed_spread_is_sorted_along_its_diagonals(scatter):
    stations = np.arange(30) - np.arange(14)[:, None]
    offsets = 50.0 * stations + np.random.default_rng(0).uniform(-scatter, scatter, stations.shape)
    gathers = common_offset_gathers(offsets)
    assert [stations.flat[cells].tolist() for cells in gathers] == [
        stations.diagonal(k).tolist() for k in range(-13, 30)
    ]


@pytest.mark.parametrize("offset", [0.0, np.nan])
def test_a_stack_has_no_offset_gathers(offset):
    assert common_offset_gathers(np.full((5, 6), offset)) is None


def test_a_channel_that_is_dead_in_every_shot_is_filled(small):
    live = small.live.copy()
    live[:, 3] = False
    result = reconstruct(small.noisy, live, "bregman")
    assert snr_db(small.clean[:, 3], result.data[:, 3]) > 5


def test_unsuitable_data_is_sent_to_another_method(small):
    for part, settings in [(np.s_[0], {}), (np.s_[:5], {}), (np.s_[:], {"gathers": "shot"})]:
        (warning,) = reconstruct(small.noisy[part], small.live[part], "bregman", **settings).warnings
        assert "auto" in warning
