"""Each kind of odd SEG-Y or SU file is read correctly, or refused by name."""

import json

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from seiscore.geometry.dataset import open_dataset
from tests.io.notes import warned
from tests.segy_files import TEXT, segy_bytes, waves

TRACES = waves((6,), 20)


@pytest.mark.parametrize("name", ["a.SGY", "a.su", "a.npy", "no suffix"])
@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_kind_and_byte_order_come_from_the_content(read, name, su, order):
    survey = read(segy_bytes(TRACES, order=order, su=su), name)
    np.testing.assert_array_equal(survey.traces[:], TRACES)
    assert (survey.dt, survey.warnings) == (0.004, ())


@pytest.mark.parametrize("order", "<>")
def test_su_whose_sample_count_reads_the_same_both_ways(read, order):
    traces = waves((3,), 257)
    survey = read(segy_bytes(traces, order=order, su=True), "a.su")
    np.testing.assert_array_equal(survey.traces[:], traces)


def test_byte_order_can_be_overridden(read):
    survey = read(segy_bytes(waves((3,), 257), su=True), "a.su", byte_order="little")
    assert ("Byte order", "little-endian", "set by you") in survey.findings


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16])
def test_every_sample_format(read, code, order):
    lowest = 0 if code >= 10 else -120
    values = np.arange(lowest, lowest + 240).reshape(6, 40) * (60_000 if code in (7, 15) else 1)
    np.testing.assert_array_equal(read(segy_bytes(values, code=code, order=order)).traces[:], values)


@pytest.mark.parametrize("code", [0, 4, 13, 99, -1])
def test_an_unknown_format_needs_an_override(read, code):
    content = segy_bytes(TRACES, binary={(3225, "h"): code})
    with pytest.raises(InputError, match=f"sample format {code}"):
        read(content)
    np.testing.assert_array_equal(read(content, sample_format=5).traces[:], TRACES)


def test_ibm_floats_that_are_not_normalised(read):
    bits = np.array([[0x42010000, 0x41000000, 0xC276A000, 0x46000001]])
    survey = read(segy_bytes(bits, code=10, binary={(3225, "h"): 1}))
    assert survey.traces[0].tolist() == [1, 0, -118.625, 1]


def test_ieee_floats_labelled_as_ibm_draw_a_warning(read):
    noise = np.random.default_rng(0).standard_normal((8, 100))
    assert warned(read(segy_bytes(noise, binary={(3225, "h"): 1})), "ibm-not-normalised")


# 120 samples make a record of 720 bytes, which fits the file's size by accident.
@pytest.mark.parametrize(("binary", "header"), [(0, 30), (30, 0), (1500, 30), (30, 1500), (0, 0), (120, 30)])
def test_the_sample_count_is_the_one_that_fits(read, binary, header):
    traces = waves((6,), 30)
    survey = read(segy_bytes(traces, {"samples": header}, binary={(3221, "H"): binary}))
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert warned(survey, "sample-count-conflict", f" {binary} ", f" {header} ")


def test_a_wrong_count_that_both_headers_share(read):
    traces = waves((12,), 30)
    survey = read(segy_bytes(traces, {"samples": 75}, binary={(3221, "H"): 75}))
    np.testing.assert_array_equal(survey.traces[:], traces)


def test_counts_and_intervals_are_unsigned(read):
    survey = read(segy_bytes(np.ones((2, 40_000)), code=8, interval=50_000))
    assert (survey.traces.shape, survey.dt) == ((2, 40_000), 0.05)


@pytest.mark.parametrize(("binary", "header", "dt"), [(0, 2000, 0.002), (1000, 2000, 0.001), (0, 0, None)])
def test_a_doubtful_interval_is_told_and_can_be_set(read, binary, header, dt):
    content = segy_bytes(TRACES, {"interval": header}, interval=binary)
    assert read(content).dt == dt
    assert warned(
        read(content),
        "interval-conflict" if binary or header else "no-interval",
        f"{binary} µs",
        f"{header} µs",
    )
    assert read(content, interval=0.5).dt == 0.0005


@pytest.mark.parametrize(("delay", "scalar", "start"), [(100, 0, 0.1), (-255, -10, -0.0255), (12, 100, 1.2)])
def test_delay_and_its_scalar(read, delay, scalar, start):
    survey = read(segy_bytes(TRACES, {"delay": delay, "time_scalar": scalar}))
    assert survey.start_time == pytest.approx(start)


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
def test_text_headers_are_decoded(read, encoding):
    text = bytearray(TEXT.encode(encoding))
    text[100:104] = b"\0\xff\x07\x1b"
    content = segy_bytes(TRACES, text=bytes(text), binary={(3505, "h"): 1})
    survey = read(content[:3600] + "MORE WORDS".ljust(3200).encode(encoding) + content[3600:])
    lines = survey.text_header.split("\n")
    assert (lines[0], lines[40]) == ("C 1 A SMALL TEST FILE", "MORE WORDS")
    assert all(line.isprintable() for line in lines)
    np.testing.assert_array_equal(survey.traces[:], TRACES)


@pytest.mark.parametrize("samples", [20, 21])  # 20 make records that divide a text header evenly
def test_an_undeclared_text_header_is_named(read, samples):
    content = segy_bytes(waves((6,), samples))
    content = content[:3600] + TEXT.encode() + content[3600:]
    with pytest.raises(InputError, match="undeclared extended text header"):
        read(content)
    assert len(read(content, text_headers=1).traces) == 6


@pytest.mark.parametrize("revision", [0, 1, 2])
def test_junk_in_revision_2_fields(read, revision):
    junk = {(3269, "i"): 77, (3505, "h"): 9, (3507, "h"): 3, (3521, "q"): 4000, (3529, "i"): 5}
    survey = read(segy_bytes(TRACES, binary={**junk, (3501, "B"): revision}))
    np.testing.assert_array_equal(survey.traces[:], TRACES)


def test_real_revision_2_fields(read):
    traces = np.arange(140_000).reshape(2, -1) % 100
    modern = {(3501, "B"): 2, (3269, "i"): 70_000, (3273, "d"): 62.5, (3507, "h"): 1, (3529, "i"): 1}
    content = segy_bytes(traces, {"samples": 0}, code=8, interval=0, binary={**modern, (3221, "H"): 0})
    records = np.frombuffer(content[3600:], np.uint8).reshape(2, -1)
    survey = read(content[:3600] + np.insert(records, [240] * 240, 7, axis=1).tobytes() + TEXT.encode())
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert survey.dt == 62.5e-6


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize(("change", "whole"), [(-10, 5), (-300, 5), (7, 6)])
def test_a_cut_or_padded_file_names_the_trace(read, su, change, whole):
    content = segy_bytes(TRACES, su=su)
    content = content[:change] if change < 0 else content + bytes(change)
    with pytest.raises(InputError, match=f"trace {whole + 1}"):
        read(content)
    np.testing.assert_array_equal(read(content, whole_traces=True).traces[:], TRACES[:whole])


@pytest.mark.parametrize("lengths", [(20, 20, 12, 20), (20, 18, 22, 20)])  # the second fits the size
def test_traces_of_varying_length(read, lengths):
    parts = [segy_bytes(np.ones((1, length)), su=True) for length in lengths]
    content = segy_bytes(TRACES)[:3600] + b"".join(parts)
    with pytest.raises(InputError, match=r"vary in length: trace [23]"):
        read(content)
    assert read(content, whole_traces=True).traces[:].sum(axis=1).tolist() == list(lengths)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (segy_bytes(TRACES)[:3600], "no traces"),
        (segy_bytes(TRACES)[:1000], "truncated"),
        (segy_bytes(0 * TRACES), "no live traces"),
        (b"<!DOCTYPE html><html>" + b"<p>Not found</p>" * 500, "web page"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (np.random.default_rng(0).bytes(20_000), "not a SEG-Y"),
        (b"x,y\n1.5,2.5\n" * 2000, "not a SEG-Y"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_seismic_data_says_so(read, content, cause):
    with pytest.raises(InputError, match=cause):
        open_dataset(read(content))


def test_what_is_not_a_file_says_so(tmp_path):
    with pytest.raises(InputError, match="folder"):
        seiscore.read(tmp_path)
    with pytest.raises(InputError, match="Cannot open"):
        seiscore.read(tmp_path / "absent.sgy")


def test_an_awkward_path_in_a_read_only_folder(tmp_path):
    path = tmp_path / "données 地震 [1].sgy"
    path.write_bytes(segy_bytes(TRACES))
    path.chmod(0o444)
    tmp_path.chmod(0o555)
    try:
        assert open_dataset(seiscore.read(str(path))).live.all()
        assert list(tmp_path.iterdir()) == [path]
    finally:
        tmp_path.chmod(0o755)


@pytest.mark.parametrize("key", [2, -1, np.s_[1:5:2], np.s_[::-1, 3:9], [4, 0], np.s_[1, 3], np.s_[..., 2]])
def test_traces_index_like_an_array(read, key):
    np.testing.assert_array_equal(read(segy_bytes(TRACES)).traces[key], TRACES[key])


def test_a_file_that_changes_after_opening_gives_a_message(read):
    survey = read(segy_bytes(TRACES))
    survey.path.write_bytes(b"shorter")
    with pytest.raises(InputError, match="changed"):
        survey.traces[3]


def test_the_public_test_files(shared):
    folder = shared / "segy-files"
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        if "refuse" in expected:
            with pytest.raises(InputError, match=" ".join(expected["refuse"].split()[:2]).split(":")[0]):
                seiscore.read(folder / name)
            continue
        survey = seiscore.read(folder / name)
        literal = seiscore.read(folder / name, literal=True)
        assert (survey.start_time, survey.layout.moved) == (literal.start_time, ()), name
        np.testing.assert_array_equal(survey.scanned.health, literal.scanned.health, name)
        assert survey.traces.shape == (expected["traces"], expected["samples"]), name
        assert np.abs(survey.traces[:]).sum(dtype=float) == pytest.approx(expected["sum_abs"], 1e-6), name
        if "dt_conflict" in expected:
            assert warned(survey, "interval-conflict", *map(str, expected["dt_conflict"].values())), name
        else:
            assert (survey.dt and round(survey.dt * 1e6)) == expected["dt_us"], name
