"""Velocities and statics as a job gets them: from a number, a file, the headers, or an earlier run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from seiscore import InputError
from seiscore.demos import make_demo
from seiscore.geometry.dataset import open_dataset
from seiscore.io.correction_files import read_corrections, write_corrections
from seiscore.io.reading import survey_from_words
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.corrections import find_corrections
from tests.processing.layered import DT, crooked_line, finished, noisy, shoot

STORED = Path(__file__).parent / "version_1" / "corrections.json"
SOURCE, RECEIVER, _ = crooked_line(40)
SOURCE, RECEIVER = SOURCE.round() + 5000 + 9000j, RECEIVER.round() + 5000 + 9000j
MIDPOINT = (SOURCE + RECEIVER) / 2
SHOT, STATION = (np.unique(end, return_inverse=True)[1] for end in (SOURCE, RECEIVER))
TENTHS = [np.random.default_rng(seed).integers(-70, 70, 40)[end] for seed, end in enumerate((SHOT, STATION))]
DELAYS = sum(TENTHS) / 10_000


def table_of(delays=0.0, **words):
    words |= {"shot": 1 + SHOT, "channel": 1 + STATION}
    for name, end in (("source", SOURCE), ("receiver", RECEIVER)):
        words |= {f"{name}_x": end.real, f"{name}_y": end.imag}
    return open_dataset(survey_from_words(noisy(shoot(SOURCE, RECEIVER, delays)), DT, words)).table


def found_in(table, velocity="none", statics="none", **options):
    return finished(find_corrections(table, CorrectionOptions(str(velocity), str(statics), **options)))


def test_the_first_saved_format_opens_and_is_written_the_same(tmp_path):
    saved = read_corrections(STORED)
    assert saved.velocity.at(np.array([200 + 50j]), np.array([0.4])) == pytest.approx(2100)
    assert np.ravel(saved.delays(np.array([7 + 0j]), np.array([10j]))) == pytest.approx([0.003, 0.0005])
    write_corrections(tmp_path / "again", saved)
    assert (tmp_path / "again").read_text() == STORED.read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Update seisgui"),
        ("[2000.0]", "[-2000.0]", "entry 2 of 'velocity': Every velocity"),
        ('"delay": 0.0025, ', "", "entry 2 of 'receivers': It lacks 'delay'"),
        ("0.004", "NaN", "entry 1 of 'sources': Its values must be"),
        ("0.004,", "0.004", "line 13"),
    ],
)
def test_a_damaged_saved_file_says_where(tmp_path, old, new, message):
    (tmp_path / "saved").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_corrections(tmp_path / "saved")


def test_what_the_land_demo_gave_is_saved_and_gives_the_same_bytes_again(tmp_path):
    table, path = open_dataset(make_demo("land-3d").survey).table, tmp_path / "found.json"
    found = found_in(table, "auto", "auto")
    assert found.velocity
    assert found.statics
    write_corrections(path, found)
    rows = np.arange(0, len(table), 17)
    arguments = np.ones((len(rows), table.samples), np.float32).cumsum(axis=1), *table.ends(rows), DT
    assert np.array_equal(found_in(table, path, path).restore(*arguments), found.restore(*arguments))
    with pytest.raises(InputError, match="lie far from this survey"):
        found_in(table_of(), velocity=path)
    with pytest.raises(InputError, match="not at this survey's sources"):
        found_in(table_of(), statics=path)


@pytest.mark.parametrize(
    ("text", "how"),
    [
        ("100 0 1500\n100 500 1500\n900 0 2300\n", "CDP number"),
        ("1000 9000 0 1500\n1000 9000 500 1500\n9000 9000 0 2300\n", "coordinates"),
        ("x (km),y (km),t,v\n1,9,0,1500\n1,9,500,1500\n9,9,0,2300\n", "coordinates"),
        ("iline xline t v\n3 100 0 1500\n3 100 500 1500\n3 900 0 2300\n", "inline and crossline"),
        ("3 100 0 1500\n3 100 500 1500\n3 900 0 2300\n", "inline and crossline"),
    ],
)
def test_functions_are_put_on_the_map_even_beyond_the_ends_of_the_line(tmp_path, text, how):
    (tmp_path / "v.txt").write_text(text)
    numbers = np.rint(MIDPOINT.real / 10)
    found = found_in(table_of(cdp=numbers, inline=3, crossline=numbers), tmp_path / "v.txt")
    np.testing.assert_allclose(
        found.velocity.at(MIDPOINT, np.zeros(1))[:, 0], 1400 + MIDPOINT.real / 10, atol=5
    )
    assert f"placed by {how}" in found.summary


def test_cdp_numbers_of_a_3d_survey_do_not_run_on_from_one_line_to_the_next(tmp_path):
    line, column = MIDPOINT.imag > 9010, np.rint((MIDPOINT.real - 5000) / 10)
    (tmp_path / "v.txt").write_text("HANDVEL 30\n0 1500\nHANDVEL 90\n0 9000\nHANDVEL 140\n0 2000\n")
    found = found_in(table_of(cdp=100 * line + column), tmp_path / "v.txt")
    assert found.velocity.limits == (1500, 2000)
    assert "leaving out 1 " in found.summary


@pytest.mark.parametrize(
    ("cdp", "message"),
    [(0, "headers have none"), (1 + SHOT, "run from 700 to 800, and the survey's from 1 to 14")],
)
def test_a_file_from_another_survey_is_refused(tmp_path, cdp, message):
    (tmp_path / "v.txt").write_text("HANDVEL 700\n100 1500\nHANDVEL 800\n100 1600\n")
    with pytest.raises(InputError, match=message):
        found_in(table_of(cdp=cdp), tmp_path / "v.txt")


def test_a_number_follows_the_length_unit_of_the_survey():
    table = table_of()
    in_feet = replace(table, survey=replace(table.survey, unit_metres=0.3048))
    assert found_in(table, 2000).velocity.limits == (2000, 2000)
    assert found_in(in_feet, 10_000).velocity.limits == (3048, 3048)
    assert found_in(in_feet, 2, velocity_unit="km/s").velocity.limits == (2000, 2000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"velocity": "1.5"}, "--velocity 1.5 m/s is not a seismic velocity"),
        ({"velocity": "nan"}, "not a seismic velocity"),
        ({"velocity": "atuo"}, "--velocity takes auto, none, a number or a file"),
        ({"statics": "header"}, "--statics takes auto, headers, none or a file"),
        ({"statics": "headers"}, "no statics in its headers"),
    ],
)
def test_bad_settings_name_the_flag(options, message):
    with pytest.raises(InputError, match=message):
        found_in(table_of(), **options)


@pytest.mark.parametrize(
    ("sign", "in_data", "marked", "note"),
    [
        (-1, 1, False, "times to add"),
        (1, 1, False, "times to subtract"),
        (-1, 0, True, "bytes 103-104"),
        (-1, 0, False, "line up best without"),
        (-1, 1, True, "times to add"),
    ],
)
def test_header_statics_get_their_scalar_and_sign_and_are_not_applied_twice(sign, in_data, marked, note):
    words = {"source_static": sign * TENTHS[0], "receiver_static": sign * TENTHS[1], "time_scalar": -10}
    table = table_of(in_data * DELAYS, total_static=marked * sign * sum(TENTHS), **words)
    found = found_in(table, statics="headers")
    np.testing.assert_allclose(found.delays(SOURCE, RECEIVER)[0], in_data * DELAYS, atol=1e-9)
    assert note in found.summary
