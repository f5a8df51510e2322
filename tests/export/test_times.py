"""A time is written as it is, or the file is refused."""

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import seiscore
from seiscore import InputError
from seiscore.export.files import check_target
from seiscore.export.segy.conversion import write_times
from seiscore.io.header_layout import TIMES, HeaderLayout
from tests.export.reading_back import SAMPLES, binary_of, in_segyio_and_obspy, profile, words_of
from tests.geometry.filling import filled, opened
from tests.segy_files import waves

STATIC = (99, "h")


def array(folder, **read):
    np.save(folder / "a.npy", waves((6,), SAMPLES))
    return opened(folder / "a.npy", read)


def test_su_gets_the_times_with_their_scalar_applied(tmp_path):
    dataset = profile(tmp_path / "in", {"delay": 1000, "time_scalar": -10, STATIC: 124})
    exported = filled(dataset, tmp_path / "out.su")
    assert [set(words_of(exported.path, word)) for word in ("delay", STATIC, "time_scalar")] == [
        {100},
        {12},
        {0},
    ]
    assert "rounded" in " ".join(exported.notices)


@pytest.mark.parametrize(
    ("words", "read", "cause"),
    [
        ({"delay": 1005, "time_scalar": -10}, {}, "100.5 ms"),
        ({"delay": 4000, "time_scalar": 10}, {}, "40000 ms"),
        ({}, {"start_time": 40000}, "40000 ms"),
        ({}, {"interval": 100}, "100000 µs"),
        ({}, {"interval": 0.0002}, "0.2 µs"),
        ({}, {"interval": 0.0625}, "62.5 µs"),
    ],
)
def test_what_su_cannot_hold_is_refused_before_the_run(tmp_path, words, read, cause):
    with pytest.raises(InputError, match=f"{cause}.*SEG-Y"):
        check_target(profile(tmp_path / "in", words, read=read), tmp_path / "out.su", overwrite=False)


@pytest.mark.parametrize("source", ["segy", "su", "array"])
@pytest.mark.parametrize(("interval", "short"), [(100, 0), (0.0002, 0), (0.0625, 62)])
def test_an_odd_interval_is_written_as_revision_2(tmp_path, source, interval, short):
    junk = {(3269, "i"): 77, (3507, "h"): 300, (3513, "q"): 5}
    read = {"interval": interval}
    dataset = (
        array(tmp_path, **read)
        if source == "array"
        else profile(tmp_path / "in", read=read, su=source == "su", binary=junk)
    )
    exported = filled(dataset, path := tmp_path / "out.sgy")
    assert (binary_of(path, 3501, "B"), binary_of(path, 3273, "d"), binary_of(path, 3217)) == (
        2,
        interval * 1000,
        short,
    )
    assert seiscore.read(path).dt == pytest.approx(interval / 1000)
    assert in_segyio_and_obspy(path).shape == (exported.traces, SAMPLES)
    assert "revision 2" in " ".join(exported.notices)


@pytest.mark.parametrize("source", ["segy", "su", "array"])
@pytest.mark.parametrize(("start", "delay", "scalar"), [(200, 200, 0), (-12.5, -125, -10), (40000, 4000, 10)])
def test_the_start_time_that_is_set_is_written(tmp_path, source, start, delay, scalar):
    read = {"start_time": start, "interval": 4}
    dataset = (
        array(tmp_path, **read)
        if source == "array"
        else profile(tmp_path / "in", {STATIC: 20}, read=read, su=source == "su")
    )
    path = filled(dataset, tmp_path / "out.sgy").path
    assert (set(words_of(path, "delay")), set(words_of(path, "time_scalar"))) == ({delay}, {scalar})
    with segyio.open(path, ignore_geometry=True) as file:
        assert file.samples[0] == start
    if source != "array":
        assert set(words_of(path, STATIC)) == {20 * delay / start}


def test_a_start_time_that_no_scalar_can_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="40001 ms"):
        filled(profile(tmp_path / "in", read={"start_time": 40001}), tmp_path / "out.sgy")


def test_an_su_word_does_not_become_a_time_scalar(tmp_path):
    dataset = profile(tmp_path / "in", {"delay": 100, "time_scalar": 10}, su=True)
    assert seiscore.read(filled(dataset, tmp_path / "out.sgy").path).start_time == 0.1


@given(st.lists(st.integers(-32768, 32767), min_size=len(TIMES), max_size=len(TIMES)), st.integers(-4, 4))
def test_times_that_some_scalar_holds_are_written_exactly(digits, power):
    headers, times = np.zeros((1, 240), np.uint8), np.array([digits]) * 10.0**power
    assert not write_times(headers, HeaderLayout(), times, 1e-7, scalar=True)
    scalar, stored = int(headers[0, 214:216].view(">i2")[0]), headers[0, 94:114].view(">i2")
    factor = -1 / scalar if scalar < 0 else scalar or 1
    np.testing.assert_allclose(stored * float(factor), times[0], atol=1e-6)


@pytest.mark.parametrize(
    ("marker", "suffix", "word"),
    [
        ("215:2", "sgy", "time_scalar"),
        ("213:4", "sgy", "time_scalar"),
        ("169:2", "sgy", "weighting"),
        ("69:2", "sgy", "elevation_scalar"),
        ("89:2", "su", "coordinate_units"),
        ("201:2", "sgy", "shotpoint_scalar"),
        ("205:4", "su", "ntr"),
    ],
)
def test_a_marker_cannot_change_the_meaning_of_other_words(tmp_path, marker, suffix, word):
    with pytest.raises(InputError, match=f"would overwrite '{word}'"):
        filled(profile(tmp_path / "in"), tmp_path / f"out.{suffix}", marker=marker)
