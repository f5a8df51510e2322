"""A gap is filled only where the evidence bears it out."""

import numpy as np
import pytest

from seiscore.geometry.dataset import CellState
from tests.geometry.acquisitions import (
    located,
    rolling,
    round_trip,
    sorted_by,
    streamers,
    with_components,
    written,
)
from tests.geometry.filling import names, opened
from tests.geometry.round_trips import COORDINATES, N, assert_returns, assert_unchanged, left, line, without
from tests.segy_files import chosen, stack_words


@pytest.mark.parametrize("shape", ["corner", "border", "bay", "disc"])
def test_padding_stays_dead_whether_it_is_stored_or_not(tmp_path, shape):
    row, column = np.indices((14, 16)).reshape(2, -1)
    outside = {
        "corner": row + column < 6,
        "border": (row % 13 == 0) | (column % 15 == 0),
        "bay": (row < 5) & (abs(column - 8) < 3),
        "disc": np.hypot(row - 6.5, column - 7.5) > 7,
    }[shape]
    hole, words = (row == 8) & (column == 7), stack_words(14, 16)
    dataset, found = round_trip(tmp_path, words, dead=outside | hole)
    np.testing.assert_array_equal(found["marker"], hole)
    np.testing.assert_array_equal(dataset.state.ravel() == CellState.OUTSIDE, outside)
    assert (left(dataset), dataset.omissions[0].split()[0]) == (["padding"], str(outside.sum()))
    assert_returns(tmp_path, chosen(words, ~outside), hole[~outside])
    for old in ({"fill_outside": True}, {"holes": "numbering"}):
        np.testing.assert_array_equal(
            round_trip(tmp_path, words, dead=outside | hole, **old)[1]["marker"], outside | hole
        )


@pytest.mark.parametrize("seed", range(4))
def test_a_rim_as_dead_as_the_middle_is_holes_beside_any_padding(tmp_path, seed):
    row, column = np.indices((40, 40))
    dead, corner = np.random.default_rng(seed).random((40, 40)) < 0.4, row + column < 14
    dead[30, -11:] = True
    dataset = opened(written(tmp_path / "a.sgy", stack_words(40, 40), dead=(dead | corner).ravel()))
    assert not dataset.wanted[corner].any()
    far = (row + column > 24) & (row % 39 > 0)
    left_dead = far & dead & ~dataset.wanted
    assert np.count_nonzero(left_dead & ~dataset.undecided) <= 2
    assert np.count_nonzero(np.delete(left_dead, 30, axis=0)) <= 2  # that row's long run may tie with a bay


def test_a_padded_2d_stack(tmp_path):
    dead = (N < 6) | (N == 20) | (N == 39)
    marker = round_trip(tmp_path, {"cdp": 1 + N, **line(12.5 * N)}, dead=dead)[1]["marker"]
    assert np.flatnonzero(marker).tolist() == [20, 39]


@pytest.mark.parametrize("left_out", [(), COORDINATES, (*COORDINATES, "offset")])
def test_dead_channels_at_the_end_of_a_spread_are_holes(tmp_path, left_out):
    words = without(rolling(), *left_out)
    dead = words["channel"] > 12 + (words["shot"] > 8)
    np.testing.assert_array_equal(round_trip(tmp_path, words, dead=dead)[1]["marker"], dead)


def test_a_dead_trace_with_a_source_and_a_receiver_is_a_hole_in_any_sort(tmp_path):
    cdp, offset = np.indices((8, 10)).reshape(2, -1)
    words = {"cdp": 1 + cdp} | located(12.5 * cdp - 25 * offset - 50, 12.5 * cdp + 25 * offset + 50)
    dead = offset > cdp + 3
    np.testing.assert_array_equal(round_trip(tmp_path, words, dead=dead)[1]["marker"], dead)
    assert not round_trip(tmp_path, without(words, *COORDINATES), dead=dead)[1]["marker"].any()


@pytest.mark.parametrize("jump", [2, 4, 31, 5000])
@pytest.mark.parametrize("to_and_fro", [True, False])
def test_a_gap_in_record_numbers_at_a_line_change(tmp_path, jump, to_and_fro):
    dataset = assert_unchanged(tmp_path, streamers(2, cables=1, jump=jump, to_and_fro=to_and_fro))
    assert dataset.axes[0].breaks == (10,)
    assert (left(dataset), f"110 to {111 + jump}" in dataset.omissions[0]) == (["gap-line-change"], True)


@pytest.mark.parametrize("witness", ["coordinates", "cdp", "source_point", "nothing"])
def test_a_jump_in_the_record_numbers_of_a_rolling_spread(tmp_path, witness):
    words = rolling(30)
    words |= {"cdp": 2 * words["shot"] + words["channel"], "source_point": 500 + words["shot"]}
    words["shot"] = words["shot"] + (12 if witness == "nothing" else 2) * (words["shot"] > 20)
    unused = {"coordinates": COORDINATES, "cdp": ("cdp",), "source_point": ("source_point",)}
    words = without(words, *(name for key, group in unused.items() if key != witness for name in group))
    assert_unchanged(tmp_path, without(words, "receiver_elevation"))
    assert_returns(tmp_path, without(words, "receiver_elevation"), words["shot"] == 9)


def test_records_that_step_by_two_and_start_a_line_on_an_odd_number(tmp_path):
    words = streamers(2, cables=1)
    words["shot"] = 2 * words["shot"] + 7 * (words["shot"] > 110)
    assert_returns(tmp_path, words, words["shot"] == 208, 0.2)


def test_lines_whose_record_numbers_start_again(tmp_path):
    words = streamers(3, cables=1)
    lost = (words["shot"] == 115) | ((words["shot"] == 121) & (words["channel"] == 4))
    words["shot"] = (words["shot"] - 101) % 10 + 1
    assert assert_returns(tmp_path, words, lost, 0.2).axes[0].breaks == (10, 20)


@pytest.mark.parametrize("second", [41, 55, 3001, 1])
def test_unrelated_stacked_lines(tmp_path, second):
    points = np.append(12.5 * N, 900 + 300j + 12.5j * N)
    words = {"cdp": np.append(1 + N, second + N), **line(points)}
    dataset = assert_returns(tmp_path, words, np.isin(np.arange(80), [7, 60]))
    assert dataset.axes[0].breaks == (40,)


def test_lines_are_not_numbered_by_half_of_a_coordinate(tmp_path):
    number, cdp = np.indices((3, 30)).reshape(2, -1)
    words = {"cdp": 1 + cdp, **line(12.5 * cdp * np.exp(1j * number) + 3000j * number)}
    assert_returns(tmp_path, words, (number == 1) & (cdp == 9))


def test_two_patches_of_a_stack_are_not_joined(tmp_path):
    row, column = np.indices((14, 18)).reshape(2, -1)
    assert_unchanged(
        tmp_path, chosen(stack_words(14, 18), ((row < 5) & (column < 7)) | ((row > 8) & (column > 10)))
    )


@pytest.mark.parametrize("left_out", [("shot", "channel"), ("channel", *COORDINATES)], ids=str)
def test_unsigned_offsets_that_stray_are_no_classes(tmp_path, left_out):
    assert_unchanged(tmp_path, without(rolling(12, 24, by=2, gap=3, stray=0.5, turn=40), *left_out))


def test_2d_lines_numbered_as_inlines_are_no_cube(tmp_path):
    number, cdp = np.indices((4, 40)).reshape(2, -1)
    points = (
        np.array([0, 900j, 2000, 700])[number] + 12.5 * cdp * np.exp(1j * np.array([0, 0, 1.2, 2]))[number]
    )
    words = {"inline": np.array([1, 2, 5, 9])[number], "crossline": 1 + cdp, **line(points)}
    assert assert_unchanged(tmp_path, words).axes[0].breaks[-2:] == (2, 3)


@pytest.mark.parametrize(
    "classes", [[100, 200, 300, 500, 700, 900, 1200, 1500], [60, 130, 210, 310, 440, 610, 850, 1190]]
)
@pytest.mark.parametrize("gathers", [1, 12])
def test_uneven_offset_classes(tmp_path, classes, gathers):
    cdp, place = np.indices((gathers, 8)).reshape(2, -1)
    words = {"cdp": 1 + cdp, "offset": np.array(classes)[place]}
    assert_returns(tmp_path, words, (cdp == 5) & (place == 4))


def test_cmp_gathers_that_each_have_their_own_offsets(tmp_path):
    shot, channel = np.indices((20, 24)).reshape(2, -1)
    station = channel - 12 + (channel >= 12)
    words = sorted_by({"cdp": 20 + 4 * shot + station, "offset": 25 * abs(station)}, "cdp", "offset")
    assert not assert_unchanged(tmp_path, words).searched


def test_even_offsets_are_added_on_request(tmp_path):
    cdp, place = np.indices((6, 5)).reshape(2, -1)
    words = {"cdp": 1 + cdp, "offset": np.array([100, 200, 300, 500, 700])[place]}
    assert "--step offset=100" in assert_unchanged(tmp_path, words).omissions[0]
    assert len(round_trip(tmp_path, words, step={"offset": 100})[1]["marker"]) == 6 * 7


def test_shots_whose_places_cannot_be_told_are_left_out_and_named(tmp_path):
    shot, channel = np.indices((20, 12)).reshape(2, -1)
    sources = np.cumsum(np.random.default_rng(0).choice([20, 40, 60, 100], 20))
    words = located(sources[shot], 100.0 * channel) | {"shot": 1 + shot, "channel": 1 + channel}
    assert left(assert_unchanged(tmp_path, chosen(words, shot != 7))) == ["gap-unconfirmed"]


def test_an_even_stretch_of_uneven_shots_shows_its_lost_one(tmp_path):
    shot, channel = np.indices((18, 12)).reshape(2, -1)
    sources = 67.0 * np.cumsum([0, 2, 2, 2, 2, 4, 1, 1, 3, 1, 2, 1, 4, 2, 1, 5, 1, 3])
    words = located(sources[shot], 200.0 * channel) | {"shot": 1 + shot, "channel": 1 + channel}
    assert_returns(tmp_path, words, shot == 2)


def test_odd_records_with_no_coordinates_gain_nothing(tmp_path):
    lengths = [10, 12, 13, 26]
    words = {
        "shot": np.repeat([2, 3, 5, 8], lengths),
        "channel": 1 + np.concatenate([N[:n] for n in lengths]),
    }
    assert left(assert_unchanged(tmp_path, words))[0] == "gap-no-positions"


@pytest.mark.parametrize("per_shot", [2, 4, 10])
@pytest.mark.parametrize("offsets", [0, 25])
def test_a_2d_stack_with_stale_shot_words(tmp_path, per_shot, offsets):
    cdp = np.arange(120)
    stale = {
        "shot": 1 + cdp // per_shot,
        "channel": 1 + cdp % per_shot,
        "offset": offsets * (4 + cdp % per_shot),
    }
    dataset, found = round_trip(
        tmp_path, {"cdp": 1 + cdp, **stale, **line(12.5 * cdp)}, absent=np.isin(cdp, [30, 31])
    )
    assert (names(dataset), dataset.kind) == (("cdp",), "line")
    np.testing.assert_array_equal(found["cdp"], 1 + cdp)


def test_a_stack_with_stale_shot_words_and_no_coordinates(tmp_path):
    cdp = np.arange(120)
    words = {
        "cdp": 1 + cdp,
        "shot": 1 + cdp // 4,
        "channel": 96 - 2 * (cdp % 4),
        "offset": 100 + 50 * (cdp % 4),
    }
    assert names(round_trip(tmp_path, words, absent=cdp == 50)[0]) == ("cdp",)


def test_a_cube_with_stale_shot_words(tmp_path):
    count = np.arange(120)
    words = stack_words(10, 12) | {
        "shot": 1 + count // 8,
        "channel": 1 + count % 8,
        "offset": 100 + 25 * (count % 8),
    }
    assert names(assert_unchanged(tmp_path, words)) == ("inline", "crossline")


def test_shots_whose_cdp_word_only_counts_are_no_stack(tmp_path):
    words = rolling()
    assert names(assert_unchanged(tmp_path, words | {"cdp": np.arange(len(words["shot"]))})) == (
        "shot",
        "channel",
    )


@pytest.mark.parametrize("shots", [2, 4, 12])
@pytest.mark.parametrize("gap", [0, 1, 3])
def test_a_rolling_spread_whose_channels_are_station_numbers(tmp_path, shots, gap):
    words = rolling(shots, 24, gap=gap)
    lost = (words["shot"] == 2) & np.isin(words["channel"], [6, 7, 18]) | (shots > 4) & (words["shot"] == 7)
    words["channel"] = 100 + words["shot"] + words["channel"] + gap * (words["channel"] > 12)
    dataset = assert_returns(tmp_path, without(words, "receiver_elevation"), lost)
    assert ("rolling-gap" in left(dataset)) == (gap > 0)


@pytest.mark.parametrize("end", ["source", "receiver"])
def test_records_with_only_one_end_are_no_padded_cube(tmp_path, end):
    words = without(rolling(), f"{end}_x", f"{end}_y", "offset")
    dead = words["channel"] > 14
    _, found = round_trip(tmp_path, words, dead=dead)
    np.testing.assert_array_equal(found["marker"], dead)
    assert_unchanged(tmp_path, words | {"shot": words["shot"] + 6 * (words["shot"] > 7)})


@pytest.mark.parametrize("numbers", [{}, {"cdp": 1 + N}])
def test_coordinates_rounded_to_about_their_spacing_show_no_gaps(tmp_path, numbers):
    assert_unchanged(tmp_path, {"cdp_x": np.rint(4e5 + 1.2 * N), "cdp_y": 6e6 + 0 * N} | numbers)


def test_shots_whose_offsets_lie_on_no_step_gain_nothing(tmp_path):
    words = without(with_components(rolling(20, every=3, by=3, stray=1.5)), "channel")
    assert not assert_unchanged(tmp_path, words).searched


def test_shots_with_only_coordinates_are_not_binned_as_a_stack(tmp_path):
    words = with_components(streamers(shots=12, cables=1, turn=20))
    assert_unchanged(tmp_path, without(words, "channel", "offset"))


@pytest.mark.parametrize("design", [{"waits": 4}, {"every": 3, "by": 3}, {"shots": 120, "waits": 4}])
def test_the_gap_of_a_spread_without_channels_need_not_stay_at_the_source(tmp_path, design):
    words = rolling(**{"shots": 20, "gap": 3, "stray": 1.5, "bend": 40} | design)
    lost = (words["shot"] == 9) & (words["channel"] == 4)
    assert_returns(tmp_path, without(words, "channel", "offset"), lost)


@pytest.mark.parametrize("nearest", [25, 75])
def test_one_split_gather_with_only_offsets_keeps_its_gap(tmp_path, nearest):
    side = nearest + 25 * np.arange(12)
    dataset = assert_unchanged(tmp_path, {"offset": np.append(-side[::-1], side)})
    assert "--step offset=25" in dataset.omissions[0]
