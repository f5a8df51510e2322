"""Each kind of geometry gets the grid that a geophysicist would give it."""

import tracemalloc

import numpy as np
import pytest

from seiscore import InputError
from seiscore.arrays import whole
from seiscore.geometry.dataset import CellState
from seiscore.geometry.grid.stacks import suggest_keys
from seiscore.messages import codes
from tests.geometry.filling import names, opened
from tests.segy_files import chosen, damage, shot_words, stack_words, waves, write_line, write_segy


@pytest.fixture
def lay(tmp_path):
    def lay(words, rows=slice(None), read=None, **grid):
        count = max(np.size(values) for values in words.values())
        words = {name: np.broadcast_to(values, count) for name, values in words.items()}
        return opened(
            write_segy(tmp_path / "a.sgy", waves((count,), 8)[rows], chosen(words, rows)), read, **grid
        )

    return lay


def without(words, *left_out):
    return {name: values for name, values in words.items() if name not in left_out}


def test_all_kinds_of_missing_trace_are_found(tmp_path):
    codes = np.full(48, 4)
    codes[30] = 3
    path = write_segy(tmp_path / "a.sgy", waves((4, 12)), {**shot_words(), "trace_code": codes})
    dataset = opened(damage(path, path, zeroed=[3], flagged=[14], absent=[20], wiped=[40]))
    assert np.flatnonzero(dataset.wanted).tolist() == [3, 14, 20, 30, 40]
    data, live = dataset.read(whole(dataset.shape))
    np.testing.assert_array_equal(data.reshape(48, -1), waves((4, 12)) * live.reshape(48, 1))
    assert (dataset.kind, [axis.spacing for axis in dataset.axes]) == ("shot gathers", [25, 25])
    assert dataset.describe((1, 8)) == {"shot": 102, "channel": 9, "offset": -300}


@pytest.mark.parametrize(
    "wiped",
    [
        [0, 1],
        [11, 12],
        [47],
        range(12),
        range(12, 24),
        range(36, 48),
        [5, 17, 29, 41],
        [11, 23, 35, 47],
        [0, 12, 24, 36],
    ],
)
def test_wiped_traces_are_placed_from_their_neighbours(tmp_path, wiped):
    path = write_line(tmp_path / "a.sgy")
    dataset = opened(damage(path, path, wiped=wiped))
    np.testing.assert_array_equal(dataset.trace_at, np.arange(48).reshape(4, 12))
    assert dataset.axes[0].values.tolist() == [101, 102, 103, 104]


@pytest.mark.parametrize("steps", [(2, -5), (-1, 4), (10, 1)])
@pytest.mark.parametrize("shuffled", [False, True])
def test_steps_are_inferred(lay, steps, shuffled):
    inline, crossline = np.indices((6, 8)).reshape(2, -1) * np.reshape(steps, (2, 1))
    rows = np.random.default_rng(0).permutation(48) if shuffled else slice(None)
    dataset = lay({"inline": inline, "crossline": crossline + 3}, rows)
    assert (dataset.shape, dataset.kind, dataset.live.all()) == ((6, 8), "3D stack", True)


N = np.arange(24)


@pytest.mark.parametrize(
    ("words", "key", "kind"),
    [
        ({"shot": 50 + N, "channel": 1 + 2 * N, "cdp": 9, "offset": -68 - 175 * N}, "offset", "CMP gather"),
        ({"shot": 50 + N, "cdp": 9, "offset": np.rint(12.5 * N)}, "offset", "CMP gather"),
        (shot_words(1, 24), "channel", "shot gather"),
        (chosen(shot_words(24, 2), slice(0, None, 2)), "cdp", "common-offset gather"),
        ({"cdp": 5 + N, "inline": 431000 + 21 * N, "crossline": 6e6 + 13 * N}, "cdp", "line"),
        ({"inline": 431000 + 25 * N, "crossline": 6e6 + N // 5}, "trace", "line"),
        ({"inline": 7, "crossline": 100 - N}, "crossline", "line"),
        ({"shot": 1 + N // 4, "source_point": 1 + N // 4, "cdp": 1 + N}, "cdp", "line"),
        ({"cdp_x": 1000 * np.cos(N / 5), "cdp_y": 1000 * np.sin(N / 5)}, "trace", "line"),
        ({"line_sequence": 0 * N, "file_sequence": 0}, "trace", "line"),
    ],
)
def test_a_single_gather_or_line_has_one_axis(lay, words, key, kind):
    dataset = lay(words)
    assert (names(dataset), dataset.kind, dataset.shape) == ((key,), kind, (24,))


def test_a_cmp_gather_with_scattered_offsets_misses_nothing(lay):
    offsets = np.sort(np.random.default_rng(1).integers(50, 3000, 40))
    dataset = lay({"cdp": 9, "shot": np.random.default_rng(2).permutation(300)[:40], "offset": offsets})
    assert (dataset.shape, dataset.live.all()) == ((40,), True)


def test_cmp_gathers_whose_offsets_alternate(lay):
    cdp, place = np.indices((10, 12)).reshape(2, -1)
    dataset = lay({"cdp": cdp + 1, "offset": 100 + 50 * place + 25 * (cdp % 2)})
    assert (dataset.kind, dataset.shape, dataset.live.all()) == ("CMP gathers", (10, 12), True)


def test_line_numbers_outrank_a_count_of_the_traces_that_are_left(lay):
    kept = np.random.default_rng(0).random(200) > 0.5
    counts = np.cumsum(kept.reshape(10, 20), axis=1).ravel()
    words = stack_words(10, 20)
    assert names(lay({**words, "shot": words["inline"], "channel": counts}, kept)) == ("inline", "crossline")


def test_a_cross_spread(lay):
    shot, channel = np.indices((6, 8)).reshape(2, -1)
    words = {"shot": shot + 1, "channel": channel + 1, "source_x": 1090, "source_y": 50 * shot}
    dataset = lay({**words, "receiver_x": 1000 + 25 * channel, "receiver_y": 120})
    assert (dataset.kind, [axis.spacing for axis in dataset.axes]) == ("cross-spread", [50, 25])


@pytest.mark.parametrize(
    ("slow", "fast", "expected"),
    [
        ((9, "i"), (21, "i"), ("shot", "cdp")),
        ((17, "i"), (13, "i"), ("source_point", "channel")),
        ((181, "i"), (185, "i"), ("cdp_x", "cdp_y")),
        ((221, "i"), (21, "i"), ("221:4", "cdp")),
        ((221, "i"), (225, "i"), ("221:4", "source_measurement")),
    ],
)
def test_line_numbers_at_other_bytes(lay, slow, fast, expected):
    inline, crossline = np.indices((6, 8)).reshape(2, -1)
    words, rows = {slow: 100 + inline, fast: 300 + 2 * crossline}, np.arange(48) != 20
    dataset = lay(words, rows)
    assert names(dataset) == suggest_keys(dataset.survey)[0] == expected
    assert (dataset.kind, np.flatnonzero(dataset.wanted).tolist()) == ("3D stack", [20])
    assert [axis.spacing for axis in dataset.axes] == [None, None]
    assert lay(words, rows, grid=(f"{fast[0]}:4", str(slow[0]))).shape == (8, 6)


@pytest.mark.parametrize("outline", ["disc", "triangle", "channel counts"])
def test_holes_are_filled_and_the_outside_is_not(lay, outline):
    row, column = np.indices((11, 15))
    inside = {
        "disc": np.hypot((row - 5) / 5.2, (column - 7) / 7.2) <= 1,
        "triangle": column <= row + 4,
        "channel counts": column < np.where(row % 3 == 1, 11, 15),
    }[outline]
    holes = ((row == 5) & (column == 6)) | ((row == 6) & (column == 4))
    words = shot_words(11, 15) if outline == "channel counts" else stack_words(11, 15)
    dataset = lay(words, (inside & ~holes).ravel())
    np.testing.assert_array_equal(dataset.wanted, holes)
    np.testing.assert_array_equal(dataset.state == CellState.OUTSIDE, ~inside)
    np.testing.assert_array_equal(
        lay(words, (inside & ~holes).ravel(), fill_outside=True).wanted, holes | ~inside
    )


def test_random_losses_at_the_edge_are_holes(lay):
    kept = np.random.default_rng(3).random(400) > 0.3
    kept[[0, 399]] = False
    np.testing.assert_array_equal(lay(shot_words(8, 50), kept).wanted.ravel(), ~kept)


def test_a_skipped_shot_number_is_not_a_skipped_shot(lay):
    words = shot_words(6, 12)
    dataset = lay({**words, "shot": words["shot"] + 900 * (words["shot"] > 103)})
    assert (dataset.axes[0].values.tolist(), dataset.wanted.any()) == (
        [101, 102, 103, 1004, 1005, 1006],
        False,
    )
    assert lay(words, words["shot"] != 103).wanted[2].all()


def test_a_lost_shot_of_two_guns_that_fire_in_turn(lay):
    words = shot_words(9, 6)
    words["source_y"] = 80 * (words["shot"] % 2)
    assert lay(words, words["shot"] != 105).wanted[4].all()


def test_a_stray_shot_number_is_an_outlier(lay):
    words = shot_words()
    words["shot"][30] = 10**9
    with pytest.raises(InputError, match="outliers at 1000000000"):
        lay(words, grid=("shot", "channel"))


def test_shots_that_have_lost_most_channels(lay):
    dataset = lay(shot_words(2, 120), np.random.default_rng(0).random(240) > 0.85)
    assert names(dataset) == ("shot", "channel")


def test_gathers_with_uneven_offsets_are_binned_only_on_request(lay):
    offsets = np.sort(np.random.default_rng(0).integers(0, 1000, (8, 30))).ravel()
    words = {"cdp": 1 + np.arange(240) // 30, "offset": offsets}
    assert (names(lay(words)), lay(words).wanted.any()) == (("cdp", "position"), False)
    assert lay(words, grid=("cdp", "offset"), step={"offset": 100}).shape in [(8, 10), (8, 11)]


def test_duplicates_are_counted_and_averaged(tmp_path):
    rows = np.append(np.arange(48), 5)
    traces = waves((49,))
    dataset = opened(write_segy(tmp_path / "a.sgy", traces, chosen(shot_words(), rows)))
    assert (dataset.state[0, 5], dataset.rows_in(np.array([5])).tolist()) == (CellState.DUPLICATE, [5, 48])
    assert codes(dataset.warnings) == ["duplicate-traces"]
    np.testing.assert_allclose(
        dataset.read(np.s_[0:1, 5:6])[0].ravel(), (traces[5] + traces[48]) / 2, atol=1e-7
    )
    np.testing.assert_array_equal(dataset.with_kills([6]).read(np.s_[0:1, 5:6])[0].ravel(), traces[48])


def test_kills_make_holes_and_can_be_undone(lay):
    dataset = lay(shot_words()).with_kills([1, 14])
    assert (
        np.flatnonzero(dataset.state == CellState.KILLED).tolist()
        == np.flatnonzero(dataset.wanted).tolist()
        == [0, 13]
    )
    assert dataset.with_kills([]).live.all()
    with pytest.raises(InputError, match="Cannot kill trace 49"):
        dataset.with_kills([49])


@pytest.mark.parametrize("scalar", [-100, 5, 0, np.tile([-10, 1, -100], 8)], ids=str)
def test_coordinate_scalars_apply_trace_by_trace(lay, scalar):
    stored = (1000 + 25 * N) * np.where(scalar < 0, -scalar, 1 / np.maximum(scalar, 1))
    words = {"cdp": N + 1, "cdp_x": np.rint(stored), "coordinate_scalar": scalar}
    assert lay(words).axes[0].spacing == pytest.approx(25)


def test_the_scalar_can_be_overridden(lay):
    assert lay(shot_words(), read={"coordinate_scalar": -10}).axes[0].spacing == pytest.approx(2.5)


def test_values_outrank_the_unit_code(lay):
    dataset = lay({**shot_words(), "coordinate_units": 3})
    assert dataset.axes[1].spacing == 25
    assert "says degrees" in dataset.warnings[0]
    seconds = {"cdp": N + 1, "coordinate_units": 2, "coordinate_scalar": -100, "cdp_y": 60 * 360_000}
    assert lay({**seconds, "cdp_x": 100 * N}).axes[0].spacing == pytest.approx(30.89 / 2, 0.01)


@pytest.mark.parametrize("grid", [(), ("inline", "crossline")])
@pytest.mark.parametrize("outlier", [99_999, 2_000_000_000])
def test_a_huge_empty_grid_is_refused_before_it_is_allocated(lay, grid, outlier):
    words = stack_words()
    words["inline"][17] = outlier
    tracemalloc.start()
    try:
        with pytest.raises(
            InputError, match=f"'inline' runs mostly from 10 to 15, with outliers at {outlier}"
        ):
            lay(words, grid=grid)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"grid": ("shto",)}, "Did you mean 'shot'"),
        ({"grid": ("shot", "9:4")}, "different keys"),
        ({"grid": ("239:4",)}, "within bytes 1-240"),
        ({"densify": {"inline": 2}}, "Choose from: shot, channel"),
        ({"densify": {"shot": 64, "channel": 64}}, "Densify or extend it less"),
        ({"read": {"spacing": "1,2,3"}}, "spacing"),
    ],
)
def test_bad_settings_are_named(lay, options, cause):
    with pytest.raises(InputError, match=cause):
        lay(shot_words(), **options)


def test_cells_out_of_reach_stay_dead(lay):
    dataset = lay({"cdp": N + 1}, (N < 8) | (N > 17), reach=3)
    assert np.flatnonzero(dataset.wanted).tolist() == [8, 9, 10, 15, 16, 17]
    assert codes(dataset.warnings) == ["out-of-reach"]


@pytest.mark.parametrize("degrees", [0, 30, 100, 225])
@pytest.mark.parametrize("scatter", [0, 150])
def test_coordinates_are_binned_on_a_rotated_grid(lay, degrees, scatter):
    rng = np.random.default_rng(0)
    words = without(stack_words(20, 30, degrees), "inline", "crossline")
    for name in ("cdp_x", "cdp_y"):
        words[name] += rng.integers(-scatter, scatter + 1, 600)
    kept = rng.random(600) > 0.2
    dataset = lay(words, kept)
    assert names(dataset) == ("bin_inline", "bin_crossline")
    np.testing.assert_array_equal(dataset.live.ravel(), kept)
    assert [axis.spacing for axis in dataset.axes] == pytest.approx([25, 12.5], 0.03)


def test_bins_can_be_set(lay):
    bins = {"bin_along": 25, "bin_across": 25, "bin_azimuth": 60}
    dataset = lay(stack_words(), grid=("bin_inline", "bin_crossline"), **bins)
    assert dataset.shape == (6, 4)
    assert (dataset.state == CellState.DUPLICATE).all()


def test_unsigned_offsets_of_a_split_spread_get_their_sign(lay):
    spread = 25 * (N % 8) - 90
    words = {"shot": 1 + N // 8, "channel": 1 + N % 8, "source_x": 900 + 50 * (N // 8), "offset": abs(spread)}
    dataset = lay({**words, "receiver_x": words["source_x"] + spread}, N != 11)
    np.testing.assert_allclose(dataset.offsets(whole(dataset.shape)).ravel(), spread)


def test_field_files(shared):
    expected = {
        "gom_cdp_nmo.su": ((92,), 0),
        "blast_holes.npy": ((13, 13), 86),
        "viking_small.segy": ((4, 120), 0),
    }
    expected |= {"stratton_lost_shots.npy": ((18, 80), 720), "planes_5d.mat": ((10, 10, 10, 10), 0)}
    for name, (shape, missing) in expected.items():
        dataset = opened(shared / "field" / name)
        assert (dataset.shape, dataset.wanted.sum()) == (shape, missing)
