"""No hole is missed in silence, whichever words or files show it."""

from dataclasses import replace

import numpy as np
import pytest

import seiscore
from seiscore.geometry.dataset import open_dataset
from seiscore.messages import codes
from tests.geometry.acquisitions import (
    assert_same,
    located,
    orthogonal,
    places,
    rolling,
    round_trip,
    sorted_by,
    streamers,
    written,
)
from tests.geometry.filling import filled, names
from tests.geometry.round_trips import N, assert_returns, assert_unchanged, left, line, without
from tests.segy_files import chosen, records_of, stack_words, word_of


@pytest.mark.parametrize("witness", ["shot", "source_point"])
def test_gaps_behind_a_word_that_only_counts(tmp_path, witness):
    lost = np.isin(N, [11, 25, 26])
    words = located(12.5 * N, 12.5 * N + 0j) | {witness: 5001 + N}
    dataset, found = round_trip(tmp_path, words | {"cdp": np.cumsum(~lost)}, absent=lost)
    assert_same(found, words | {"cdp": 1 + N})
    assert (dataset.additions[-1].code, dataset.grid.search.counters) == ("recounted", ("cdp",))


@pytest.mark.parametrize("moving", ["receiver", "source"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_gather_with_only_coordinates(tmp_path, moving, shuffled):
    ends = (-9 + 0j * N, 2.0 * N)[:: 1 if moving == "receiver" else -1]
    words, lost = without(located(*ends, turn=30), "offset"), np.isin(N, [5, 12, 13])
    rows = np.random.default_rng(0).permutation(40) if shuffled else N
    dataset, found = round_trip(tmp_path, chosen(words, rows), absent=lost[rows])
    assert_same(sorted_by(found, f"{moving}_x"), words)
    assert dataset.kind == {"receiver": "shot gather", "source": "receiver gather"}[moving]


def test_a_receiver_gather_with_unsigned_offsets(tmp_path):
    words = located(50.0 * N + 130j, 985 + 0j) | {"shot": 301 + N, "channel": 7}
    assert_returns(tmp_path, words, np.isin(N, [8, 20, 33]))


def test_a_receiver_gather_with_no_coordinates(tmp_path):
    words = {"shot": 301 + N, "channel": 7, "offset": np.rint(abs(50.0 * N - 985 + 130j))}
    dataset, found = round_trip(tmp_path, words, absent=N == 8)
    assert names(dataset) == ("shot",)
    assert_same(found, words)


@pytest.mark.parametrize("channel", ["none", "node", "count"])
@pytest.mark.parametrize("aside", [0, 40])
def test_gathers_sorted_by_receiver(tmp_path, channel, aside):
    node, point = np.indices((8, 20)).reshape(2, -1)
    words = located(25.0 * point + 1j * aside, 60.0 * node + 0j) | {"shot": 1 + point}
    words |= {"channel": {"none": 0 * node, "node": 1 + node, "count": 1 + point}[channel]}
    assert_unchanged(tmp_path, words)
    assert_returns(tmp_path, words, ((node == 3) & (point == 4)) | ((node == 6) & (point == 9)))


def test_a_skipped_source_point_is_named_and_added_on_request(tmp_path):
    words = rolling()
    lost = words["shot"] == 6
    words |= {"source_point": 100 + words["shot"], "shot": words["shot"] - (words["shot"] > 5)}
    (skip,) = assert_unchanged(tmp_path, chosen(words, ~lost)).omissions
    assert (skip.code, "shot 5" in skip) == ("source-skips", True)
    assert_returns(tmp_path, without(words, "shot"), lost, grid=("source_point", "channel"))


def test_channel_numbers_that_skip_the_gap_at_the_source(tmp_path):
    words = rolling(gap=3)
    words["channel"] += 3 * (words["channel"] > 8)
    assert left(assert_unchanged(tmp_path, words)) == ["gap-split-spread"]


def test_a_lost_shot_that_only_the_sources_show(tmp_path):
    words = rolling(by=2, gap=3, stray=0.5)
    assert_returns(tmp_path, without(words, "shot", "channel"), words["shot"] == 6)


def test_pings_in_a_row_are_believed_when_the_boat_speeds_up(tmp_path):
    track = np.cumsum(np.where(N == 20, 6, 3.0))
    assert left(assert_unchanged(tmp_path, located(track, track + 0j) | {"shot": 1 + N})) == ["source-skips"]


def test_the_gap_of_a_split_spread_is_filled_on_request(tmp_path):
    words = without(rolling(gap=2, channels=12), "channel")
    words["offset"] = np.rint((places(words, "receiver") - places(words, "source")).real)
    assert_unchanged(tmp_path, words)
    assert round_trip(tmp_path, words, grid=("shot", "offset"))[1]["marker"].sum() == 14 * 2


@pytest.mark.parametrize(
    "words",
    [without(chosen(rolling(), slice(16)), "receiver_elevation"), stack_words()],
    ids=["shot", "stack"],
)
def test_components_of_one_gather_or_a_stack(tmp_path, words):
    count = len(words["coordinate_scalar"])
    words = chosen(words, np.repeat(np.arange(count), 2)) | {"trace_code": np.tile([11, 12], count)}
    assert_returns(tmp_path, words, np.isin(np.arange(2 * count), [20, 23]))


def test_receiver_gathers_whose_records_are_the_nodes(tmp_path):
    node, point = np.indices((8, 20)).reshape(2, -1)
    words = located(25.0 * point + 40j, 60.0 * node + 0j) | {"shot": 1 + node, "channel": 1 + point}
    assert_returns(tmp_path, words, (node == 3) | ((node == 6) & (point == 9)))


def test_the_gap_at_the_source_and_a_graded_spread_are_no_holes(tmp_path):
    for receivers in (np.r_[-12:-1, 2:13], np.r_[0:8, 8:24:2, 24:32]):
        assert_unchanged(
            tmp_path, without(located(0.5 * (receivers[0] == 0) + 0j, 5.0 * receivers), "offset")
        )


@pytest.mark.parametrize(
    "survey", [streamers(cables=1), rolling(), orthogonal()], ids=["towed", "rolling", "land"]
)
def test_channels_that_were_counted_again(tmp_path, survey):
    lost = np.isin(survey["channel"] + 5 * (survey["shot"] % 7), [9, 15, 20]) & (survey["channel"] % 14 > 1)
    lost &= survey["channel"] < 12
    kept = np.cumsum(~lost)
    counted = kept - np.append(0, kept)[np.searchsorted(survey["shot"], survey["shot"])]
    assert_same(round_trip(tmp_path, survey | {"channel": counted}, absent=lost)[1], survey, 0.2)


@pytest.mark.parametrize(
    "left_out", [("channel",), ("shot", "channel"), ("shot", "channel", "offset")], ids=str
)
def test_shots_with_positions_and_no_numbers(tmp_path, left_out):
    words = orthogonal(stray=2, turn=25)
    lost = np.isin(np.arange(len(words["shot"])), [19, 130, 131, 700])
    assert names(assert_returns(tmp_path, without(words, *left_out), lost))[1] == "receiver"


def test_a_station_that_no_shot_shows_is_added_only_on_even_lines(tmp_path):
    for stray, added in ((0, True), (5, False)):
        words = without(orthogonal(longest=410, stray=stray), "receiver_elevation")
        lost = abs(places(words, "receiver") - (240 + 160j)) < 20
        dataset, found = round_trip(tmp_path, words, absent=lost)
        assert_same(found, chosen(words, ~lost | added))
        assert ("unseen-stations" in left(dataset)) != added


def test_it_is_said_when_holes_cannot_be_looked_for(tmp_path):
    uneven = {"cdp": 1 + np.arange(240) // 30, "offset": np.random.default_rng(0).integers(0, 1000, 240)}
    for words in ({"line_sequence": 0 * N}, uneven):
        dataset = assert_unchanged(tmp_path, words)
        assert not dataset.searched
        assert (left(dataset), dataset.plan) == (["no-keys"], None)
    assert assert_unchanged(tmp_path, line(12.5 * N)).searched


@pytest.mark.parametrize("longest", [np.inf, 410])
def test_a_geometry_file_alone_says_what_is_missing(tmp_path, longest):
    words = orthogonal(longest=longest, stray=4)
    planned = np.isin(words["shot"], [1001, 1012]) | (np.arange(len(words["shot"])) % 17 == 3)
    unlisted = (words["shot"] == 1020) | (words["channel"] == 9) & ~planned
    planned &= ~unlisted
    headers = records_of(written(tmp_path / "whole.sgy", words))[planned, :240]
    survey = seiscore.read(written(tmp_path / "a.sgy", words, absent=planned | unlisted))
    dataset = open_dataset(replace(survey, planned=headers))
    output = filled(dataset, tmp_path / "b.sgy").path
    assert_same({name: word_of(output, name) for name in (*words, "marker")}, chosen(words, ~unlisted), 0)
    assert (dataset.plan.code, codes(dataset.additions)) == ("plan-listed", ["add-listed"])


@pytest.mark.parametrize("channels", [(1, 16), (1, 2, 3)])
@pytest.mark.parametrize("shots", [3, 14])
def test_end_channels_that_one_record_lacks(tmp_path, shots, channels):
    words = streamers(shots=shots, cables=1, groups=16)
    assert_returns(tmp_path, words, (words["shot"] == 102) & np.isin(words["channel"], channels), 0.1)


def test_a_record_with_a_shorter_spread_is_left_and_named(tmp_path):
    words = streamers(shots=14, cables=1, groups=16)
    dataset = assert_unchanged(tmp_path, chosen(words, (words["shot"] != 105) | (words["channel"] <= 12)))
    assert left(dataset) == ["short-gathers"]


@pytest.mark.parametrize("spread", ["fixed", "split", "towed"])
def test_channels_that_count_on_through_the_file(tmp_path, spread):
    shot, channel = np.indices((8, 24)).reshape(2, -1)
    receiver = {"fixed": 5 + 10 * channel, "split": 25 * (shot + channel - 12 + (channel > 11))}
    receiver["towed"] = 25 * shot - 100 - 12.5 * channel
    words = {"shot": 1 + shot} | located(25 * shot + 0j, receiver[spread])
    words = words if spread == "towed" else without(words, "offset")
    lost = (shot == 3) & np.isin(channel, [5, 6, 17])
    _, found = round_trip(tmp_path, words | {"channel": np.cumsum(~lost)}, absent=lost)
    assert_same(found, words | {"channel": 1 + np.arange(len(lost))})


@pytest.mark.parametrize("with_coordinates", [False, True])
def test_lost_levels_of_a_well_are_named(tmp_path, with_coordinates):
    lost = np.isin(N, [9, 20, 21])
    words = {"receiver_elevation": -1000 - 15 * N} | (located(0j * N, 50j) if with_coordinates else {})
    assert assert_unchanged(tmp_path, words | {"channel": 1 + N}).omissions == ()
    dataset, found = round_trip(tmp_path, words | {"channel": np.cumsum(~lost)}, absent=lost)
    assert not dataset.searched
    assert not found["marker"].any()
    assert (left(dataset), ": 2." in dataset.omissions[0]) == (["depth-gaps"], True)
    assert_returns(tmp_path, words, lost, grid=("receiver_elevation",))
