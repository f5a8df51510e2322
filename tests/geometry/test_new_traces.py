"""Traces taken out of a file come back in their place, with the headers that they had."""

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from tests.geometry.filling import FILL, filled, opened
from tests.segy_files import (
    chosen,
    damage,
    damage_at_random,
    records_of,
    shot_words,
    stack_words,
    waves,
    word_of,
    write_line,
    write_segy,
)


@pytest.fixture
def restore(tmp_path):
    """Write a file without some traces, fill it, and return the output's path."""

    def restore(words, absent=(), **grid):
        count = max(map(np.size, words.values()))
        path = write_segy(tmp_path / "in.sgy", waves((count,), 8), words)
        dataset = opened(damage(path, path, absent=absent), **grid)
        restore.notices = " ".join(filled(dataset, tmp_path / "out.sgy").notices)
        return tmp_path / "out.sgy"

    return restore


def assert_words(path, words, tolerance=0):
    for name, values in words.items():
        np.testing.assert_allclose(word_of(path, name), values, rtol=0, atol=tolerance, err_msg=str(name))


def assert_restored(original, output, lost):
    before, after = records_of(original), records_of(output)
    before[:, 114:116] = after[:, 114:116]  # a wrong count of samples is corrected
    np.testing.assert_array_equal(after[:, :236], before[:, :236])
    np.testing.assert_array_equal(np.delete(after, lost, 0), np.delete(before, lost, 0))
    np.testing.assert_array_equal(np.flatnonzero(word_of(output, "marker")), lost)
    assert (seiscore.read(output).traces[lost] == FILL).all()


def test_every_kind_of_loss_is_restored(tmp_path):
    path = write_line(tmp_path / "a.sgy")
    lost = {"zeroed": [3], "flagged": [14], "absent": [20, 21], "wiped": [0, 40]}
    filled(opened(damage(path, tmp_path / "b.sgy", **lost)), tmp_path / "c.sgy")
    assert_restored(path, tmp_path / "c.sgy", [0, 3, 14, 20, 21, 40])


def test_a_dead_trace_without_coordinates_is_left_out_of_the_fit(tmp_path):
    words = stack_words()
    blanked = {name: np.where((np.arange(48) == 20) & ("cdp" in name), 0, words[name]) for name in words}
    path = write_segy(tmp_path / "a.sgy", waves((6, 8)), blanked)
    filled(opened(damage(path, path, zeroed=[20], absent=[21])), tmp_path / "b.sgy")
    assert_words(tmp_path / "b.sgy", words, 1)


@pytest.mark.parametrize(
    "sort",
    [
        ("shot", "channel"),
        ("-shot", "-channel"),
        ("channel", "-shot"),
        ("cdp", "offset"),
        ("cdp", "-offset"),
        "zigzag",
    ],
    ids=str,
)
def test_new_traces_follow_the_sort_order(restore, sort):
    words = shot_words(6, 12)
    lost = np.isin(np.arange(72), [5, 6, 17, 27, 43, 55, 56]) | (words["shot"] == 105) * (sort != "zigzag")
    if sort == "zigzag":
        rows = np.lexsort((words["channel"] * (-1) ** words["shot"], words["shot"]))
    else:
        rows = np.lexsort([-words[key[1:]] if key[0] == "-" else words[key] for key in sort[::-1]])
    output = restore(chosen(words, rows), np.flatnonzero(lost[rows]))
    assert_words(output, {**chosen(words, rows), "line_sequence": np.arange(1, 73), "trace_code": 1})


def test_a_shuffled_file_keeps_its_order(restore):
    words = chosen(shot_words(), np.random.default_rng(0).permutation(48))
    inner = np.flatnonzero(np.isin(words["channel"], [4, 9]) & (words["shot"] < 103))
    output = restore(words, inner)
    recorded = word_of(output, "marker") == 0
    assert (~recorded).sum() == 4
    np.testing.assert_array_equal(word_of(output, "cdp")[recorded], np.delete(words["cdp"], inner))


def test_a_whole_inline_of_a_rotated_stack(restore):
    assert_words(restore(stack_words(), [*range(16, 24), 27]), stack_words(), 1)


def test_a_cross_spread_with_uneven_stations(restore):
    shot, channel = np.indices((6, 10)).reshape(2, -1)
    rng = np.random.default_rng(0)
    x, y = (
        (1000 + 25 * np.arange(10) + rng.integers(-6, 7, 10))[channel],
        (50 * np.arange(6) + rng.integers(-9, 9, 6))[shot],
    )
    words = {"shot": shot + 1, "channel": channel + 1, "source_x": 1110, "source_y": y, "receiver_x": x}
    words |= {"receiver_y": 120, "offset": np.rint(np.hypot(x - 1110, y - 120))}
    words |= {"receiver_elevation": rng.integers(200, 260, 10)[channel]}
    assert_words(restore(words, [4, 13, 24, 25, 37, 46]), words)


def test_the_gap_of_a_split_spread_is_kept(restore):
    words = shot_words(5, 12)
    words["offset"] = np.where(words["channel"] > 6, 200, 0) + 25 * words["channel"] - 262
    words["receiver_x"] = words["source_x"] + words["offset"]
    assert_words(restore(words, [5, 18, 29, 30]), words)


def test_a_scalar_that_changes_within_the_file(restore):
    scalar = np.where(np.arange(12) < 6, -100, -10)
    words = {
        "cdp": np.arange(1, 13),
        "coordinate_scalar": scalar,
        "cdp_x": -scalar * (1000 + 25 * np.arange(12)),
    }
    output = restore(words, [5, 6])
    np.testing.assert_array_equal(
        word_of(output, "cdp_x") / -word_of(output, "coordinate_scalar"), 1000 + 25 * np.arange(12)
    )


def test_cmp_gathers_are_counted_afresh(restore):
    cdp, place = np.indices((6, 12)).reshape(2, -1)
    words = {"cdp": cdp + 1, "offset": 100 + 50 * place + 25 * (cdp % 2)}
    damaged = chosen(words, ~np.isin(np.arange(72), [3, 16, 17]))
    counts = np.concatenate([np.arange(1, n + 1) for n in np.bincount(damaged["cdp"])[1:]])
    output = restore({**damaged, "cdp_trace": counts, "line_sequence": counts})
    assert_words(output, {**words, "cdp_trace": place + 1, "line_sequence": place + 1})


def test_densifying_uses_the_room_between_keys(restore):
    words = shot_words(3, 11)
    assert_words(restore(words, np.flatnonzero(words["channel"] % 2 == 0), densify={"channel": 2}), words)
    assert "renumbered" not in restore.notices


def test_densifying_renumbers_a_key_that_has_no_room(restore):
    output = restore(shot_words(3, 4), densify={"channel": 5, "shot": 2})
    shot, channel = np.indices((5, 16)).reshape(2, -1)
    assert_words(output, {"shot": 101 + shot, "channel": 1 + channel, "offset": -100 - 5 * channel})
    assert_words(output, {"source_x": 5000 + 12.5 * shot}, 0.5)
    assert "'channel' had no room" in restore.notices
    assert "cdp numbers of new traces were rounded" in restore.notices


@pytest.mark.parametrize("nearest_first", [True, False])
def test_gathers_extend_to_near_offsets(restore, nearest_first):
    words = shot_words(3, 6)
    if not nearest_first:
        words["channel"] = 7 - words["channel"]
    output = restore(words, near_offset=20)
    channels = np.arange(1, 10) if nearest_first else np.arange(9, 0, -1)
    assert_words(output, {"offset": np.tile(-25 * np.arange(1, 10), 3), "channel": np.tile(channels, 3)})
    assert_words(output, {"receiver_x": word_of(output, "source_x") + word_of(output, "offset")})


def test_near_offsets_need_offsets(restore):
    with pytest.raises(InputError, match="needs offsets"):
        restore(stack_words(), near_offset=0)


def test_a_four_axis_grid_from_coordinates(restore):
    inline, crossline, across, along = np.indices((4, 5, 3, 4)).reshape(4, -1)
    turn = np.exp(0.4j)
    middle = 4e5 + 7e5j + (25 * crossline + 50j * inline) * turn
    half = (200 * along - 300 + 300j * (across - 1)) * turn / 2
    words = {"coordinate_scalar": -10, "offset": np.rint(2 * abs(half))}
    for end, point in (("source", middle - half), ("receiver", middle + half)):
        words |= {f"{end}_x": np.rint(10 * point.real), f"{end}_y": np.rint(10 * point.imag)}
    absent = np.random.default_rng(0).choice(240, 60, replace=False)
    grid = ("bin_inline", "bin_crossline", "offset_y", "offset_x")
    assert_words(restore(words, absent, grid=grid, fill_outside=True), words, 2)


def test_the_viking_line(shared, tmp_path):
    original, damaged, output = shared / "field" / "viking_small.segy", tmp_path / "a.sgy", tmp_path / "b.sgy"
    for seed in range(5):
        lost = damage_at_random(original, damaged, seed=seed)
        filled(opened(damaged), output)
        assert_restored(original, output, lost)

    filled(opened(damage(original, damaged, absent=range(240, 360))), output)
    assert_restored(original, output, np.arange(240, 360))

    filled(opened(damage(original, damaged, absent=range(1, 480, 2)), densify={"channel": 2}), output)
    kept, words = np.delete(records_of(original), np.s_[119::120], 0), np.r_[8:114, 116:236]
    np.testing.assert_array_equal(records_of(output)[:, words], kept[:, words])
