"""Leaving out poor traces, a file for each shot, and what may be replaced."""

import errno
from pathlib import Path

import numpy as np
import pytest

from seiscore import InputError
from seiscore.export.arranging import arrange_new
from seiscore.export.files import check_target, export
from seiscore.export.options import WriteOptions
from seiscore.geometry.trace_set import TraceSet
from seiscore.work import finished
from tests.export.reading_back import SAMPLES, binary_of, in_segyio_and_obspy, profile, words_of
from tests.geometry.filling import FILL, exporting, filled, opened
from tests.segy_files import damage, records_of, shot_words, waves, write_segy

SNR = np.array([3.2, 20.4, 9.9, 30.6], np.float32)  # of the traces 2 and 8, which are zero, then 4 and 15


@pytest.fixture
def dataset(tmp_path):
    words = shot_words(3, 6) | {"shot": np.repeat([9, 10, 11], 6)}
    source = write_segy(tmp_path / "in.sgy", waves((3, 6), SAMPLES), words, binary={(3213, "h"): 6})
    return opened(damage(source, source, zeroed=[2, 8], absent=[4, 15]))


def written(dataset, target, snr=SNR, arrangement=None, **options):
    traces = TraceSet(np.flatnonzero(dataset.table.wanted), np.full((4, SAMPLES), FILL, np.float32))
    steps = export(
        dataset, target, traces, WriteOptions(**options), note="", trace_snr_db=snr, arrangement=arrangement
    )
    return finished(steps)


def test_poor_traces_stay_dead_or_absent(dataset, tmp_path):
    exported = written(dataset, path := tmp_path / "out.sgy", min_snr=10, snr_word="233:4")
    assert (exported.traces, exported.withheld) == (17, 2)
    assert all(term in exported.notices[0] for term in ("2 of 4", "10 dB"))
    assert words_of(path, "channel") == [1, 2, 3, 4, 6, *range(1, 7), *range(1, 7)]
    assert words_of(path, "file_sequence") == list(range(1, 18))
    assert np.flatnonzero(np.array(words_of(path, "trace_code")) == 2).tolist() == [2]
    assert {n: snr for n, snr in enumerate(words_of(path, (233, "i"))) if snr} == {7: 20, 14: 31}
    assert np.flatnonzero(words_of(path, "marker")).tolist() == [7, 14]
    np.testing.assert_array_equal(in_segyio_and_obspy(path)[[2, 7, 14], 0], [0, FILL, FILL])


def test_when_every_trace_is_too_poor_only_the_dead_are_flagged(dataset, tmp_path):
    after, before = (
        records_of(written(dataset, tmp_path / "out.sgy", min_snr=50).path),
        records_of(tmp_path / "in.sgy"),
    )
    assert np.argwhere(after != before).tolist() == [[2, 29], [7, 29]]


def test_an_array_leaves_poor_traces_zero_and_holds_the_snr(dataset, tmp_path):
    with np.load(written(dataset, tmp_path / "out.npz", min_snr=10, snr_word="233:4").path) as stored:
        assert (
            np.flatnonzero(~stored["data"].any(axis=-1)).tolist()
            == np.flatnonzero(~stored["live"]).tolist()
            == [2, 4]
        )
        np.testing.assert_array_equal(stored["expected_snr_db"][stored["rebuilt"]], SNR[[1, 3]])


def test_the_marker_makes_way_for_the_snr_word(dataset, tmp_path):
    assert written(dataset, tmp_path / "out.sgy", snr_word="239:2").marker == "unassigned_1"
    with pytest.raises(InputError, match="would overwrite '--snr-word'"):
        written(dataset, tmp_path / "out.sgy", snr_word="239:2", marker="237:4")


@pytest.mark.parametrize("options", [{"min_snr": 5}, {"snr_word": "233:4"}], ids=str)
def test_a_run_without_expected_snrs_is_refused(dataset, tmp_path, options):
    with pytest.raises(InputError, match="this run has none"):
        written(dataset, tmp_path / "out.sgy", None, **options)
    assert not (tmp_path / "out.sgy").exists()


@pytest.mark.parametrize(("keeps_holes", "codes"), [(True, [2, 1]), (False, [1])])
def test_new_traces_can_be_a_survey_of_their_own(dataset, tmp_path, keeps_holes, codes):
    arrangement = arrange_new(
        dataset, np.array([16, 17]), text="New", binary={"fold": 7}, keeps_holes=keeps_holes
    )
    path = written(dataset, tmp_path / "out.sgy", arrangement=arrangement, min_snr=10).path
    assert (words_of(path, "trace_code"), words_of(path, "line_sequence")) == (codes, [1, 2][: len(codes)])
    assert (binary_of(path, 3227), any(words_of(path, "marker"))) == (7, False)
    assert path.read_bytes()[:8].decode("cp037") == "C 1 New "


@pytest.mark.parametrize(
    ("target", "per_shot", "first"),
    [
        ("shots", True, "shots/shot_09.sgy"),
        ("out.sgy", True, "out_09.sgy"),
        ("r{shot:04}.segy", False, "r0009.segy"),
    ],
)
def test_the_files_of_the_shots_add_up_to_the_whole(dataset, tmp_path, target, per_shot, first):
    whole, files = (
        filled(dataset, tmp_path / "whole.sgy").path,
        filled(dataset, tmp_path / target, per_shot=per_shot).files,
    )
    assert (len(files), files[0]) == (3, tmp_path / first)
    np.testing.assert_array_equal(
        np.vstack([records_of(file) for file in files])[:, 8:], records_of(whole)[:, 8:]
    )
    for file in files:
        assert (words_of(file, "file_sequence"), binary_of(file, 3213)) == ([1, 2, 3, 4, 5, 6], 6)
        assert len(in_segyio_and_obspy(file)) == 6


def test_shots_are_gathered_from_any_sort_order(tmp_path):
    words = shot_words(3, 6)
    order = np.lexsort((words["offset"], words["cdp"]))
    source = write_segy(
        tmp_path / "in", waves((3, 6), SAMPLES), {name: v[order] for name, v in words.items()}
    )
    files = filled(opened(source), tmp_path / "{shot}.su").files
    assert {file.name: words_of(file, "shot") for file in files} == {
        f"{n}.su": [n] * 6 for n in (101, 102, 103)
    }


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("old_{shot}.sgy", "old_7.sgy already exists"),
        ("a.npy", "SEG-Y, SU or SEG-2"),
        ("no/folder", "does not exist"),
        ("notes", "is a file"),
    ],
)
def test_bad_names_for_shot_files_are_refused_early(dataset, tmp_path, name, cause):
    (tmp_path / "old_7.sgy").touch()
    (tmp_path / "notes").touch()
    with pytest.raises(InputError, match=cause):
        check_target(dataset, tmp_path / name, overwrite=False, options=WriteOptions(per_shot=True))


def test_shot_files_need_shot_numbers_and_never_replace_the_input(dataset, tmp_path):
    with pytest.raises(InputError, match="no shot numbers"):
        check_target(profile(tmp_path / "stack"), tmp_path / "{shot}.sgy", overwrite=False)
    source = (tmp_path / "in.sgy").rename(tmp_path / "10.sgy")
    with pytest.raises(InputError, match="is the input"):
        filled(opened(source), tmp_path / "{shot}.sgy")


def test_a_cancelled_export_leaves_no_folder(dataset, tmp_path):
    writing = exporting(dataset, tmp_path / "shots", per_shot=True)
    next(writing), next(writing)
    writing.close()
    assert [path.name for path in tmp_path.iterdir()] == ["in.sgy"]


@pytest.mark.parametrize("target", ["{shot}.sgy", "11.sgy"])
def test_a_file_that_another_program_holds_is_named_and_nothing_changes(
    dataset, tmp_path, monkeypatch, target
):
    def replace(old, new, move=Path.replace):
        if Path(new).name == "11.sgy":
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 5
            raise error
        return move(old, new)

    for name in ("09.sgy", "11.sgy"):
        (tmp_path / name).write_bytes(b"earlier")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match=r"11\.sgy: another program has it open"):
        filled(dataset, tmp_path / target)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["09.sgy", "11.sgy", "in.sgy"]
    assert (tmp_path / "09.sgy").read_bytes() == (tmp_path / "11.sgy").read_bytes() == b"earlier"
