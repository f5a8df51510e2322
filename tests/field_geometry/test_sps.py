import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seiscore
from seiscore import InputError
from seiscore.messages import codes
from tests.field_geometry.crew import (
    ends,
    holes,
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


def read(folder, trio, **options):
    return seiscore.read(folder / "a.sgy", geometry=str(write_trio(folder, *trio)), **options)


@pytest.mark.parametrize("revision", ["0", "2.1"])
@pytest.mark.parametrize(
    "names",
    [
        ("a.sps", "A.RPS", "a.Xps"),
        ("a.s01", "a.r01", "a.x01"),
        ("a.S", "a.R", "a.X"),
        ("line7_source.txt", "line7_receiver.txt", "line7_relation.txt"),
    ],
)
def test_any_file_of_a_trio_gives_the_positions(tmp_path, revision, names):
    write_trio(tmp_path, *rolling_line(revision=revision), names, ["H00 SPS format version num.     SPS001;"])
    write_trio(tmp_path, *rolling_line(2, 2), ("a.s02", "a.r02", "a.x02"))
    for name in names:
        survey = seiscore.read(write_shots(tmp_path / "a.sgy"), geometry=str(tmp_path / name))
        source, receiver = ends(survey)
        np.testing.assert_allclose(source, 5 + 10 * SHOT + 3j)
        np.testing.assert_allclose(receiver, 10 * (SHOT + CHANNEL + 1))
        assert f"SPS revision {revision}" in said(survey)
        assert (survey.warnings, holes(survey)) == ((), [])


def test_files_under_any_names_are_found_by_content_or_given_one_by_one(tmp_path):
    data, names = write_shots(tmp_path / "a.sgy"), ("vibes.dat1", "pegs", "patches.lst")
    sources, receivers, relations = rolling_line()
    receivers = [line[:22] + "0" + line[23:] for line in receivers]  # the index is written as 01
    write_trio(tmp_path, sources, receivers, relations, names)
    expected = [5 + 10 * SHOT + 3j, 10 * (SHOT + CHANNEL + 1)]
    np.testing.assert_allclose(ends(seiscore.read(data, geometry=tmp_path / "pegs")), expected)
    write_trio(tmp_path, sources[2:], receivers[:1], relations[2:], ("more", "other", "later"))
    write_trio(tmp_path, sources[:2], receivers, relations[:2], names)
    with pytest.raises(InputError, match="another --geometry"):
        seiscore.read(data, geometry=tmp_path / "pegs")
    survey = seiscore.read(data, geometry=[tmp_path / name for name in (*names, "more", "later")])
    np.testing.assert_allclose(ends(survey), expected)
    assert (survey.warnings, len(survey.side_paths)) == ((), 5)


@pytest.mark.parametrize("way", [1, -1])
def test_offsets_are_positive_in_the_direction_of_shooting(tmp_path, way):
    sources, receivers, relations = rolling_line()
    write_shots(tmp_path / "a.sgy")
    renumbered = [f"{line[:7]}{record:8}{line[15:]}" for record, line in enumerate(relations[::way], 11)]
    assert (np.sign(read(tmp_path, (sources, receivers, renumbered)).word("offset")) == way).all()


def test_the_poland_line_equals_its_files(shared, tmp_path):
    folder = shared / "field/sps"
    lines = {
        kind: [row for row in (folder / f"Line_001.{kind}PS").read_text().splitlines() if row[0] == kind]
        for kind in "SRX"
    }
    stations = {
        (kind, int(row[17:25])): (float(row[46:55]), float(row[55:65]), float(row[65:71]), int(row[28:32]))
        for kind in "SR"
        for row in lines[kind]
    }
    traces = [(int(x[7:11]), c + 1, int(x[29:37]), int(x[63:71]) + c) for x in lines["X"] for c in range(282)]
    shot, channel, *points = np.array(traces).T
    survey = seiscore.read(
        write_records(tmp_path / "a.sgy", shot, channel), geometry=str(folder / "Line_001.XPS")
    )
    for kind, end, numbers in zip("SR", ("source", "receiver"), points, strict=True):
        x, y, z, static = np.array([stations[kind, number] for number in numbers.tolist()]).T
        np.testing.assert_array_equal(survey.word(f"{end}_x") / 100, x)
        np.testing.assert_array_equal(survey.word(f"{end}_y") / 100, y)
        np.testing.assert_array_equal(survey.word(f"{end}_elevation") / 100, z)
        np.testing.assert_array_equal(survey.word(f"{end}_static"), static)
    assert (survey.word("source_point") == points[0]).all()
    assert (survey.word("offset")[:140] < 0).all()
    assert (survey.word("offset")[142:282] > 0).all()
    assert survey.warnings == ()


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([((1, 4), (4, 1), {})], [4, 3, 2, 1]),
        ([((4, 1), (1, 4), {})], [4, 3, 2, 1]),
        ([((1, 4), (1, 7), {})], [1, 3, 5, 7]),
        ([((1, 2), (1, 2), {}), ((3, 4), (6, 7), {})], [1, 2, 6, 7]),
        ([((1, 3), (1, 2), {"step": 2}), ((2, 4), (5, 6), {"step": 2})], [1, 5, 2, 6]),
        ([((1, 4), (3, 3), {})], [3, 3, 3, 3]),
        ([((1, 4), (7, 11), {})], [7, 8, 8.5, 11]),
        ([((1, 3), (1, 3), {}), ((4, 4), (4, 4), {"index": 2})], [1, 2, 3, 44]),
    ],
)
def test_channels_find_their_stations(tmp_path, runs, expected):
    receivers = [point("R", 2, number, number, 9) for number in (11, 8.5, *range(1, 9))]
    receivers.append(point("R", 2, 4, 44, 9, index=2))
    relations = [relation(11, (1, 1), channels, 2, stations, **more) for channels, stations, more in runs]
    write_shots(tmp_path / "a.sgy", [11], 4)
    survey = read(tmp_path, ([point("S", 1, 1, 0, 0)], receivers, relations))
    assert survey.coordinate("receiver_x").tolist() == expected


def test_one_relation_stands_for_the_further_records_that_were_made(tmp_path):
    sources, receivers, _ = rolling_line(2)
    relations = [relation(11 + 3 * i, (1, 100.5 + i), (1, 6), 2, (101, 106), records=3) for i in range(2)]
    write_shots(tmp_path / "a.sgy", [11, 12, 13, 14])
    survey = read(tmp_path, (sources, receivers, relations))
    assert survey.coordinate("source_x")[::6].tolist() == [5, 5, 5, 15]
    assert holes(survey) == []


def test_record_numbers_used_twice_pair_in_turn_or_not_at_all(tmp_path):
    sources, receivers, _ = rolling_line(3)
    relations = [
        relation(record, (1, 100.5 + i), (1, 6), 2, (101, 106)) for i, record in enumerate((7, 8, 7))
    ]
    write_shots(tmp_path / "a.sgy", [7, 8, 7])
    assert read(tmp_path, (sources, receivers, relations)).coordinate("source_x")[::6].tolist() == [5, 15, 25]
    write_shots(tmp_path / "a.sgy", [7, 8])
    survey = read(tmp_path, (sources, receivers, relations))
    assert survey.coordinate("source_x")[::6].tolist() == [0, 15]
    assert warned(survey, "geometry-reused-records", "records 7")
    assert holes(survey) == []


@pytest.mark.parametrize(
    ("system", "options", "x", "written"),
    [
        (1, {}, 655_321.31, 1),
        (2, {}, 2_150_000, 2),
        (0, {}, 2_150_000, 2),
        (1, {"length_unit": "feet"}, 2_150_000, 2),
    ],
)
def test_feet_stay_feet_unless_the_data_states_metres(tmp_path, system, options, x, written):
    _, receivers, relations = rolling_line(1)
    header = [
        "H20 Description of grid units   US survey feet;",
        "H201Factor to metre             0.30480061;",
    ]
    path = write_trio(tmp_path, [point("S", 1, 100.5, 2_150_000, 0)], receivers, relations, header=header)
    data = write_shots(tmp_path / "a.sgy", [11], binary={(3255, "h"): system})
    survey = seiscore.read(data, geometry=path, **options)
    assert survey.coordinate("source_x")[0] == pytest.approx(x, abs=0.01)
    assert codes(survey.warnings) == ["geometry-converted"] * (written == 1)
    recipe = {"method": "linear", "read": {"geometry": str(path), **options}}
    seiscore.reconstruct_file(data, tmp_path / "out.sgy", recipe)
    assert (tmp_path / "out.sgy").read_bytes()[3254:3256] == bytes([0, written])


def test_every_mismatch_is_counted(tmp_path):
    sources, receivers, relations = rolling_line()
    del receivers[3]
    receivers.append(point("R", 2, 101, 999, 0))
    sources += [point("S", 1, 300, 0, 0, static="****")]
    relations += [relations[0], relation(15, (1, 100.5), (1, 6), 2, (101, 103))]
    write_shots(tmp_path / "a.sgy", range(11, 17))
    survey = read(tmp_path, (sources, receivers, relations))
    for code, *terms in (
        ("sps-repeated-points", "1 point", "(101)"),
        ("sps-unused-sources", "1 source point", "(300)"),
        ("geometry-bad-value", "static of 1 record"),
        ("geometry-repeated-channels", "6 channels", "records 11"),
        ("sps-uneven-relations", "1 relation", "records 15"),
        ("traces-not-in-geometry", "6 traces", "records 16"),
        ("traces-at-unlisted-stations", "10 traces"),
    ):
        assert warned(survey, code, *terms), code


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (0, lambda lines: [*lines[:-1], lines[-1][:62]], "a.sps, line 4 is cut short"),
        (1, lambda lines: [*lines[:-1], lines[-1][:69]], "a.rps, line 9 is cut short"),
        (2, lambda lines: [*lines[:-1], lines[-1][:75]], "a.xps, line 4 is cut short"),
        (
            1,
            lambda lines: [*lines[:-1], lines[-1][:50] + "?" + lines[-1][51:]],
            r"line 9: columns 47-55 \(easting\)",
        ),
        (0, lambda lines: [*lines, "junk"], "line 5 is not an SPS record"),
        (2, lambda lines: ["H26 nothing"], "no relation file"),
        (0, lambda lines: [point("S", 9, 1, 0, 0)], r"No source point in a.xps \(line '1.00' point 100.5"),
        (1, lambda lines: [point("R", 9, 1, 0, 0)], "No receiver in a.xps"),
        (
            2,
            lambda lines: [relation(r, (1, 100.5), (1, 99_999), 2, (101, 101)) for r in range(9, 5000)],
            "traces that the data lacks",
        ),
    ],
)
def test_broken_files_are_refused_by_name(tmp_path, part, change, message):
    trio = list(rolling_line())
    trio[part] = change(trio[part])
    write_shots(tmp_path / "a.sgy")
    with pytest.raises(InputError, match=message):
        read(tmp_path, trio, geometry_holes="all")


@given(
    st.sampled_from(["0", "2.1"]),
    st.lists(
        st.tuples(
            st.integers(0, 2), st.integers(0, 3), st.integers(0, 79), st.text(" 019-.eXn\n\0é", max_size=5)
        ),
        max_size=4,
    ),
)
def test_damaged_files_give_a_survey_or_a_message(tmp_path_factory, revision, edits):
    folder, trio = tmp_path_factory.mktemp("fuzz"), rolling_line(revision=revision)
    for part, row, column, text in edits:
        line = trio[part][row]
        trio[part][row] = line[:column] + text + line[column + len(text) :] if text else line[:column]
    write_shots(folder / "a.sgy")
    try:
        survey = read(folder, trio)
    except InputError:
        return
    # Traces without positions must be named. An edit can also move a point, which nothing can notice.
    unplaced = survey.word("coordinate_units") == 0
    named = {"traces-not-in-geometry", "traces-at-unlisted-stations"} & set(codes(survey.warnings))
    assert unplaced.any() == bool(named)
    intact = rolling_line(revision=revision)
    if trio[0] == intact[0] and trio[2] == intact[2]:
        np.testing.assert_allclose(ends(survey)[0][~unplaced], (5 + 10 * SHOT + 3j)[~unplaced])
