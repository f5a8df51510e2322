"""What is missing is the plan less what was recorded. Plans that tie add nothing."""

import numpy as np
import pytest

import seiscore
from seiscore.compat.numbering import changed_count
from seiscore.geometry.dataset import open_dataset
from seiscore.geometry.table import DataKind
from seiscore.messages import codes
from tests.geometry.acquisitions import located, orthogonal, places, rolling, round_trip, streamers, written
from tests.geometry.filling import names, opened
from tests.geometry.round_trips import N, assert_returns, assert_unchanged, left, line, without
from tests.segy_files import chosen, stack_words


def fixed_spread(sources, shots=None):
    shot, channel = np.indices((len(sources), 24)).reshape(2, -1)
    numbers = 1 + np.arange(len(sources)) if shots is None else np.array(shots)
    return located(np.array(sources)[shot] + 0j, 2.0 * channel) | {
        "shot": numbers[shot],
        "channel": 1 + channel,
    }


def station_numbered(reach):
    """A land 3D whose channel numbers stay with their stations. `reach` chooses among the offset vectors."""
    words = orthogonal(4, 10, 5, 22)
    return chosen(words, reach(places(words, "receiver") - places(words, "source")))


def rolling_on_stations():
    words = without(rolling(21, 32, every=3, by=3, gap=3), "receiver_elevation")
    return words | {
        "channel": 100 + words["channel"] + 3 * (words["channel"] > 16) + (words["shot"] - 1) // 3 * 3
    }


SURVEYS = {
    "plan-fixed": lambda: fixed_spread(1 + 4.0 * np.arange(12)),
    "plan-towed": lambda: streamers(cables=2),
    "plan-rolling": rolling_on_stations,
    "plan-offset-limit": lambda: station_numbered(lambda offsets: abs(offsets) < 330),
    "plan-patch": lambda: station_numbered(
        lambda offsets: (abs(offsets.real) < 250) & (abs(offsets.imag) < 310)
    ),
}


@pytest.mark.parametrize("plan", SURVEYS)
@pytest.mark.parametrize("share", [0, 0.1])
def test_random_losses_are_the_plan_less_the_recording(tmp_path, plan, share):
    words = without(SURVEYS[plan](), "receiver_elevation")
    lost = np.random.default_rng(1).random(len(words["shot"])) < share
    dataset = opened(written(tmp_path / "a.sgy", words, absent=lost))
    rows = np.flatnonzero(dataset.table.wanted)
    found = set(zip(dataset.table.label("shot", rows), dataset.table.label("channel", rows), strict=True))
    truth = set(zip(words["shot"][lost], words["channel"][lost], strict=True))
    assert (dataset.plan.code, found - truth) == (plan, set())
    assert len(found) >= 0.97 * len(truth)


def test_plans_that_tie_add_nothing_and_show_the_difference(tmp_path):
    words = streamers(shots=14, cables=1, groups=16)
    short = (words["shot"] == 105) & (words["channel"] > 14)
    dataset = assert_unchanged(tmp_path, chosen(words, ~short))
    assert "plans-tie" in left(dataset)
    np.testing.assert_array_equal(dataset.undecided.ravel(), short)
    assert_returns(tmp_path, words, short, 0.1, fill_outside=True)


@pytest.mark.parametrize(
    ("sources", "shots"),
    [
        ((-2, -28, 11, 23, 35, 48, 74), (10, 12, 13, 14, 15, 16, 18)),
        ((-25, -1, 11, 23, 35, 47, 71), (1, 3, 4, 5, 6, 7, 9)),
        ((1, 5, 9, 13, 21, 29, 37, 41, 45), (1, 2, 3, 4, 6, 8, 10, 11, 12)),
        ((1, 4, 7, 10, 13, 19, 25, 31, 37, 43), (1, 2, 3, 4, 5, 7, 8, 9, 10, 11)),
    ],
    ids=["far shots", "far shots in order", "numbered by station", "a spoilt record at the change"],
)
def test_a_shot_interval_that_changes_by_design_gains_no_shot(tmp_path, sources, shots):
    assert "gap-spacing-change" in left(assert_unchanged(tmp_path, fixed_spread(sources, shots)))


@pytest.mark.parametrize("left_out", [("shot",), ("shot", "channel"), ("shot", "channel", "offset")], ids=str)
def test_a_stretch_at_another_interval_that_only_the_sources_show(tmp_path, left_out):
    sources = np.cumsum([1] + [2] * 10 + [4] * 3 + [2] * 6)
    assert_unchanged(tmp_path, without(fixed_spread(sources), *left_out))


def test_a_stretch_of_a_line_at_another_interval_is_not_renumbered(tmp_path):
    steps = np.where((N > 8) & (N < 15) | (N > 25) & (N < 31), 25, 12.5)
    assert_unchanged(tmp_path, {"cdp": 1 + N, **line(np.cumsum(steps))})


def test_even_shots_off_the_end_of_a_spread_still_show_a_lost_one(tmp_path):
    words = fixed_spread(-47 + 8.0 * np.arange(14))
    assert_returns(tmp_path, words, np.isin(words["shot"], [2, 8, 10]))


@pytest.mark.parametrize(("first", "wrap"), [(179.998, 180), (359.998, 360)])
def test_a_line_that_crosses_the_meridian_where_longitudes_wrap(tmp_path, first, wrap):
    east = first + 0.00011 * N
    east = np.rint(360_000 * np.where(east > wrap, east - 360, east))
    words = {"shot": 1 + N, "coordinate_units": 2, "coordinate_scalar": -100, "source_x": east}
    dataset = assert_returns(tmp_path, words | {"source_y": -6_000_000}, np.isin(N, [18, 19, 30]), 0.01)
    assert (dataset.axes[0].breaks, dataset.axes[0].spacing) == ((), pytest.approx(11.7, 0.02))


def test_a_stack_that_keeps_the_words_of_one_trace_of_each_gather(tmp_path):
    cdp = np.arange(200)
    blank = cdp % 9 == 4
    words = {
        "cdp": 3 + cdp,
        "shot": np.where(blank, -1, 2108 + cdp // 2),
        "channel": np.minimum(1 + cdp // 2, 62),
    }
    ends = without(located(66.0 * (cdp // 2) + 0j, 66.0 * ((cdp + 1) // 2) - 33), "offset")
    dataset = assert_unchanged(tmp_path, words | {name: values * ~blank for name, values in ends.items()})
    assert (names(dataset), dataset.data_kind) == (("cdp",), DataKind.STACK)


def test_the_real_stack_with_shot_words(shared):
    dataset = opened(shared / "field" / "stack_with_shot_words.sgy")
    assert (names(dataset), dataset.data_kind, bool(dataset.live.all())) == (("cdp",), DataKind.STACK, True)


@pytest.mark.parametrize(
    ("words", "kind"),
    [(stack_words(), DataKind.STACK), (rolling(1), DataKind.GATHER), (rolling(), DataKind.PRESTACK)],
)
def test_the_kind_of_data(tmp_path, words, kind):
    assert opened(written(tmp_path / "a.sgy", words)).data_kind is kind


def test_without_a_search_the_table_has_only_the_traces_of_the_file(tmp_path):
    words = rolling()
    words["shot"] += 10**6 * (words["shot"] > 9)
    path = written(tmp_path / "a.sgy", words, absent=(words["shot"] == 4) | (words["channel"] == 7))
    dataset = open_dataset(seiscore.read(path), search=False)
    assert (len(dataset.table), dataset.searched, dataset.shape) == (13 * 15, False, (13, 15))


@pytest.mark.parametrize(("cables", "notices"), [(1, []), (3, ["count-changed"])])
def test_settings_that_gave_other_counts_in_the_first_release_say_so(tmp_path, cables, notices):
    words = streamers(cables=cables)
    dataset, found = round_trip(tmp_path, words, densify={"channel": 2})
    assert codes(changed_count(dataset.table, dataset.grid, dataset.options)) == notices
    earlier = round_trip(tmp_path, words, densify={"channel": 2}, holes="numbering")[1]
    assert (len(found["marker"]), len(earlier["marker"])) == (10 * cables * 23, 10 * (24 * cables - 1))
