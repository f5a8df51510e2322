"""SEG-2 files against ObsPy's reader and the values that were put in them."""

import gzip
import struct
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from seiscore.messages import codes
from tests.io.notes import warned
from tests.io.seg2_files import seg2_bytes

COUNTS = np.random.default_rng(0).integers(-30_000, 30_000, (4, 16))


def assert_like_obspy(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from obspy.io.seg2.seg2 import SEG2

        stream = SEG2().read_file(str(path))
    survey, stats = seiscore.read(path), stream[0].stats
    np.testing.assert_allclose(survey.traces[:], [t.data * np.float64(t.stats.calib) for t in stream], 1e-6)
    assert (survey.dt, survey.start_time) == pytest.approx((stats.delta, float(stats.seg2.get("DELAY", 0))))
    assert survey.word("channel").tolist() == [int(t.stats.seg2.CHANNEL_NUMBER) for t in stream]
    clock = [survey.word(name)[0] for name in ("year", "day", "hour", "minute", "second")]
    assert clock == [
        getattr(stats.starttime, name) for name in ("year", "julday", "hour", "minute", "second")
    ]
    return survey


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_sample_format_in_either_order(tmp_path, code, order):
    counts, factors = COUNTS * (1 if code == 1 else 2 ** (np.arange(16) % 9)), [0.5, 2e-3, 1, 4]
    (tmp_path / "a").write_bytes(seg2_bytes(counts, code=code, order=order, DESCALING_FACTOR=factors))
    np.testing.assert_allclose(assert_like_obspy(tmp_path / "a").traces[:], counts * np.c_[factors], 1e-6)


def test_the_files_that_obspy_ships(tmp_path):
    folder = Path(find_spec("obspy").origin).parent / "io/seg2/tests/data"
    if not (paths := sorted(folder.glob("*.seg2*"))):
        pytest.skip("this ObsPy has no test files")
    for path in paths:
        content = path.read_bytes()
        (tmp_path / "a").write_bytes(gzip.decompress(content) if path.suffix == ".gz" else content)
        survey = assert_like_obspy(tmp_path / "a")
        assert survey.word("trace_code").tolist() in ([14, 13, 12], [1])  # three components, or one geophone


def test_field_files(shared):
    folder = shared / "field/seg2"
    assert not assert_like_obspy(folder / "others/15001.dat").word("receiver_x").any()  # all say 100
    assert assert_like_obspy(folder / "others/330.dat").coordinate("receiver_x").tolist() == [0, 1, 2]
    third, line = assert_like_obspy(folder / "soda/Shot_01003.sg2"), seiscore.read(folder / "soda")
    assert line.word("shot")[::96].tolist() == [1001, 1002, 1003, 1005, 1006]
    np.testing.assert_array_equal(line.traces[192:288], third.traces[:])
    with pytest.raises(InputError, match=r"SEG-D.*Convert"):
        seiscore.read(folder / "others/3stomp_test.segd")


@pytest.mark.parametrize(
    ("unit", "metres"), [("METERS", 1), ("FEET", 0.3048), ("CENTIMETERS", 0.01), ("INCHES", 0.0254)]
)
def test_positions_in_any_unit(read, unit, metres):
    along = [0, 120, 240, 360]
    survey = read(seg2_bytes(COUNTS, shared={"UNITS": unit}, RECEIVER_LOCATION=along, SOURCE_LOCATION=1200))
    np.testing.assert_allclose(
        survey.coordinate("receiver_x") * survey.unit_metres, np.multiply(along, metres)
    )
    np.testing.assert_allclose(
        survey.word("offset"), np.subtract(along, 1200) * metres / survey.unit_metres, atol=0.5
    )


def test_map_coordinates_and_elevations(read):
    places = [f"{512_000 + n}.25 5900000.5 {80 + n}" for n in range(4)]
    survey = read(seg2_bytes(COUNTS, RECEIVER_LOCATION=places, SOURCE_LOCATION="512000.25 5900010.5 79.5"))
    names = ("receiver_x", "receiver_y", "receiver_elevation", "source_elevation", "offset")
    assert [survey.coordinate(name)[3] for name in names] == pytest.approx(
        [512_003.25, 5_900_000.5, 83, 79.5, 10]
    )


@pytest.mark.parametrize(("sources", "kept"), [((0, 0, 0), False), ((0, 5, 10), True)])
def test_a_source_that_was_never_entered_is_no_position(tmp_path, sources, kept):
    for number, source in enumerate(sources):
        content = seg2_bytes(COUNTS, RECEIVER_LOCATION=[0, 1, 2, 3], SOURCE_LOCATION=source)
        (tmp_path / f"{number + 1}.dat").write_bytes(content)
    assert seiscore.read(tmp_path).word("receiver_x").any() == kept


@pytest.mark.parametrize(
    ("keywords", "shot"),
    [
        ({"SHOT_SEQUENCE_NUMBER": 7, "RAW_RECORD": "8.dat"}, 7),
        ({"RAW_RECORD": r"D:\day 3\8.dat"}, 8),
        ({}, 42),
    ],
)
def test_record_and_channel_numbers(read, keywords, shot):
    survey = read(seg2_bytes(COUNTS, CHANNEL_NUMBER=None, **keywords), "line2_0042.sg2")
    assert (survey.word("shot").tolist(), survey.word("channel").tolist()) == ([shot] * 4, [1, 2, 3, 4])


@pytest.mark.parametrize("delay", [-0.01, -0.01275, 0.25, 40.0])
def test_the_delay_is_exact(read, delay):
    assert read(seg2_bytes(COUNTS, DELAY=delay)).start_time == pytest.approx(delay)


def test_makers_quirks(read):
    types = ["UPHOLE", "DEAD", "SEISMIC_DATA", ""]
    content = seg2_bytes(
        COUNTS,
        end=b";",
        shared={"ACQUISITION_DATE": "soon", "NOTE": "\x1b[2J é", "SAMPLE_INTERVAL": "0,00025"},
        SAMPLE_INTERVAL=None,
        DESCALING_FACTOR=0,
        TRACE_TYPE=types,
        CHANNEL_NUMBER=[1, 2, 1, 2],
    )
    survey = read(content)
    np.testing.assert_array_equal(survey.traces[:], COUNTS)
    assert (survey.dt, survey.word("trace_code").tolist()) == (0.00025, [5, 2, 1, 1])
    assert survey.word("channel").tolist() == [1, 2, 3, 4]
    assert "\x1b" not in survey.text_header


def test_strings_whose_lengths_are_wrong(read):
    content = seg2_bytes(COUNTS).replace(b"\x13\0CHANNEL", b"\xff\x7fCHANNEL")
    assert read(content).dt == 0.0005


def test_traces_that_differ(read):
    survey = read(seg2_bytes([np.ones(8), np.ones(12)]))
    assert survey.traces[:].sum(axis=1).tolist() == [8, 12]
    assert warned(survey, "varying-lengths")
    with pytest.raises(InputError, match=r"interval changes.*trace 3"):
        read(seg2_bytes(COUNTS, SAMPLE_INTERVAL=[1e-3, 1e-3, 2e-3, 2e-3]))


def test_a_cut_file(read):
    with pytest.raises(InputError, match="trace 4 of 4"):
        read(seg2_bytes(COUNTS)[:-1])
    np.testing.assert_array_equal(read(seg2_bytes(COUNTS)[:-1], whole_traces=True).traces[:], COUNTS[:3])


@pytest.mark.parametrize(
    ("in_trace", "byte", "kind", "value", "cause"),
    [
        (False, 6, "H", 65_535, "no room for 65,535 traces"),
        (False, 6, "H", 0, "no traces"),
        (False, 36, "I", 2**32 - 1, "trace 2 of 4 reaches beyond"),
        (False, 36, "I", 4, "trace 2 is not at byte 4"),
        (True, 8, "I", 2**32 - 1, "claims 4,294,967,295 samples"),
        (True, 8, "I", 100, "overlaps"),
        (True, 12, "B", 9, "sample format 9"),
    ],
)
def test_impossible_counts_and_pointers(read, in_trace, byte, kind, value, cause):
    content = bytearray(seg2_bytes(COUNTS))
    struct.pack_into("<" + kind, content, byte + in_trace * struct.unpack_from("<I", content, 32)[0], value)
    with pytest.raises(InputError, match=cause):
        read(content)


def test_segd_is_refused_by_its_content(read):
    with pytest.raises(InputError, match="SEG-D"):
        read(bytes.fromhex("0012 8058 000000000000 24 1045 13 3000").ljust(9000, b"\0"), "record.bin")


def test_any_damage_is_read_or_refused(read):
    words = {
        "DELAY": -0.01,
        "DESCALING_FACTOR": "1.5e-3",
        "RECEIVER_LOCATION": [0, 2, 4, 6],
        "SOURCE_LOCATION": 1,
    }
    outcomes = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        content = seg2_bytes(COUNTS, code=1 + seed % 5, order="<>"[seed % 2], RAW_RECORD="12.dat", **words)
        content = np.frombuffer(content, np.uint8).copy()
        places = rng.integers(4, len(content), rng.integers(1, 12))
        content[places] = rng.choice(list(b"\0\1\x7f\xff9e-. "), len(places))
        try:
            survey = read(content[: None if seed % 7 else places[0]].tobytes())
            outcomes.add(len(survey.traces[:]) == len(survey.scanned.health))
        except InputError as error:
            outcomes.add("file.sgy" in str(error) and "refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    ("strings", "quiet", "start", "warning"),
    [
        ({"shared": {"INSTRUMENT": "SUMMIT X One"}}, 20, -0.01, ["pretrigger-negated"]),
        ({"UNIT_UNIQUE_ID": "01"}, 20, -0.01, ["pretrigger-negated"]),
        ({}, 20, 0.01, ["pretrigger-suspected"]),
        ({}, 0, 0.01, []),
    ],
)
def test_a_pretrigger_that_is_stored_as_a_positive_delay(tmp_path, strings, quiet, start, warning):
    traces = np.sin(np.arange(64) + np.arange(4)[:, None]) * (np.arange(64) >= quiet)
    (path := tmp_path / "1.sg2").write_bytes(
        seg2_bytes(traces, DELAY=0.01, RECEIVER_LOCATION=[1, 2, 3, 4], **strings)
    )
    survey = seiscore.read(path)
    assert (survey.start_time, codes(survey.warnings)) == (pytest.approx(start), warning)
    assert seiscore.read(path, start_time=5).warnings == ()


@pytest.mark.parametrize(
    ("receivers", "expected"),
    [
        (["VERTICAL_GEOPHONE", "HORIZONTAL_INLINE_GEOPHONE", "HORIZONTAL_CROSSLINE_GEOPHONE"], [12, 14, 13]),
        (["SH_HORIZONTAL_GEOPHONE", "SV_HORIZONTAL_GEOPHONE", "HYDROPHONE"], [13, 14, 11]),
        (["VERTICAL_GEOPHONE"] * 3, [1, 1, 1]),
    ],
)
def test_components_are_read_from_the_receiver_strings(tmp_path, receivers, expected):
    (tmp_path / "1.sg2").write_bytes(seg2_bytes(np.ones((3, 8)), RECEIVER=receivers))
    assert seiscore.read(tmp_path / "1.sg2").word("trace_code").tolist() == expected


def test_records_of_different_numbers_of_blows_are_named(tmp_path):
    for number, blows in enumerate((3, 8), 1):
        (tmp_path / f"{number}.sg2").write_bytes(seg2_bytes(np.eye(4), STACK=blows))
    assert warned(seiscore.read(tmp_path), "varying-stack", "3 to 8")
