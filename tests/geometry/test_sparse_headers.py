"""Files that lack some header words gain nothing, and say what they could not tell."""

import numpy as np
import pytest

from tests.geometry.acquisitions import located, orthogonal, rolling, round_trip, streamers, with_components
from tests.geometry.round_trips import COORDINATES, assert_returns, assert_unchanged, left, without


@pytest.mark.parametrize("turn", [40, 50])
def test_one_source_coordinate_does_not_join_two_lines(tmp_path, turn):
    words = without(streamers(2, 12, 1, turn=turn), "shot")
    assert "gap-line-change" in left(assert_unchanged(tmp_path, words))


def test_a_shot_with_no_number_returns_on_its_line(tmp_path):
    shot, channel = np.indices((12, 8)).reshape(2, -1)
    assert_returns(tmp_path, located(25.0 * shot, 25 * shot - 100 - 25.0 * channel, turn=30), shot == 4, 0.1)


def test_a_running_channel_count_does_not_fill_the_gap_at_the_source(tmp_path):
    shot, channel = np.indices((4, 24)).reshape(2, -1)
    ends = located(25.0 * shot, 25.0 * (shot + channel - 12 + (channel > 11)), turn=20)
    words = without(ends, "source_x", "source_y", "offset") | {"shot": 1 + shot, "channel": 1 + np.arange(96)}
    assert "rolling-gap" in left(assert_unchanged(tmp_path, words))
    assert round_trip(tmp_path, words, grid=("station",))[1]["marker"].sum() == 4
    lost = (shot == 1) & np.isin(channel, [5, 6, 17])
    found = round_trip(tmp_path, words | {"channel": np.cumsum(~lost)}, absent=lost)[1]
    np.testing.assert_array_equal(found["marker"], lost)


def test_offsets_that_share_cells_and_leave_most_empty_are_no_spread(tmp_path):
    words = without(with_components(streamers(1, 15, 2, guns=2, turn=53)), "channel")
    assert not assert_unchanged(tmp_path, words).searched


def in_whole_metres(words):
    return words | {name: np.rint(words[name] / 100) for name in COORDINATES} | {"coordinate_scalar": 1}


@pytest.mark.parametrize(
    ("words", "lacking"),
    [
        (rolling(20, every=3, by=3, gap=3, stray=1.5, seed=50, scale=0.08, turn=132), "shot"),
        (streamers(3, 12, 2, guns=3, to_and_fro=False, scale=0.08, turn=89.3755), "channel"),
    ],
)
def test_rounding_makes_no_gaps_among_close_stations(tmp_path, words, lacking):
    assert "rounded-coordinates" in left(assert_unchanged(tmp_path, without(in_whole_metres(words), lacking)))


def test_rounding_does_not_lengthen_the_longest_offset(tmp_path):
    words = without(in_whole_metres(orthogonal(longest=410, stray=1, scale=0.1, turn=2)), "channel")
    lost = np.arange(len(words["shot"])) % 19 == 7
    dataset, found = round_trip(tmp_path, words, absent=lost)
    assert 0.9 * lost.sum() <= found["marker"].sum() <= lost.sum()
    assert "rounded-limit" in left(dataset)


@pytest.mark.parametrize("end", ["source", "receiver"])
@pytest.mark.parametrize(("row", "channels"), [(4, range(24)), (3, range(6, 10))])
def test_an_unsigned_offset_passes_through_the_source(tmp_path, end, row, channels):
    shot, channel = np.indices((10, 24)).reshape(2, -1)
    words = {"shot": 1 + shot, "channel": 1 + channel} | located(2 + 25.0 * shot, 10.0 * channel, turn=30)
    assert_returns(
        tmp_path, without(words, f"{end}_x", f"{end}_y"), (shot == row) & np.isin(channel, channels)
    )


def test_without_receivers_a_changing_spread_gains_no_end_traces(tmp_path):
    words = without(orthogonal(longest=330), "receiver_x", "receiver_y")
    within = np.append(np.diff(words["shot"]) == 0, False) & (words["channel"] > 1)
    lost = within & (np.arange(len(within)) % 9 == 4)
    dataset, found = round_trip(tmp_path, words, absent=lost)
    np.testing.assert_array_equal(found["marker"], lost)
    assert "short-gathers" in left(dataset)
