import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seiscore
from seiscore import InputError
from seiscore.io.field_geometry.table_geometry import preview_geometry
from seiscore.messages import codes
from seisgui.cli.dispatch import run
from tests.field_geometry.crew import ends, holes, planned, said, write_records, write_shots
from tests.io.notes import warned
from tests.io.seg2_files import seg2_bytes
from tests.segy_files import waves

SOURCE = np.repeat([1 + 9j, 2 + 9j], 3)
RECEIVER = np.tile([10 + 5j, 20 + 5j, 30 + 5j], 2)
TRACES = [f"{s.real},{s.imag},{r.real},{r.imag}" for s, r in zip(SOURCE, RECEIVER, strict=True)]
NUMBERED = [f"{11 + at // 3},{1 + at % 3},{row}" for at, row in enumerate(TRACES)]
FORMIKOJ = [
    "10,5,0,1,-1,-1,-1",
    "1,9,0,0,11,1,3",
    "20,5,0,1,-1,-1,-1",
    "30,5,0,1,-1,-1,-1",
    "2,9,0,0,12,-1,-1",
]


def read(folder, lines, data=None, **options):
    (folder / "t.csv").write_text("\n".join(lines), "utf-8")
    data = data or write_shots(folder / "a.sgy", [11, 12], 3)
    return seiscore.read(data, geometry=str(folder / "t.csv"), **options)


@pytest.mark.parametrize(
    "lines",
    [
        ["sx,sy,gx,gy", *TRACES],
        ["FFID,Channel,sx,sy,gx,gy", *NUMBERED[::-1]],
        ["shot,trace,sx,sy,gx,gy", *NUMBERED],
        ["shot,other,sx,sy,gx,gy", *NUMBERED],
        ["trace,sx,sy,gx,gy", *[f"{at + 1},{row}" for at, row in enumerate(TRACES)][::-1]],
        FORMIKOJ,
        ["x,y,z,geophone,shot,first geophone,geophones", *FORMIKOJ],
        ["x,y,z,geophone,shot", *[row.rsplit(",", 2)[0] for row in FORMIKOJ]],
        ["type,station,x,y", "S,11,1,9", "S,12,2,9", "R,101,10,5", "R,102,20,5", "R,103,30,5"],
        ["Kind,Easting,Northing", "geophone,10,5", "geophone,20,5", "geophone,30,5", "Shot,1,9", "Shot,2,9"],
        ["shot,channel,x,y", "12,,2,9", ",3,30,5", ",1,10,5", ",2,20,5", "11,,1,9"],
        [
            "type,station,ffid,first geophone,x,y",
            "R,6,,,0,0",
            "R,7,,,10,5",
            "R,8,,,20,5",
            "R,9,,,30,5",
            "S,1,11,7,1,9",
            "S,2,12,7,2,9",
        ],
    ],
)
def test_tables_by_trace_and_by_station(tmp_path, lines):
    survey = read(tmp_path, lines)
    np.testing.assert_allclose(ends(survey), [SOURCE, RECEIVER])
    assert survey.warnings == ()
    assert survey.word("shot").tolist() == [11, 11, 11, 12, 12, 12]


def test_columns_can_be_chosen_and_are_shown(tmp_path):
    survey = read(tmp_path, NUMBERED, geometry_columns="shot,channel,sx,sy,gx,gy")
    np.testing.assert_allclose(ends(survey), [SOURCE, RECEIVER])
    assert "source_x=3" in said(survey)
    assert "formikoj" in said(read(tmp_path, FORMIKOJ))
    assert preview_geometry(tmp_path / "t.csv").roles[3:5] == ("is_receiver", "shot")


def test_sources_stand_at_the_stations_that_the_headers_name(tmp_path):
    data = write_shots(tmp_path / "b.sgy", [11, 12], 3, {"source_point": [103] * 3 + [101] * 3})
    survey = read(tmp_path, ["station,x", "101,10", "102,20", "103,30"], data)
    assert survey.coordinate("source_x").tolist() == [30] * 3 + [10] * 3


SHOTS, RECEIVERS = ["11 1 9", "12 2 9"], ["1 10 5", "2 20 5", "3 30 5"]


@pytest.mark.parametrize(
    "files",
    [
        {"a": ["shot x y", *SHOTS], "b": ["station x y", *RECEIVERS]},
        {"a": ["no sx sy", *SHOTS], "b": ["geophone x y", *RECEIVERS]},
        {"a": ["sp x y", *SHOTS], "b": ["id x y", *RECEIVERS]},
        {"a": ["x y", "1 9", "2 9"], "b": ["x y", "10 5", "20 5", "30 5"]},
        {"shots.geo": [f"{row} 0." for row in SHOTS], "receivers.geo": [f"{row} 0" for row in RECEIVERS]},
        {
            "a": ["ffid x y first_receiver", *(f"{row} 1" for row in SHOTS)],
            "b": ["no gx gy", "0 0 0", *RECEIVERS],
        },
        {"a": ["shot,channel,sx,sy,gx,gy", *NUMBERED[:3]], "b": ["shot,channel,sx,sy,gx,gy", *NUMBERED[3:]]},
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_several_files_make_one_geometry_in_either_order(tmp_path, files, way):
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines))
    paths = [tmp_path / name for name in files][::way]
    survey = seiscore.read(write_shots(tmp_path / "a.sgy", [11, 12], 3), geometry=paths)
    np.testing.assert_allclose(ends(survey), [SOURCE, RECEIVER])
    assert (survey.warnings, survey.side_paths) == ((), tuple(paths))


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (["shot x y", *SHOTS], ["shot x y", *SHOTS], "Cannot tell which"),
        (["shot x y", "11 500000 9", "12 500002 9"], ["station x y", *RECEIVERS], "one coordinate system"),
        (["shot x(ft) y(ft)", *SHOTS], ["station x(m) y(m)", *RECEIVERS], "different units"),
        (["sx,sy,gx,gy", *TRACES], ["station x y", *RECEIVERS], "cannot be used together"),
    ],
)
def test_files_that_do_not_go_together_are_refused(tmp_path, first, second, message):
    (tmp_path / "a").write_text("\n".join(first))
    (tmp_path / "b").write_text("\n".join(second))
    with pytest.raises(InputError, match=message):
        seiscore.read(write_shots(tmp_path / "a.sgy", [11, 12], 3), geometry=[tmp_path / "a", tmp_path / "b"])


def test_two_geometry_flags_reach_the_recipe_and_run_again(tmp_path):
    paths = [tmp_path / "shots, day 1.txt", tmp_path / "b.txt"]
    paths[0].write_text("\n".join(["shot x y", *SHOTS]))
    paths[1].write_text("\n".join(["station x y", *RECEIVERS]))
    data, recipe = write_shots(tmp_path / "a.sgy", [11, 12], 3), tmp_path / "r.toml"
    flags = ("--geometry", paths[0], "--geometry", paths[1], "--method", "linear", "--save-recipe", recipe)
    for name, more in (("1.sgy", flags), ("2.sgy", ("--recipe", recipe))):
        assert run(list(map(str, ("reconstruct", data, tmp_path / name, *more)))) == 0
        np.testing.assert_allclose(ends(seiscore.read(tmp_path / name)), [SOURCE, RECEIVER])


def test_either_list_alone_takes_the_other_end_from_the_headers(tmp_path):
    for end, lines, known in (
        ("source", ["no x y", *RECEIVERS], SOURCE),
        ("receiver", ["shot x y", *SHOTS], RECEIVER),
    ):
        data = write_shots(tmp_path / "b.sgy", [11, 12], 3, {f"{end}_x": known.real, f"{end}_y": known.imag})
        survey = read(tmp_path, lines, data)
        np.testing.assert_allclose(ends(survey), [SOURCE, RECEIVER])
        assert survey.warnings == ()


def test_a_typed_spread_takes_the_sources_that_were_entered_in_the_field(tmp_path):
    for record, x in ((30, 0), (31, 26.5)):
        content = seg2_bytes(waves((4,)), SOURCE_LOCATION=x, RECEIVER_LOCATION=0, SHOT_SEQUENCE_NUMBER=record)
        (tmp_path / f"{record}.sg2").write_bytes(content)
    survey = seiscore.read(tmp_path, spread_spacing=5)
    np.testing.assert_allclose(ends(survey), [np.repeat([0, 26.5], 4), [0, 5, 10, 15] * 2])
    assert survey.warnings == ()


@pytest.mark.parametrize("west", [-103.5, 179.9995])
@pytest.mark.parametrize(("names", "warnings"), [("x,y", ["geometry-in-degrees"]), ("Longitude,Lat", [])])
def test_degrees_stay_angles_and_give_offsets_in_metres(tmp_path, west, names, warnings):
    east = (west + 0.0009 * np.array([0, 0, 1, 2, 3]) + 180) % 360 - 180  # 50 m apart at 60° north
    survey = read(
        tmp_path, [f"kind,{names}", *(f"{k},{x:.7f},60" for k, x in zip("SSRRR", east, strict=True))]
    )
    assert (survey.word("offset").tolist(), codes(survey.warnings)) == ([50, 100, 150] * 2, warnings)
    np.testing.assert_allclose(
        survey.coordinate("receiver_x")[:3] * survey.unit_degrees % 360, east[2:] % 360
    )


def test_positions_that_a_spreadsheet_rounded_are_named(tmp_path):
    with pytest.raises(InputError, match=r"nearest 1,000.*5\.00E\+05"):
        read(tmp_path, ["kind,x,y", *(f"{kind},5.00E+05,6.00E+06" for kind in "SSRRR")])
    survey = read(
        tmp_path, ["kind,x,y", *(f"{kind},{500_000 + x},6.00E+06" for x, kind in enumerate("SSRRR"))]
    )
    assert codes(survey.warnings) == ["geometry-rounded"]


def test_units_of_columns_are_converted(tmp_path):
    lines = ["sx (km),sy (km),gx (m),gy (m),gelev (ft),sstat (s)", *[f"{row},100,0.012" for row in TRACES]]
    survey = read(tmp_path, lines)
    np.testing.assert_allclose(ends(survey), [1000 * SOURCE, RECEIVER])
    assert (survey.word("receiver_elevation")[0], survey.word("source_static")[0]) == (3048, 12)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["sx,sy,gx,gy", *TRACES[1:]], "5 rows and the data 6 traces"),
        (NUMBERED, "6 columns have no names.*--geometry-columns"),
        (
            ["shot,chan,sx,gx", "1,1,0,0", "2,5,0,0"],
            "data has records 11-12 with channels 1 to 3.*records 1-2 with channels 1 to 5",
        ),
        (["shot,chan,sx,gx", "11.5,1,0,0"], "row 2, column 1.*whole number"),
        (["x,y", "1,2", "3,4"], "does not say where the shots were"),
        (["type,x,y", "S,1,2", "Q,3,4"], "row 3, column 1.*write S"),
        (["shot,x", "11,0", "12,1", *[f",{x}" for x in range(2, 30)]], "30 receivers.*first_receiver"),
        ([*FORMIKOJ, "3,9,0,0,13,2,1000000000"], "row 6.*runs past the last of the 3 receivers"),
    ],
)
def test_tables_that_do_not_fit_are_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines)


@given(
    st.lists(
        st.sampled_from(
            [
                "x",
                "y",
                "sx",
                "gx",
                "shot",
                "channel",
                "trace",
                "station",
                "kind",
                "geo",
                "ngeo",
                "first geophone",
                "sstat",
            ]
        ),
        min_size=2,
        max_size=5,
        unique=True,
    ),
    st.lists(
        st.lists(
            st.sampled_from(["1", "2", "3", "11", "12", "0", "-1", "", "S", "R", "2e9", "0.5"]),
            min_size=5,
            max_size=5,
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([["x"], ["sx", "gx"]]),
)
def test_any_table_gives_a_survey_or_a_message(tmp_path_factory, names, rows, leading):
    names = [name for name in names if name not in leading]
    lines = [leading + names, *(["7"] * len(leading) + row[: len(names)] for row in rows)]
    try:
        survey = read(tmp_path_factory.mktemp("fuzz"), map(",".join, lines))
    except InputError:
        return
    placed = survey.word("coordinate_units") != 0
    assert (survey.coordinate("receiver_x")[placed] == 7).all()
    assert placed.all() != warned(survey, "traces-not-in-geometry", f"{np.count_nonzero(~placed)} trace")


@pytest.mark.parametrize(
    ("options", "sources", "firsts", "lost"),
    [
        ({"spread_shots": "-1,3,20"}, [-1, 3, 20], [10, 10, 10], []),
        ({"spread_shots": "-1,3,7,20"}, [-1, 3, 20], [10, 10, 10], [7]),
        ({"spread_shots": "5", "spread_shot_step": 4, "spread_rolls": True}, [5, 9, 17], [10, 14, 22], [13]),
        (
            {"spread_shots": "5", "spread_shot_step": 4, "geometry_match": "order"},
            [5, 9, 13],
            [10, 10, 10],
            [],
        ),
    ],
)
def test_typed_spreads(tmp_path, options, sources, firsts, lost):
    data = write_shots(tmp_path / "a.sgy", [1, 2, 4], 3)
    survey = seiscore.read(data, spread_first=10, spread_spacing=0.125, **options)
    source, receiver = ends(survey)
    np.testing.assert_allclose(source, np.repeat(sources, 3))
    np.testing.assert_allclose(receiver, np.add.outer(firsts, [0, 0.125, 0.25]).ravel())
    assert (planned(survey, 73)[::3] / -planned(survey, 71, ">i2")[::3]).tolist() == lost


def test_channels_that_count_through_the_file_are_no_spread(tmp_path):
    data = write_records(tmp_path / "a.sgy", [1, 1, 2, 2], [1, 2, 3, 4])
    spread = {"spread_spacing": 2, "spread_shots": "1,5"}
    with pytest.raises(InputError, match="--words channel=none"):
        seiscore.read(data, **spread)
    assert seiscore.read(data, words="channel=none", **spread).coordinate("receiver_x").tolist() == [0, 2] * 2


def test_a_spread_starts_after_its_auxiliary_channels(tmp_path):
    data = write_records(tmp_path / "a.sgy", [[1], [2]], [1, 2, 3], {"trace_code": [4, 1, 1] * 2})
    survey = seiscore.read(data, spread_first=10, spread_spacing=2, spread_shots="1,5")
    assert survey.coordinate("receiver_x").tolist() == [0, 10, 12] * 2
    assert holes(survey) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spread_spacing": 2}, "needs .*--spread-shots"),
        ({"spread_spacing": 2, "spread_shots": "1,2"}, "2 positions, but the data has 4 records"),
        ({"spread_spacing": 2, "spread_shots": "1,x"}, "not 'x'"),
        ({"spread_spacing": 2, "geometry": "t.csv"}, "not both"),
        ({"geometry_columns": "x=1"}, "needs --geometry"),
        ({"geometry": "nowhere.csv"}, "does not exist"),
    ],
)
def test_settings_that_do_not_fit_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        seiscore.read(write_shots(tmp_path / "a.sgy"), **options)
