"""The output agrees with itself, and claims no more than is true."""

import re

import h5py
import numpy as np
import pytest

import seiscore
from seiscore.export.files import export
from seiscore.export.options import WriteOptions
from seiscore.geometry.trace_set import TraceSet
from seiscore.work import finished
from tests.export.reading_back import SAMPLES, binary_of, in_segyio_and_obspy, profile, words_of
from tests.geometry.filling import FILL, filled, opened
from tests.segy_files import chosen, damage, segy_bytes, shot_words, stack_words, waves, write_segy

D1, D2, NTR = (181, "f"), (189, "f"), (205, "i")


@pytest.mark.parametrize(
    ("words", "binary"),
    [
        ({}, {(3221, "H"): 1500}),
        ({}, {(3221, "H"): 0}),
        ({"samples": 1500}, {}),
        ({"samples": 0}, {}),
        ({}, {(3505, "h"): 3}),
        ({}, {(3501, "B"): 2, (3269, "i"): 1500, (3507, "h"): 2, (3529, "i"): 4}),
    ],
    ids=str,
)
def test_wrong_counts_are_put_right_so_that_other_programs_load_the_file(tmp_path, words, binary):
    path = filled(profile(tmp_path / "in", words, binary=binary), tmp_path / "out.sgy").path
    assert (binary_of(path, 3221), set(words_of(path, "samples"))) == (SAMPLES, {SAMPLES})
    expected = np.where(np.arange(20)[:, None] == 7, np.float32(FILL), waves((20,), SAMPLES))
    np.testing.assert_array_equal(in_segyio_and_obspy(path), expected)
    assert seiscore.read(path).warnings == ()


@pytest.mark.parametrize(("revision", "extended"), [(1, 0), (2, 32968)])
def test_traces_per_ensemble_never_overflow(tmp_path, revision, extended):
    binary = {(3213, "h"): 1000, (3501, "B"): revision}
    dataset = profile(tmp_path / "in", absent=(), count=1000, grid={"densify": {"cdp": 33}}, binary=binary)
    exported = filled(dataset, path := tmp_path / "out.sgy")
    assert (exported.traces, binary_of(path, 3213), binary_of(path, 3261, "i")) == (32968, 0, extended)


def test_the_fold_follows_densified_cmp_gathers(tmp_path):
    cdp, place = np.indices((3, 6)).reshape(2, -1)
    words, binary = {"cdp": 1 + cdp, "offset": 100 + 50 * place}, {(3213, "h"): 6, (3227, "h"): 6}
    dataset = opened(write_segy(tmp_path / "in", waves((3, 6)), words, binary=binary), densify={"offset": 2})
    path = filled(dataset, tmp_path / "out.sgy").path
    assert (binary_of(path, 3213), binary_of(path, 3227)) == (11, 11)


def test_the_fold_of_shot_gathers_counts_the_traces_of_a_cdp(tmp_path):
    words, binary = chosen(shot_words(9, 8), np.arange(72) // 8 % 2 == 0), {(3213, "h"): 8, (3227, "h"): 2}
    path = write_segy(tmp_path / "in", waves((5, 8)), words, binary=binary)
    path = filled(opened(path, densify={"shot": 2}), tmp_path / "out.sgy").path
    assert (binary_of(path, 3213), binary_of(path, 3227)) == (8, 4)


def test_extension_1_is_renumbered_and_its_last_trace_flags_move(tmp_path):
    kept = ~np.isin(np.arange(24), [2, 11, 23])
    words, count = chosen(shot_words(4, 6), kept), kept.sum()
    binary = {(3501, "B"): 2, (3507, "h"): 1}
    content = segy_bytes(waves((4, 6), SAMPLES)[kept], words, binary=binary)
    records, extension = (
        np.frombuffer(content[3600:], np.uint8).reshape(count, -1),
        np.zeros((count, 240), np.uint8),
    )
    extension[:, :16].view(">u8")[:] = 1 + np.arange(count)[:, None]
    extension[:, 159] = np.append(np.diff(words["shot"]), 1 + 2 + 4 + 8)
    extension[:, 232:] = list(b"SEG00001")
    (tmp_path / "in").write_bytes(
        content[:3600] + np.hstack([records[:, :240], extension, records[:, 240:]]).tobytes()
    )
    path = filled(opened(tmp_path / "in", fill_outside=True), tmp_path / "out.sgy").path
    for byte in (241, 249):
        assert words_of(path, (byte, "q"), header=480) == list(range(1, 25))
    assert words_of(path, (399, "H"), header=480) == [0, 0, 0, 0, 0, 1] * 3 + [0, 0, 0, 0, 0, 15]


def test_su_counts_and_spacing_follow_new_traces(tmp_path):
    dataset = profile(tmp_path / "in", {D1: 0.004, D2: 25, NTR: 19}, grid={"densify": {"cdp": 2}}, su=True)
    path = filled(dataset, tmp_path / "out.su", output_byte_order="little").path
    assert [set(words_of(path, word, "<")) for word in (D1, D2, NTR)] == [{np.float32(0.004)}, {12.5}, {39}]


def test_su_s_own_words_do_not_reach_segy(tmp_path):
    dataset = profile(tmp_path / "in", {D1: 0.004, D2: 25, NTR: 19, (209, "h"): 1}, su=True)
    path = filled(dataset, tmp_path / "out.sgy").path
    assert not any(any(words_of(path, (byte, "i"))) for byte in range(181, 233, 4))


def test_a_stack_keeps_its_lines_through_su_and_feet_do_not_become_metres(tmp_path):
    source = write_segy(tmp_path / "in", waves((6, 8), SAMPLES), stack_words(), binary={(3255, "h"): 2})
    between = filled(opened(source), tmp_path / "between.su")
    path = filled(opened(between.path), tmp_path / "out.sgy").path
    assert "feet" in " ".join(between.notices)
    assert (path.read_bytes()[3600:], binary_of(path, 3255)) == (source.read_bytes()[3600:], 0)


def test_a_hole_that_is_not_filled_is_never_coded_live(tmp_path):
    source = write_segy(tmp_path / "in", waves((2, 12), SAMPLES), shot_words(2))
    dataset = opened(damage(source, source, zeroed=[3, 15], absent=[18]))
    traces = TraceSet(np.array([3]), np.ones((1, SAMPLES), np.float32))
    exported = finished(export(dataset, tmp_path / "out.sgy", traces, WriteOptions(), note=""))
    assert words_of(exported.path, "trace_code") == [1] * 15 + [2] + [1] * 7
    assert "1 killed" in " ".join(exported.notices)


@pytest.mark.parametrize(
    ("order", "said"), [(None, "little-endian.*--output-byte-order big"), ("big", "is big-endian")]
)
def test_the_byte_order_of_an_su_file_is_stated(tmp_path, order, said):
    np.save(tmp_path / "a.npy", waves((6,)))
    exported = filled(opened(tmp_path / "a.npy", {"interval": 4}), tmp_path / "a.su", output_byte_order=order)
    assert re.search(said, " ".join(exported.notices))


def test_the_matlab_class_is_a_null_terminated_string(tmp_path):
    with h5py.File(filled(profile(tmp_path / "in"), tmp_path / "a.mat", mat_version="7.3").path) as file:
        for variable, name in (("data", b"single"), ("live", b"logical"), ("dt", b"double")):
            kind = file[variable].attrs.get_id("MATLAB_class").get_type()
            assert (kind.get_strpad(), kind.get_size()) == (h5py.h5t.STR_NULLTERM, len(name))
            assert file[variable].attrs["MATLAB_class"] == name


def test_a_plain_copy_keeps_a_sample_count_of_zero_but_not_a_wrong_one(tmp_path):
    for stated, written in ((0, 0), (1500, SAMPLES)):
        dataset = profile(tmp_path / "in", {"samples": stated}, absent=())
        assert set(words_of(filled(dataset, tmp_path / "out.sgy").path, "samples")) == {written}
