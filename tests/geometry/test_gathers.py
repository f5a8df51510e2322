import numpy as np
import pytest
from matplotlib.path import Path

import seiscore
from seiscore.demos import make_demo
from seiscore.geometry.dataset import open_dataset
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.gathers import side_by_side, sort_output, sort_survey
from seiscore.geometry.options import GridOptions
from seiscore.geometry.survey_index import is_prestack
from seiscore.work import finished
from seisgui.model.fold import Rose, inside, share_lost, skipped_stations, tally
from tests.prestack import ORIGIN, orthogonal, some_lost, write_survey


def sorted_survey(path, lost=some_lost, **options):
    write_survey(path, *orthogonal(), lost, absent=True)
    return finished(sort_survey(open_dataset(seiscore.read(path), GridOptions(**options))))


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    return sorted_survey(tmp_path_factory.mktemp("land") / "land.sgy")


def test_absent_traces_join_their_stations_and_gathers_break_between_lines(land):
    sources, receivers = orthogonal()
    np.testing.assert_allclose(land.index.sources.places, sources, atol=0.1, rtol=0)
    np.testing.assert_allclose(land.index.receivers.places, receivers, atol=0.1, rtol=0)
    lost_shot, receiver = land.shot(15), land.receiver(7)
    assert not land.table.live[lost_shot.rows].any()
    for gather, others, end in ((lost_shot, receivers, 1), (receiver, sources, 0)):
        np.testing.assert_allclose(land.table.ends(gather.rows)[end], others, atol=0.1, rtol=0)
        assert (gather.breaks, round(gather.spacing)) == ((12, 24), 20)
    both = side_by_side([lost_shot, land.shot(16)])
    assert (both.breaks, both.seams) == ((12, 24, 48, 60), (36,))


def test_cmps_and_offset_sections_each_hold_every_trace_once(land):
    bins, live = land.index.bins, land.table.live
    seen, ends = [], np.array(land.table.ends(np.arange(len(live))))
    for number in range(len(bins)):
        gather = land.midpoint(np.array([number]), live)
        source, receiver = ends[:, gather.rows]
        assert (np.abs((source + receiver) / 2 - bins.centres(np.array([number]))) < 7.1).all()
        np.testing.assert_allclose(gather.values, np.sort(np.abs(receiver - source)), atol=0.6)
        seen += gather.rows.tolist()
    assert sorted(seen) == list(range(len(land.table)))
    fold = finished(tally(land.bins_of, len(bins), np.flatnonzero(live)))
    assert fold[0] == live[land.midpoint(np.array([0]), live).rows].sum()
    assert fold.sum() == live.sum()

    tiles, inline = land.classes["tile"], bins.shape[0] // 2
    sections = [land.common_offset("tile", number, inline, live) for number in range(len(tiles))]
    assert sum(map(len, sections)) == len(
        land.index.rows_in(inline * bins.shape[1] + np.arange(bins.shape[1]))
    )
    for section, vector in zip(sections, tiles.vectors, strict=True):
        source, receiver = land.table.ends(section.rows)
        astray = (receiver - source) / bins.bins.heading - vector
        assert (np.maximum(np.abs(astray.real), np.abs(astray.imag)) <= 80.1).all()


def test_a_regular_trace_stands_beside_the_recorded_one_of_its_bin_and_tile(land):
    options = DesignOptions()
    output = finished(sort_output(land, Design(land.dataset, options).dataset, options, GridOptions()))
    gather = output.midpoint(output.bins_around(output.bin_near(ORIGIN), 3), land.table.live)
    assert len(gather) == 9 * len(output.regular.classes)
    paired = gather.recorded >= 0
    assert 0 < paired.sum() < len(gather)
    assert land.table.live[gather.recorded[paired]].all()
    made, recorded = (np.array(output.table.ends(rows[paired])) for rows in (gather.rows, gather.recorded))
    assert np.abs((made - recorded).mean(axis=0)).max() < 7.1
    assert np.abs(np.diff(made - recorded, axis=0)).max() <= 80 * np.sqrt(2)


def test_infill_has_gathers_though_it_has_no_cells(tmp_path):
    sorter = sorted_survey(tmp_path / "land.sgy", None, infill={"source_lines": 2})
    new = sorter.shot(len(sorter.shots) - 1)
    assert len(sorter.shots) == 60
    assert (sorter.dataset.cell_of[new.rows] == -1).all()
    assert (len(new), new.breaks) == (36, (12, 24))


def test_a_towed_spread_is_sorted_by_channel_and_a_stack_not_at_all():
    marine, shot, stack = (open_dataset(make_demo(name).survey) for name in ("marine-3d", "shot", "stack"))
    assert [is_prestack(dataset) for dataset in (marine, shot, stack)] == [True, False, False]
    sorter = finished(sort_survey(marine))
    assert sorter.shot(0).breaks == (32, 64, 96)
    assert sorter.receiver(40).spacing == pytest.approx(12.5, rel=0.02)
    np.testing.assert_array_equal(sorter.receiver(40).rows, 40 + 128 * np.arange(32))


def test_an_obstacle_shows_though_no_file_lists_its_stations(tmp_path):
    sources, receivers = orthogonal()
    lake = ORIGIN
    wet = [np.abs(stations - lake) < 35 for stations in (sources, receivers)]
    sorter = sorted_survey(tmp_path / "lake.sgy", lambda shot, channel: wet[0][shot] | wet[1][channel])
    shooting, bins = sorter.table.acquisition, sorter.index.bins
    gaps = np.concatenate([skipped_stations(lines) for lines in (shooting.sources, shooting.receivers)])
    expected = np.concatenate([sources[wet[0]], receivers[wet[1]]])
    assert len(gaps) == len(expected)
    assert np.abs(gaps[:, None] - expected).min(axis=1).max() < 0.1
    share = share_lost(bins, gaps, np.concatenate([sources[~wet[0]], receivers[~wet[1]]]), 28)
    assert abs(bins.centres(np.array([share.argmax()]))[0] - lake) < 15
    assert share[np.abs(bins.centres(np.arange(len(bins))) - lake) > 90].max() < 0.1 < 0.6 < share.max()


def test_the_lasso_agrees_with_matplotlib():
    random = np.random.default_rng(0)
    outline = random.uniform(0.3, 1, 40) * np.exp(2j * np.pi * np.sort(random.random(40)))
    points = random.uniform(-1, 1, (2000, 2))
    expected = Path(np.column_stack([outline.real, outline.imag])).contains_points(points)
    np.testing.assert_array_equal(inside(outline, points @ [1, 1j]), expected)


def test_a_rose_counts_clockwise_from_north():
    counts = Rose.of(np.array([99j, 10, -55j, np.nan]), longest=100).counts
    assert np.argwhere(counts).tolist() == [[1, 6], [6, 12], [11, 0]]
