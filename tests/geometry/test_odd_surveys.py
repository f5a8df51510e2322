"""Test records, unlisted shots, offset-vector tiles, and patches that roll across their lines."""

import numpy as np

from seiscore.messages import codes
from tests.geometry.acquisitions import located, written
from tests.geometry.filling import names, opened


def test_no_shot_is_added_between_test_records_and_production(tmp_path):
    shot, channel = np.indices((10, 12)).reshape(2, -1)
    words = located(25.0 * shot + 0j, 25.0 * shot + 100 + 12.5 * channel + 0j)
    words = {name: values * (shot > 1) for name, values in words.items()}
    words |= {"shot": np.where(shot > 1, 4 + shot, 1 + shot), "channel": 1 + channel}
    dataset = opened(written(tmp_path / "in.sgy", words))
    assert not dataset.table.wanted.any()
    assert codes(dataset.omissions) == ["gap-no-positions"]


def test_a_lost_offset_vector_tile_returns_at_its_place(tmp_path):
    inline, crossline, tile = np.indices((4, 5, 9)).reshape(3, -1)
    middle, half = 25.0 * (crossline + 1j * inline), 200 * (tile % 3 - 1 + 1j * (tile // 3 - 1))
    words = located(middle - half, middle + half)
    words |= {"inline": 1 + inline, "crossline": 1 + crossline, "cdp_trace": 1 + tile}
    kept = np.arange(len(tile)) != 65
    dataset = opened(
        written(tmp_path / "in.sgy", {n: np.broadcast_to(v, len(tile))[kept] for n, v in words.items()})
    )
    assert names(dataset) == ("inline", "crossline", "cdp_trace")
    source, receiver = dataset.table.ends(np.flatnonzero(dataset.table.wanted))
    np.testing.assert_allclose(receiver - source, [2 * half[65]], atol=0.1)


def test_a_new_shot_has_no_receiver_between_the_lines_of_a_rolling_patch(tmp_path):
    shot, line, station = np.indices((9, 3, 10)).reshape(3, -1)
    words = located(180 + 40j * shot + 60j, 40.0 * station + 120j * (line + shot // 3))
    words |= {"shot": 1 + shot, "channel": 1 + 10 * line + station}
    table = opened(written(tmp_path / "in.sgy", words), densify={"shot": 2}).table
    new, recorded = (table.ends(np.flatnonzero(rows))[1] for rows in (table.wanted, table.live))
    assert len(new) == 8 * 30
    assert np.abs(new[:, None] - recorded).min(axis=1).max() < 0.02


def test_a_lost_record_that_the_geometry_lacks_too_is_named(tmp_path):
    shot, channel = np.indices((6, 12)).reshape(2, -1)
    path = written(tmp_path / "in.sgy", {"shot": 7 + shot, "channel": 1 + channel}, absent=shot == 3)
    dataset = opened(path, {"spread_spacing": 2, "spread_shots": (-1, 3, 7, 15, 19)})
    assert not dataset.table.wanted.any()
    assert codes(dataset.omissions) == ["unlisted-records"]
