import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seiscore import InputError
from seiscore.io.field_geometry.columns import TARGET_ROLES
from seiscore.io.field_geometry.targets import read_targets
from seiscore.io.tables import match_columns, open_table, parse_number, preview_table

SOURCE = [1000.5 + 2000.25j, 1010 + 2000.125j]
RECEIVER = [-1100 + 2100.5j, 1120.75 + 0j]
HEADER = "sx,sy,gx,gy\n"
ROWS = "1000.5,2000.25,-1100,2100.5\n1010,2000.125,1120.75,0\n"
ALIGNED = "  1000.5   2000.25   -1100 2100.5\n  1010\t2000.125  1120.75   0\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def save(content, encoding="utf-8"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        ROWS,
        "Source X,Source Y,Receiver X,Receiver Y\r\n" + ROWS.replace("\n", "\r"),
        "Shot Easting (m),Shot Northing [m],rec_x_m,Y receiver\n" + ROWS,
        "Line 12, planned\n\nRows,2\n" + HEADER + "m,m,m,m\n,,,\n" + ROWS + ",,,\nEND\n",
        "Source,,Receiver,\nx,y,x,y\n" + ROWS,
        '"Source\nX",sy,gx,gy\n' + ROWS,
        "sep=;\n" + (HEADER + ROWS).replace(",", ";").replace(".", ","),
        HEADER.replace(",", ";") + "1.000,5;2.000,25;(1.100);2 100,5\n1.010;2\u00a0000,125;1120,75;0\n",
        HEADER + '"1,000.5","2,000.25",−1100,2.1005e3\n"1,010",2000.125,1120.75,0\n',
        "# planned in 2024\n# sx sy gx gy\n" + ALIGNED,
        "Source X  Source Y  Receiver X  Receiver Y\n------ -----\n" + ALIGNED,
        "Source X (m) Source Y (m) Receiver X (m) Receiver Y (m)\n" + ALIGNED,
        "sx sy gx gy\n" + ALIGNED.replace(".", ","),
        "| sx | sy | gx | gy |\n|--|--|--|--|\n|1000.5|2000.25|-1100|2100.5|\n|1010|2000.125|1120.75|0|\n",
        ",name,sx,sy,gx,gy,\n,Line 1,1000.5,2000.25,-1100,2100.5,\n# moved\n,,1010,2000.125,1120.75,0\n",
        HEADER + ROWS.replace("\n1010", "\n" + HEADER + "1010"),
    ],
)
def test_every_way_of_saving_gives_the_same_positions(saved, text):
    targets = read_targets(saved(text))
    assert targets.source.tolist() == SOURCE
    assert targets.receiver.tolist() == RECEIVER


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(saved, encoding):
    assert read_targets(saved("Géométrie\n" + HEADER + ROWS, encoding)).source.tolist() == SOURCE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            HEADER.replace(",", ";") + "1,234;2,500;3;4\n",
            r"row 2, column 1 \('sx'\): '1,234' could have.*decimal=,",
        ),
        (HEADER.replace(",", ";") + "1.234;2;3;4\n", "'1.234' could have decimals or thousands"),
        (HEADER + "#REF!,#REF!,#REF!,4\n" + ROWS, "row 2, column 1.*'#REF!' is not a number"),
        (HEADER + "?,?,?,?\n" + ROWS, "row 2"),
        ("1,2,three,four\n" + ROWS + ROWS, "row 1, column 3"),
        (HEADER + ROWS + "\n1,2,,4\n", r"row 5, column 3 \('gx'\): there is no value"),
        (HEADER + ROWS + "1,2,3,4,5\n", "row 4 has 5 values"),
        (HEADER + "1,5,2,5,3,5,4,5\n", "8 values under 4 names"),
        ("sx sy gx gy\n" + ALIGNED + "1 2 3\n", "row 4 has 3 values"),
        (HEADER + ROWS + "1,2,3,inf\n", "'inf' is not a number"),
        (HEADER + ROWS + "1,2,3,1e30\n", "row 4.*too large"),
        ("sx,source_x,sy,gx,gy\n1,2,3,4,5\n", "column 1 .* and column 2 .* could both be source_x"),
        ("sx,sy,gx,north\n" + ROWS, "no column for receiver_y.*'north'.*--target-columns"),
        ("sx (deg),sy (deg),gx,gy\n" + ROWS, "in degrees"),
        (HEADER, "no rows of numbers"),
        (b"", "empty"),
        (b"PK\3\4....", "Save the sheet as CSV"),
        (bytes(range(256)), "not a text file"),
        pytest.param(b"1," * 100_000, "a line has over", id="one endless line"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_targets(saved(content))


def test_a_first_line_settles_the_decimal_mark(saved):
    body = HEADER.replace(",", ";") + "1,234;2.500;3;4\n"
    assert read_targets(saved("decimal=,\n" + body)).source[0] == 1.234 + 2500j
    assert read_targets(saved("decimal=.\n" + body)).source[0] == 1234 + 2.5j


def test_columns_are_chosen_by_name_number_or_order(saved):
    path = saved("a,b,East (m),sx,e\n1,2,3,4,5\n")
    chosen = read_targets(path, ["sx=east", "source_y=2", "gx=A", "gy=5"])
    assert (chosen.source[0], chosen.receiver[0]) == (3 + 2j, 1 + 5j)
    assert read_targets(path, ["gy", "gx", "-", "sy", "sx"]).source[0] == 5 + 4j
    for choice, message in (
        ("sx=9", "1 to 5"),
        ("sx=Eest", "Did you mean 'East'"),
        ("sorce_x=1", "'source_x'"),
    ):
        with pytest.raises(InputError, match=message):
            read_targets(path, [choice])


def test_a_preview_shows_roles_and_leaves_doubts_open(saved):
    preview = preview_table(saved("FFID,shot,sx,Source X,gx (ft)\n1,2,3,4,5\n"), TARGET_ROLES)
    assert preview.roles == ("shot", "", "", "", "receiver_x")
    assert preview.names[-1] == "gx (ft)"
    assert preview.rows == (("1", "2", "3", "4", "5"),)
    assert "source_x" in preview.problem


def test_midpoints_offsets_units_and_extras(saved):
    text = (
        "ffid,chan,cdp_x (km),cdp_y (km),offset (ft),azimuth,selev\n7,1,1,2,1000,90,\n7,2,1,2,1000,0,12.5\n"
    )
    targets = read_targets(saved(text))
    np.testing.assert_allclose(targets.receiver, [1152.4 + 2000j, 1000 + 2152.4j])
    np.testing.assert_allclose(targets.source, [847.6 + 2000j, 1000 + 1847.6j])
    np.testing.assert_array_equal(targets.source_elevation, [np.nan, 12.5])
    assert (targets.shot.tolist(), targets.channel.tolist()) == ([7, 7], [1, 2])


def test_rows_keep_their_numbers_through_a_long_file(saved):
    lines = [f"{row},{row / 8},3,4" for row in range(2, 40_000)]
    lines[25_000] = "# a remark"
    table = open_table(saved(HEADER + "\n".join(lines)))
    rows = table.read(match_columns(table, TARGET_ROLES))
    assert len(rows) == len(lines) - 1
    np.testing.assert_array_equal(rows["source_x"], rows.lines)


@given(
    st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 4), min_size=1, max_size=6),
    st.sampled_from(",;\t| "),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u202f"), (".", "'")]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_back(saved, rows, separator, marks, quoting):
    values, text = np.array(rows) / 100, io.StringIO()
    spelling = str.maketrans(dict(zip(".,", marks, strict=True)))
    cells = [[f"{value:,.2f}".translate(spelling) for value in row] for row in values]
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([["sx", "sy", "gx", "gy"], *cells])
    targets = read_targets(saved(text.getvalue()))
    np.testing.assert_array_equal(np.column_stack([targets.source, targets.receiver]).view(float), values)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_is_read_back(value):
    assert parse_number(repr(value)) == value


@given(st.lists(st.sampled_from([*'019.,;"\t \n\n#-(e\0é', HEADER, ROWS, "sep=", "nan"]), max_size=30))
def test_any_text_gives_finite_positions_or_a_message(saved, pieces):
    try:
        targets = read_targets(saved("".join(pieces)))
    except InputError:
        return
    assert np.isfinite(targets.source + targets.receiver).all()
