"""UKOOA P1/90, SEG-P1 and pyGIMLi files, written here from their column definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seiscore
from seiscore import InputError
from seiscore.messages import codes
from tests.field_geometry.crew import ends, holes, write_records, write_shots
from tests.segy_files import waves, write_segy

ORIGIN = 500_000 + 6_650_000j  # at 3° east and about 60° north


def angles(place, point):
    seconds = 3600 * (3 + 60j + ((place - ORIGIN).real * 2 + 1j * (place - ORIGIN).imag) / 111_195)
    north, east = (
        f"{size // 3600:{width}.0f}{size // 60 % 60:2.0f}{size % 60:5.2f}".replace(".", point)
        for size, width in ((seconds.imag, 2), (seconds.real, 3))
    )
    return f"{north}N{east}E"


def p190(sources, spreads=(), cables=1, restart=True, line="L1", first=101):
    rows = [f"{'H0100SURVEY AREA':32}TEST", f"{'H2000GRID UNIT':32}1METRES"]
    for shot, source in enumerate(sources):
        for kind, at in (("V", source + 60), ("S", source), ("T", source - 900)):
            place = f"{angles(at, '.')}{at.real:9.1f}{at.imag:9.1f}{80:6.1f}"
            rows.append(f"{kind}{line:15}11 {first + shot:6}{place}100120000")
        for cable, spread in enumerate(np.reshape(spreads[shot], (cables, -1)) if len(spreads) else ()):
            numbered = enumerate(spread, 1 + (not restart) * cable * len(spread))
            groups = [f"{n:4}{at.real:9.1f}{at.imag:9.1f}{7:4.1f}" for n, at in numbered][::-1]
            rows += [f"R{''.join(groups[n : n + 3]):78}{cable + 1}" for n in range(0, len(groups), 3)]
    return rows


def segp1(numbers, places, scale=1.0, line="L1"):
    grid = (f"{scale * at.real:8.0f}{scale * at.imag:8.0f}" if scale else "" for at in places)
    records = (
        f" {line:16}{n:8} {angles(at, '')}{xy}" for n, at, xy in zip(numbers, places, grid, strict=True)
    )
    return [*["H A TEST"] * 20, *records]


def sgt(points, picks, names="x y"):
    return [
        f"{len(points)} # points",
        f"#{names}",
        *points,
        f"{len(picks)}",
        "# s g t",
        *(f"{s} {g} 0.1" for s, g in picks),
    ]


def read(data, *files, **options):
    paths = [data.with_name(f"nav{number}") for number in range(len(files))]
    for path, lines in zip(paths, files, strict=True):
        path.write_text("\r\n".join(lines), "utf-8")
    return seiscore.read(data, geometry=paths, **options)


@given(st.integers(1, 3), st.integers(2, 5), st.booleans(), st.integers(0, 2**32 - 1))
def test_every_channel_of_a_p190_is_at_its_group(tmp_path_factory, cables, groups, restart, seed):
    rng, channels = np.random.default_rng(seed), cables * groups
    sources = ORIGIN + 25 * np.arange(4)
    spreads = (
        sources[:, None] - rng.integers(1, 9000, (4, channels)) / 10 + 1j * rng.integers(-99, 99, channels)
    )
    data = write_shots(tmp_path_factory.mktemp("p190") / "a.sgy", [101, 102, 104], channels)
    survey = read(data, p190(sources, spreads, cables, restart))
    np.testing.assert_allclose(
        ends(survey), [np.repeat(sources[[0, 1, 3]], channels), spreads[[0, 1, 3]].ravel()], rtol=0, atol=1e-6
    )
    assert (holes(survey), survey.warnings) == ([(103, 1 + n) for n in range(channels)], ())
    assert (survey.coordinate("receiver_elevation")[0], survey.coordinate("source_water_depth")[0]) == (
        -7,
        80,
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_p190_without_receivers_puts_the_streamer_behind_the_source(tmp_path, way):
    sources, offsets = ORIGIN + (30 + 40j) * np.arange(4), np.tile([100, 150], 4)
    data = write_shots(
        tmp_path / "a.sgy",
        range(1, 5),
        2,
        {"source_point": np.repeat(np.r_[101:105][::way], 2), "offset": offsets},
    )
    survey, shot = read(data, p190(sources)), np.repeat(sources[::way], 2)
    np.testing.assert_allclose(ends(survey), [shot, shot - way * (0.6 + 0.8j) * offsets], rtol=0, atol=0.01)
    assert codes(survey.warnings) == ["receivers-estimated"]


@pytest.mark.parametrize(("scale", "unit"), [(1, 1), (10, 1), (1 / 0.3048, 0.3048)])
def test_a_stack_lies_between_the_shotpoints_of_a_segp1_in_any_unit(tmp_path, scale, unit):
    words = {"cdp": np.arange(1, 42), "source_point": 100 + np.arange(41) // 2}
    data = write_segy(tmp_path / "a.sgy", waves((41,), 8), words)
    survey = read(data, segp1([100, 110, 120], ORIGIN + np.array([0, 200, 200 + 200j]), scale))
    along = 10 * np.arange(41)
    places = survey.unit_metres * (survey.coordinate("cdp_x") + 1j * survey.coordinate("cdp_y"))
    np.testing.assert_allclose(
        places, ORIGIN + along.clip(max=200) + 1j * (along - 200).clip(0), rtol=0, atol=0.3
    )
    assert (survey.unit_metres, survey.warnings) == (unit, ())


def test_a_segp1_with_angles_alone_gives_angles(tmp_path):
    data = write_records(tmp_path / "a.sgy", np.arange(1, 12), 1)
    survey = read(data, segp1([1, 11], ORIGIN + np.array([0, 1111.95j]), scale=0))
    np.testing.assert_allclose(survey.unit_degrees * ends(survey)[0], 3 + 60j + 0.001j * np.arange(11))


def test_lines_that_share_numbers_must_be_chosen_between(tmp_path):
    data = write_records(tmp_path / "a.sgy", [1, 2], 1)
    lines = segp1([1, 2], ORIGIN + np.arange(2)) + segp1([1, 2], ORIGIN + 50 + np.arange(2), line="L2")[20:]
    with pytest.raises(InputError, match=r"L1 and L2.*--geometry-line"):
        read(data, lines)
    assert read(data, lines, geometry_line="l2").coordinate("source_x").tolist() == [500_050, 500_051]


def test_segp1_files_of_shots_and_of_receivers_make_a_spread(tmp_path):
    shots, stations = ORIGIN + np.array([5, 15]), ORIGIN + 10 * np.arange(3)
    survey = read(
        write_shots(tmp_path / "a.sgy", [7, 8], 3), segp1([1, 2, 3], stations), segp1([7, 8], shots)
    )
    np.testing.assert_array_equal(ends(survey), [np.repeat(shots, 3), np.tile(stations, 2)])


@pytest.mark.parametrize(
    ("points", "names", "north", "height"),
    [
        ("{x} {x}", "x y", 0, 1),
        ("{x}\t{x}\t0", " x y z", 0, 1),
        ("{x} 0 {x}", "x y z", 0, 1),
        ("{x} {x} 1", "x y z", 1, 0),
    ],
)
def test_an_sgt_gives_records_the_sources_in_the_order_of_their_picks(tmp_path, points, names, north, height):
    along = np.array([2, 4, 6, 9, -3])
    picks = [(5, 1), (5, 2), (2, 1), (2, 3), (4, 3)]  # not every trace is picked
    lines = sgt([points.format(x=x) for x in along], picks, names)
    survey = read(write_shots(tmp_path / "a.sgy", [1, 2, 3], 3), lines)
    expected = np.array([np.repeat([-3, 4, 9], 3), [2, 4, 6] * 3])
    np.testing.assert_allclose(ends(survey), expected * (1 + 1j * north))
    np.testing.assert_allclose(survey.coordinate("receiver_elevation"), expected[1] if height else 1)


def test_an_sgt_of_a_rolling_spread_must_reach_the_ends_of_each(tmp_path):
    data, points = write_shots(tmp_path / "a.sgy", [1, 2], 3), [f"{x} 0" for x in range(1, 6)]
    picks = [(1, 2), (1, 3), (1, 4), (2, 3), (2, 5)]
    assert read(data, sgt(points, picks)).coordinate("receiver_x").tolist() == [2, 3, 4, 3, 4, 5]
    with pytest.raises(InputError, match=r"4 geophones.*3 channels"):
        read(data, sgt(points, [*picks[:2], (2, 4), picks[-1]]))


SOURCES = ORIGIN + 25 * np.arange(3)
SOUND = {
    "P1/90": p190(SOURCES, SOURCES[:, None] - 100 - 10 * np.arange(4), first=1),
    "SEG-P1": segp1([1, 2, 3], SOURCES)[18:],
    "sgt": sgt([f"{x} 0" for x in range(1, 5)], [(s, g) for s in (1, 2, 3) for g in (1, 2, 3, 4)]),
}


@pytest.mark.parametrize("kind", SOUND)
@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.integers(0, 79), st.text(" 019-.eRSn#\n\0é", max_size=4)), max_size=3
    )
)
def test_a_damaged_file_is_refused_or_every_trace_without_a_position_is_counted(
    tmp_path_factory, kind, edits
):
    lines = list(SOUND[kind])
    for row, column, text in edits:
        line = lines[row % len(lines)]
        at = column % max(len(line), 1)
        lines[row % len(lines)] = line[:at] + text + line[at + len(text) :] if text else line[:at]
    data = write_shots(tmp_path_factory.mktemp("fuzz") / "a.sgy", [1, 2, 3], 4, {"offset": [-10, -20] * 6})
    try:
        survey = read(data, lines)
    except InputError:
        assert lines != SOUND[kind]
        return
    unplaced = int((survey.word("coordinate_units") == 0).sum())
    counts = [int(text.split()[0]) for text in survey.warnings if text.code == "traces-not-in-geometry"]
    assert counts == [unplaced] * (unplaced > 0)
