import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import seiscore
from seiscore import InputError
from seisgui.cli.dispatch import run
from tests.field_geometry.crew import (
    ends,
    holes,
    planned,
    point,
    relation,
    rolling_line,
    said,
    write_records,
    write_shots,
    write_trio,
)
from tests.io.notes import warned

SHOT, CHANNEL = np.indices((4, 6)).reshape(2, -1)


def read(data, trio=None, **options):
    return seiscore.read(data, geometry=str(write_trio(data.parent, *(trio or rolling_line()))), **options)


def test_the_output_has_the_geometry_and_the_lost_traces(tmp_path):
    kept = (SHOT != 1) & ((SHOT != 3) | (CHANNEL != 2))
    data = write_records(tmp_path / "a.sgy", 11 + SHOT[kept], 1 + CHANNEL[kept])
    before, (_, receivers, relations) = data.read_bytes(), rolling_line()
    sources = [
        point("S", 1, 100.5 + i, 5 + 10 * i, 3, 50 + i, static=-7, depth=4.5, uphole=9) for i in range(4)
    ]
    geometry, out = write_trio(tmp_path, sources, receivers, relations), tmp_path / "out.sgy"
    assert run(["reconstruct", str(data), str(out), "--geometry", str(geometry), "--method", "linear"]) == 0
    along = 10 * (SHOT + CHANNEL + 1)
    expected = {
        9: 11 + SHOT,
        13: 1 + CHANNEL,
        17: 100 + SHOT,
        29: 1,
        37: np.rint(np.hypot(5 + 10 * CHANNEL, 3)),
    }
    expected |= {69: -100, 41: 2000 + along, 45: 5000 + 100 * SHOT, 49: 450, 95: 9, 99: -7}
    expected |= {
        71: -100,
        73: 500 + 1000 * SHOT,
        77: 300,
        81: 100 * along,
        85: 0,
        181: 250 + 500 * SHOT + 50 * along,
    }
    with segyio.open(out, ignore_geometry=True) as file:
        for byte, values in expected.items():
            np.testing.assert_array_equal(
                file.attributes(byte)[:], np.broadcast_to(values, 24), f"byte {byte}"
            )
        np.testing.assert_array_equal(file.trace.raw[:][kept], seiscore.read(data).traces[:])
        assert file.trace.raw[:].any(axis=1).all()
    assert data.read_bytes() == before


def test_soda_gets_its_lost_shot_and_no_other(shared):
    folder = shared / "field/seg2/soda"
    survey, table = (
        seiscore.read(folder, geometry=str(folder / "geometry.csv")),
        np.loadtxt(folder / "geometry.csv", delimiter=","),
    )
    stations = table[:, 0] + 1j * table[:, 1]
    source, receiver = ends(survey)
    assert abs(source - np.repeat(stations[[0, 1, 2, 4, 5]], 96)).max() < 1e-3
    assert abs(receiver - np.tile(stations[:96], 5)).max() < 1e-3
    assert holes(survey) == [(1004, channel) for channel in range(1, 97)]
    assert warned(survey, "geometry-records-left-out", "110 records", "1007-1116")


@pytest.mark.parametrize(
    ("recorded", "extent", "lost"),
    [
        ([11, 12, 14], "near", [13]),
        ([13, 14], "near", [11, 12]),
        ([*range(11, 39)], "near", [39, 40]),
        ([11, 12, 39, 40], "near", []),
        ([20, 21], "all", [*range(11, 20), *range(22, 41)]),
        ([11, 13], "none", []),
    ],
)
def test_only_shots_near_the_data_are_holes(tmp_path, recorded, extent, lost):
    survey = read(write_shots(tmp_path / "a.sgy", recorded), rolling_line(30), geometry_holes=extent)
    assert holes(survey) == [(shot, channel) for shot in lost for channel in range(1, 7)]
    left = 30 - len(recorded) - len(lost)
    assert warned(survey, "geometry-records-left-out", f" {left} records") == (left > 0)


def test_auxiliary_traces_are_untouched_and_hide_no_hole(tmp_path):
    data = write_records(
        tmp_path / "a.sgy",
        [11] * 6 + [12] * 6,
        [1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6],
        {"trace_code": [6] + [1] * 11},
    )
    survey, first = read(data, rolling_line(2)), np.array([0])
    np.testing.assert_array_equal(survey.file.records(first), seiscore.read(data).file.records(first))
    assert holes(survey) == [(11, 1)]
    assert planned(survey, 29, ">i2").tolist() == [1]
    assert "1 auxiliary trace" in said(survey)


def test_a_lost_component_keeps_its_code(tmp_path):
    sources, receivers, _ = rolling_line(2)
    relations = [
        relation(11 + i, (1, 100.5 + i), (c, c + 3), 2, (101, 102), step=3) for i in (0, 1) for c in (1, 2, 3)
    ]
    data = write_shots(tmp_path / "a.sgy", [11], 6, {"trace_code": [12, 13, 14] * 2})
    assert planned(read(data, (sources, receivers, relations)), 29, ">i2").tolist() == [12, 13, 14] * 2


def test_wiped_headers_are_placed_between_their_neighbours(tmp_path):
    wiped = np.isin(np.arange(24), [3, 11, 12])
    survey = read(write_records(tmp_path / "a.sgy", (11 + SHOT) * ~wiped, (1 + CHANNEL) * ~wiped))
    assert survey.word("channel").tolist() == (1 + CHANNEL).tolist()
    assert (holes(survey), survey.warnings) == ([], ())


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ({"source_point": 100 + SHOT}, {}),
        ({}, {"geometry_match": "order"}),
        ({"channel": 0}, {"geometry_match": "order"}),
    ],
)
def test_records_that_are_numbered_otherwise(tmp_path, words, options):
    survey = read(write_shots(tmp_path / "a.sgy", range(501, 505), 6, words), **options)
    np.testing.assert_allclose(ends(survey)[1], 10 * (SHOT + CHANNEL + 1))
    assert survey.word("shot").tolist() == (501 + SHOT).tolist()


def test_headers_that_disagree_and_repeated_traces_are_counted(tmp_path):
    shot, channel = np.append(11 + SHOT, [14, 99]), np.append(1 + CHANNEL, [6, 1])
    words = {"source_x": 5 + 10 * (shot - 11), "source_y": 3, "receiver_x": 10 * (shot - 11 + channel)}
    words["receiver_x"][2] += 40
    survey = read(write_records(tmp_path / "a.sgy", shot, channel, words))
    assert warned(survey, "coordinates-replaced", " 1 trace ", " 40 m")
    assert warned(survey, "repeated-traces", " 1 trace ")
    assert survey.coordinate("source_x")[-1] == 885
    survey = read(write_records(tmp_path / "a.sgy", shot, channel, words | {"source_y": 7000}))
    assert survey.coordinate("source_x")[-1] == 0


@pytest.mark.parametrize("order", "<>")
def test_words_that_share_a_scalar_keep_their_values(tmp_path, order):
    words = {(61, "i"): 125, (69, "h"): -10, "delay": 40}
    data = write_shots(tmp_path / "a.sgy", [11], 2, words, order=order, binary={(3501, "B"): 1})
    (tmp_path / "t.csv").write_text("sx,gx,selev,sstat\n0,1,7.25,1.5\n0,2,7.25,1.5\n")
    survey = seiscore.read(data, geometry=str(tmp_path / "t.csv"))
    first = {name: value for name, _, value in survey.trace_header(0)}
    assert (first["elevation_scalar"], first["source_elevation"], first["source_water_depth"]) == (
        -100,
        725,
        1250,
    )
    assert (first["time_scalar"], first["source_static"], first["delay"]) == (-10, 15, 400)
    assert survey.start_time == pytest.approx(0.04)


def test_su_keeps_its_own_words_after_byte_180(tmp_path):
    survey = read(write_shots(tmp_path / "a.su", words={(181, "f"): 0.5}, su=True))
    np.testing.assert_allclose(ends(survey)[1], 10 * (SHOT + CHANNEL + 1))
    assert (survey.file.headers(SHOT)[:, 180:184].copy().view(">f4") == 0.5).all()


def test_arrays_take_no_geometry(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((6, 16)))
    with pytest.raises(InputError, match="array"):
        read(tmp_path / "a.npy")


@given(
    st.lists(st.tuples(*[st.integers(1, n) for n in (3, 8, 4, 3, 5)]), min_size=1, max_size=6),
    st.randoms(use_true_random=False),
)
def test_ranges_agree_with_a_plain_list_of_channels(tmp_path_factory, runs, random):
    """However relations overlap, each listed channel is a trace or a hole, once, at a listed place."""
    listed, relations = {}, []
    for record, channel, count, step, station in runs:
        last = (channel + (count - 1) * step, station + count - 1)
        relations.append(relation(record, (1, 1), (channel, last[0]), 2, (station, last[1]), step=step))
        for k in range(count):
            listed.setdefault((record, channel + k * step), set()).add(station + k)
    present = random.sample(sorted(listed), random.randint(1, len(listed)))
    trio = [point("S", 1, 1, 0, 1)], [point("R", 2, n, n, 0) for n in range(1, 9)], relations
    survey = read(
        write_records(tmp_path_factory.mktemp("runs") / "a.sgy", *np.array(present).T),
        trio,
        geometry_holes="all",
    )
    assert holes(survey) == sorted(set(listed) - set(present))
    places = [*survey.coordinate("receiver_x"), *planned(survey, 81) / 100]
    assert all(
        round(place) in listed[key] for key, place in zip(present + holes(survey), places, strict=True)
    )
