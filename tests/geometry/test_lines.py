"""Lines, cables and guns are found from the positions, and new traces keep to them."""

from itertools import product

import numpy as np
import pytest

from seiscore import InputError
from seiscore.geometry.stations.acquisition import find_acquisition
from tests.geometry.acquisitions import (
    CABLE,
    ORIGIN,
    located,
    orthogonal,
    places,
    rolling,
    round_trip,
    streamers,
    with_components,
    written,
)
from tests.geometry.filling import opened
from tests.segy_files import chosen, stack_words

COORDINATES = ("source_x", "source_y", "receiver_x", "receiver_y")


def table_of(folder, words, **read):
    return opened(written(folder / "a.sgy", words), read).table


def shuffled(words, kept=0.85):
    count = len(words["source_x"])
    return chosen(words, np.random.default_rng(0).permutation(count)[: round(kept * count)])


@pytest.mark.parametrize("left_out", [(), ("shot", "channel")])
@pytest.mark.parametrize("scale", [1, 0.05])
def test_the_lines_of_a_land_survey(tmp_path, left_out, scale):
    words = shuffled(orthogonal(longest=410, stray=2, turn=25, scale=scale))
    shot = table_of(tmp_path, {name: words[name] for name in words if name not in left_out}).acquisition
    assert (shot.kind, shot.guns, shot.sources.count, shot.receivers.count) == ("land 3D", 1, 3, 4)
    assert [shot.receivers.azimuth, shot.sources.azimuth] == pytest.approx([65, 155], abs=0.3)
    for lines in (shot.sources, shot.receivers):
        assert [lines.station_spacing, lines.line_spacing] == pytest.approx(
            [40 * scale, 200 * scale], rel=0.01
        )


def test_the_cables_and_guns_of_a_marine_survey(tmp_path):
    shot = table_of(tmp_path, shuffled(streamers(2, 16, 4, 20, guns=2, turn=70))).acquisition
    assert (shot.kind, shot.guns, shot.sources.count, shot.receivers.count) == ("towed streamers", 2, 2, 4)
    found = [shot.gun_spacing, shot.sources.station_spacing, shot.sources.line_spacing]
    found += [shot.receivers.station_spacing, shot.receivers.line_spacing, shot.receivers.azimuth]
    assert found == pytest.approx([50, 25, 600, 12.5, 100, 20], rel=0.02)


def test_a_crooked_line_is_one_line(tmp_path):
    dataset = opened(written(tmp_path / "a.sgy", shuffled(rolling(60, bend=250, stray=1, turn=40))))
    shot = dataset.table.acquisition
    assert (shot.kind, shot.receivers.count, shot.sources.count) == ("2D line", 1, 1)
    assert [axis.breaks for axis in dataset.axes] == [(), ()]


def test_a_shot_set_off_its_line_does_not_end_it(tmp_path):
    words = rolling(20)
    words["source_y"] += 15_000 * (words["shot"] == 9)
    assert opened(written(tmp_path / "a.sgy", words)).axes[0].breaks == ()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda words: {name: 0 * words[name] for name in COORDINATES}, "no-coordinates"),
        (
            lambda words: {name: 0 * words[name] + 77_000 for name in COORDINATES},
            "one-place",
        ),
        (lambda words: {name: words[name] * (words["shot"] > 5) for name in COORDINATES}, "no-fixes"),
        (lambda words: {"coordinate_scalar": -10}, "offsets-disagree"),
        (
            lambda words: {"coordinate_scalar": 100} | {name: words[name] // 10_000 for name in COORDINATES},
            "coarse-coordinates",
        ),
    ],
)
def test_unusable_positions_are_named(tmp_path, change, cause):
    words = rolling()
    table = table_of(tmp_path, words | change(words))
    assert table.why_no_positions.code == cause
    assert table.acquisition is None


def test_a_few_traces_with_no_fix_spoil_no_others(tmp_path):
    words = rolling()
    truth = places(words, "receiver") + ORIGIN
    words["receiver_x"][[20, 75]], words["receiver_y"][20] = [0, 2_000_000_000], 0
    dataset = opened(written(tmp_path / "a.sgy", words, absent=np.arange(len(truth)) == 76))
    receiver = dataset.table.ends(np.arange(len(truth)))[1]
    assert dataset.table.why_no_positions is None
    assert np.flatnonzero(np.isnan(receiver)).tolist() == [20, 75]
    assert receiver[-1] == pytest.approx(truth[76], abs=0.02)


def test_a_wild_shot_number_takes_no_memory_on_a_grid_of_stations(tmp_path):
    words = orthogonal(longest=410)
    words["shot"][100] = 2_000_000_000
    with pytest.raises(InputError, match="need receivers that stay"):
        opened(written(tmp_path / "a.sgy", words), grid=("shot", "receiver"))


def test_a_source_at_the_origin_is_a_place(tmp_path):
    shot, channel = np.indices((4, 12)).reshape(2, -1)
    words = {"shot": 1 + shot, "channel": 1 + channel, "source_x": 10 * shot, "receiver_x": 4 * channel}
    assert np.isfinite(table_of(tmp_path, words).ends(np.arange(48))).all()


@pytest.mark.parametrize("restart", [False, True])
def test_densifying_keeps_to_the_cables_and_lines(tmp_path, restart):
    words = streamers(2, 6, restart=restart)
    _, found = round_trip(tmp_path, words, densify={"channel": 2, "shot": 2})
    assert len(found["marker"]) == 2 * 11 * 3 * 23
    for end, most in (("source", 12.6), ("receiver", 14)):
        apart = abs(places(found, end)[:, None] - np.unique(places(words, end))).min(axis=1)
        assert apart.max() < most
    assert (
        len(set(zip(found["shot"], found[CABLE] * restart, found["channel"], strict=True))) == 2 * 11 * 3 * 23
    )
    assert np.bincount(found[CABLE]).tolist() == [0, *[2 * 11 * 23] * 3]


def test_densifying_the_receivers_of_a_land_survey(tmp_path):
    words = orthogonal(longest=410)
    _, found = round_trip(tmp_path, words, densify={"channel": 2})
    new = places(found, "receiver")[found["marker"] == 1]
    np.testing.assert_allclose(
        [new.real % 40, (new.imag + 40) % 200], [[20], [0]] * np.ones(len(new)), atol=0.02
    )
    np.testing.assert_array_equal(
        found["channel"], 1 + np.arange(len(found["shot"])) - np.searchsorted(found["shot"], found["shot"])
    )


def test_every_cable_extends_to_near_offsets(tmp_path):
    _, found = round_trip(tmp_path, streamers(shots=5, cables=2), near_offset=85)
    heads = found["marker"].reshape(5, 2, -1)
    assert (heads == heads[0, 0]).all()
    assert heads[0, 0, :2].all()
    np.testing.assert_array_equal(found["channel"].reshape(5, -1), [1 + np.arange(heads[0].size)] * 5)


@pytest.mark.parametrize(
    "factors", [{"source_lines": 2}, {"receiver_lines": 4}, {"source_lines": 2, "receiver_lines": 2}], ids=str
)
def test_infill_on_land(tmp_path, factors):
    words = orthogonal(turn=25)
    middle = (places(words, "source") + places(words, "receiver")) / 2 * np.exp(-1j * np.radians(25))
    words["crossline"] = np.rint(middle.real / 10)
    dataset, found = round_trip(tmp_path, words, absent=np.arange(len(middle)) == 70, infill=factors)
    source, receiver = (places(found, end) * np.exp(-1j * np.radians(25)) for end in ("source", "receiver"))
    along, across = factors.get("source_lines", 1), factors.get("receiver_lines", 1)
    sources = (60 + np.arange(0, 401, 200 // along)[:, None] + 1j * (100 + 40 * np.arange(8))).ravel()
    receivers = (40 * np.arange(14) + 1j * (np.arange(0, 601, 200 // across)[:, None] - 40)).ravel()
    pairs = set(zip(np.rint(source).tolist(), np.rint(receiver).tolist(), strict=True))
    assert pairs == set(product(sources.tolist(), receivers.tolist()))
    assert len(source) == len(sources) * len(receivers)
    np.testing.assert_allclose(found["offset"], abs(receiver - source), atol=0.6)
    np.testing.assert_array_equal(found["crossline"], np.rint((source + receiver).real / 20))
    assert (np.diff(found["shot"] * 10**6 + found["channel"]) > 0).all()
    assert (found["marker"] == 0).sum() == len(middle) - 1
    assert len(dataset.with_kills([5]).table) == len(dataset.table)


def test_infill_between_cables_and_sail_lines(tmp_path):
    words = with_components(streamers(2, 8, 2, guns=2), (11, 12))
    _, found = round_trip(tmp_path, words, infill={"source_lines": 2, "receiver_lines": 2})
    assert len(found["marker"]) == 3 * 8 * 3 * 12 * 2
    assert np.unique(np.rint(places(found, "source").imag)).tolist() == [-25, 25, 275, 325, 575, 625]
    assert np.bincount(found["trace_code"])[11:].tolist() == [3 * 8 * 3 * 12] * 2


@pytest.mark.parametrize(
    ("words", "factors", "cause"),
    [
        (rolling(), {"receiver_lines": 2}, "two or more receiver lines"),
        (stack_words(), {"source_lines": 2}, "no source and receiver coordinates"),
        (orthogonal(), {"source_line": 2}, "Did you mean 'source_lines'"),
    ],
)
def test_infill_that_cannot_be_made(tmp_path, words, factors, cause):
    with pytest.raises(InputError, match=cause):
        round_trip(tmp_path, words, infill=factors)


def test_scattered_midpoints_get_the_bins_of_their_acquisition(tmp_path):
    words, rng = orthogonal(stray=4, turn=25), np.random.default_rng(0)
    skid = 9 * (rng.standard_normal(24) + 1j * rng.standard_normal(24))[words["shot"] - 1001]
    words |= located(places(words, "source") + skid, places(words, "receiver"))
    dataset = opened(
        written(tmp_path / "a.sgy", words), grid=("bin_inline", "bin_crossline", "offset_x", "offset_y")
    )
    bins = dataset.grid.bins
    assert [bins.along, bins.across, bins.azimuth] == pytest.approx([20, 20, 65], rel=0.04)
    assert any("seisgui regularise" in warning for warning in dataset.warnings)


@pytest.mark.parametrize("cables", [1, 3])
def test_unfeathered_cables_on_opposite_lines_are_towed(tmp_path, cables):
    line, shot, cable, group = np.indices((2, 12, cables, 16)).reshape(4, -1)
    onward = 1 - 2 * line
    boat = 25 * np.where(line, 11 - shot, shot) + 300j * line
    receiver = boat + onward * (100j * (cable - (cables - 1) / 2) - 100 - 12.5 * group)
    words = {"shot": 1 + shot + 12 * line, "channel": 1 + group + 16 * cable} | located(
        boat, receiver, turn=33
    )
    positions = opened(written(tmp_path / "a.sgy", words)).grid.positions
    assert find_acquisition(positions.listing, positions).kind == "towed streamers"
