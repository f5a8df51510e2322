"""Header words at other bytes, of other types, and in other units."""

import json
from pathlib import Path

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from seiscore.io.header_layout import save_layout
from seisgui.cli.dispatch import run
from tests.io.notes import warned
from tests.segy_files import encode, segy_bytes, shot_words, waves, write_segy

TRACES, STEPS = waves((6,), 20), np.arange(6)
STORED_LAYOUT = Path(__file__).with_name("header_layout_1.json")


def ibm(values):
    return encode(np.c_[values], 1).view(">u4")[:, 0]


def assert_written_back(survey, *names):
    """Encoding the true values gives the bytes that the file has."""
    headers = survey.file.headers(STEPS)
    for name in names:
        blanked = headers.copy()
        blanked[:, survey.layout[name].span] = 0
        survey.layout.encode(name, blanked, survey.coordinate(name))
        np.testing.assert_array_equal(blanked, headers)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("place", "kind"), [("f4", "f"), ("f8", "d"), ("2", "h"), ("u4", "I"), ("u1", "B")])
def test_a_word_of_any_type_at_any_byte(read, place, kind, order):
    values = 10 * STEPS + (0.5 if kind in "fd" else 3e9 if kind == "I" else 200)
    content = segy_bytes(TRACES, {(181, kind): values, "coordinate_scalar": -2, "source_x": 7}, order=order)
    survey = read(content, words=f"source_x=181:{place}")
    np.testing.assert_array_equal(survey.coordinate("source_x"), values / 2)
    assert not survey.word("cdp_x").any()  # its bytes are taken
    assert survey.word("73:4").tolist() == [7] * 6
    assert_written_back(survey, "source_x", "cdp_x")


def test_a_stored_layout_opens_and_is_saved_alike(read, tmp_path):
    words = {(181, "f"): STEPS + 0.25, (185, "I"): ibm(STEPS - 2.5), (221, "H"): 40_000 + STEPS, "offset": 9}
    survey = read(segy_bytes(TRACES, words), header_layout=str(STORED_LAYOUT))
    found = [survey.coordinate(name)[1] for name in ("source_x", "source_y", "inline", "offset")]
    assert (found, survey.side_paths) == ([1.25, -1.5, 40_001, 0], (STORED_LAYOUT,))
    assert ("source_x", "181-184", 1.25) in survey.trace_header(1)
    save_layout(tmp_path / "again.json", survey.layout)
    assert (tmp_path / "again.json").read_text() == STORED_LAYOUT.read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("source_x", "NAME=BYTE:TYPE"),
        ("sorce_x=181", "Did you mean 'source_x'"),
        ("source_x=239:f4", "bytes 1-240"),
        ("source_x=181:f2", "The types are"),
        ("source_x=181,source_y=183", "overlap"),
        ("interval=181", "--interval"),
    ],
)
def test_an_impossible_layout_is_refused(read, words, cause):
    with pytest.raises(InputError, match=cause):
        read(segy_bytes(TRACES), words=words)


def test_any_damage_to_a_layout_file_is_read_or_refused(read, tmp_path):
    stored, content, refusals = STORED_LAYOUT.read_bytes(), segy_bytes(TRACES), []
    damaged = [b"[" * 50_000, b"\xff\xfe\0", b"[]", stored.replace(b": 1,", b": 2,")]
    for rng in map(np.random.default_rng, range(100)):
        at = rng.integers(len(stored))
        damaged.append(stored[:at] + bytes([rng.choice(list(b'019:"{}[,\xff'))]) + stored[at + 1 :])
    for text in damaged:
        (tmp_path / "layout.json").write_bytes(text)
        try:
            read(content, header_layout=str(tmp_path / "layout.json"))
        except InputError as error:
            refusals.append(str(error))
    assert all("layout.json" in refusal for refusal in refusals)
    assert "version 2" in refusals[3]


@pytest.mark.parametrize(("east", "north"), [(524_041, 5.9e6), (-70.5, 41.25), (0, 0)])
@pytest.mark.parametrize("code", [1, 5])
def test_floats_are_detected(read, code, east, north):
    floats = {81: east + 0.5 * STEPS, 85: north + 0 * STEPS, 41: 0.5 * (STEPS - 2)}
    words = {(byte, "I" if code == 1 else "f"): ibm(v) if code == 1 else v for byte, v in floats.items()}
    survey = read(segy_bytes(TRACES, words, code=code))
    names = ("receiver_x", "receiver_y", "receiver_elevation")
    np.testing.assert_array_equal([survey.coordinate(name) for name in names], list(floats.values()))
    assert warned(survey, "float-words", "IBM" if code == 1 else "IEEE", "receiver_elevation")
    assert_written_back(survey, *names)


@pytest.mark.parametrize(
    ("east", "north", "scalar"),
    [
        (300_000_000, 1_050_000_000, -100),
        (1_100_000_000, 1_150_000_000, -1000),
        (-1_150_000_000, 300_000_000, 0),
    ],
)
def test_large_integers_are_not_taken_for_floats(read, east, north, scalar):
    words = {"source_x": east + 2500 * STEPS, "source_y": north, "coordinate_scalar": scalar}
    assert read(segy_bytes(TRACES, words)).layout.moved == ()


@pytest.mark.parametrize("kind", ["f", "I"])
def test_line_numbers_that_are_floats_are_detected(read, kind):
    stored = ibm(100.0 + 5 * STEPS) if kind == "I" else 100.0 + 5 * STEPS
    survey = read(segy_bytes(TRACES, {(189, kind): stored, "shot": 1_120_403_456 + STEPS}))
    assert survey.word("inline").tolist() == [100, 105, 110, 115, 120, 125]
    assert [word.name for word in survey.layout.moved] == ["inline"]


def test_degrees_minutes_and_seconds(read):
    packed = [-70_595_900, -70_595_950, -71_000_000, -71_000_050, -71_000_100, -71_000_150]
    words = {"source_x": packed, "source_y": 41_300_000, "coordinate_scalar": -100, "coordinate_units": 4}
    survey = read(segy_bytes(TRACES, words))
    np.testing.assert_allclose(
        survey.coordinate("source_x") * survey.unit_degrees, -71 - (STEPS - 2) / 7200, 1e-12
    )
    assert survey.coordinate("source_y")[0] * survey.unit_degrees == pytest.approx(41.5)
    assert_written_back(survey, "source_x", "source_y")
    header = survey.file.headers(STEPS[:1])
    survey.layout.encode("source_x", header, -71 * 3600 + 0.001)
    assert header[0, 72:76].view(">i4") == -71_000_000  # and not 70° 59′ 60″


@pytest.mark.parametrize(("east", "unit", "no_fix"), [(500_000, 1, True), (-253_800, 2, True), (0, 1, False)])
def test_zero_is_no_fix_only_far_from_the_rest(read, east, unit, no_fix):
    survey = read(
        segy_bytes(TRACES, {"source_x": (east + 25 * STEPS) * (STEPS > 0), "coordinate_units": unit})
    )
    np.testing.assert_array_equal(survey.coordinate("source_x")[:2], [np.nan if no_fix else 0, east + 25])
    assert (survey.coordinate("source_y")[1], survey.coordinate("receiver_x")[0]) == (0, 0)


@pytest.mark.parametrize(
    ("system", "text", "chosen", "metres", "warnings"),
    [
        (0, "NOTHING", None, 1, []),
        (0, "GROUP INTERVAL 110 FT", None, 1, ["length-unit-in-doubt"]),
        (0, "GROUP INTERVAL 110 FT", "feet", 0.3048, []),
        (2, "NOTHING", None, 0.3048, []),
        (2, "NOTHING", "metres", 1, []),
    ],
)
def test_the_unit_of_length_is_shown_and_can_be_set(tmp_path, capsys, system, text, chosen, metres, warnings):
    header = f"C 1 {text}".ljust(3200).encode()
    path = write_segy(
        tmp_path / "a.sgy", waves((2, 6)), shot_words(2, 6), binary={(3255, "h"): system}, text=header
    )
    assert seiscore.read(path, length_unit=chosen).unit_metres == metres
    assert run(["info", str(path), "--json", *(["--length-unit", chosen] if chosen else [])]) == 0
    shown = json.loads(capsys.readouterr().out)
    detected = {entry["subject"]: entry["value"] for entry in shown["detected"]}
    assert (detected["Length unit"], shown["warning_codes"]) == (
        "metres" if metres == 1 else "feet",
        warnings,
    )
