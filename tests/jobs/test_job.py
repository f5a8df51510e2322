import errno
import gc
import io
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import seiscore
from seiscore import InputError
from seiscore.arrays import whole
from seiscore.findings import Findings
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.files import FileJob, export_outcome
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running import checkpoints, memory, storage
from seiscore.jobs.running.checkpoints import discard_journal
from seiscore.jobs.running.inputs import in_cells
from seiscore.jobs.tasks import RunError
from seiscore.jobs.tile_task import TileTask
from seiscore.quality.scores import combined
from tests.segy_files import records_of

WHOLE = Recipe(method="linear")
TILED = replace(WHOLE, tiles=TileOptions(tile_traces=150, tile_margin=3))


def finished(job):
    fractions = [progress.fraction for progress in job]
    assert 0 <= min(fractions) <= max(fractions) <= 1
    return job


def write(source, name, recipe=TILED, **execution):
    return finished(FileJob(source, source.with_name(name), recipe, Execution(**execution), overwrite=True))


def break_tile(monkeypatch, index):
    healthy = TileTask.start
    monkeypatch.setattr(TileTask, "start", lambda task: 1 / 0 if task.index == index else healthy(task))


def stop_after(tiles, source, name):
    job = FileJob(source, source.with_name(name), TILED, Execution(workers=1))
    steps = iter(job)
    next(progress for progress in steps if progress.tiles_done >= tiles)
    steps.close()
    return job


def test_one_tile_gives_what_the_library_gives(dataset):
    outcome = finished(Job(dataset, WHOLE, Execution())).outcome()
    data, live = dataset.read(whole(dataset.shape))
    assert outcome.complete
    assert np.array_equal(outcome.replaced(dataset, outcome.region), dataset.wanted)
    assert np.array_equal(
        outcome.read(dataset, outcome.region), seiscore.reconstruct(data, live, "linear").data
    )


def test_tiles_leave_no_seams(dataset, complete):
    truth = seiscore.read(complete).traces[:].reshape(24, 30, -1)
    errors = []
    for recipe in (WHOLE, TILED):
        outcome = finished(Job(dataset, recipe, Execution())).outcome()
        errors.append(np.sum((outcome.read(dataset, outcome.region) - truth) ** 2))
    assert abs(10 * np.log10(errors[0] / errors[1])) < 0.3


def test_the_output_is_the_same_for_any_workers(damaged):
    jobs = [write(damaged, "one.sgy", workers=1), write(damaged, "three.sgy", workers=3)]
    assert jobs[0].tiles > 8
    assert jobs[0].target.read_bytes() == jobs[1].target.read_bytes()
    del jobs  # on Windows, their traces keep a temporary name for as long as they can be read
    gc.collect()
    assert {path.suffix for path in damaged.parent.iterdir()} == {".sgy"}


def test_a_tight_limit_draws_a_warning_with_a_figure_that_is_enough(damaged, dataset, monkeypatch):
    monkeypatch.setattr(memory, "private_bytes", lambda: 10**8)
    (warning,) = write(damaged, "tight.sgy", memory=0.22).result().warnings
    assert warning.code == "memory-tight"
    assert damaged.with_name("tight.sgy").read_bytes() == write(damaged, "free.sgy").target.read_bytes()
    enough = float(re.search(r"may need ([\d.]+)", warning)[1])
    assert not Job(dataset, TILED, Execution(memory=enough)).warnings
    assert Job(dataset, TILED, Execution(memory=0.85 * enough)).warnings


def test_a_limit_below_the_program_itself_is_for_the_tiles_as_it_was_in_the_first_release(damaged):
    done = write(damaged, "tight.sgy", memory=0.01)
    assert done.result().warnings[0].code == "memory-tiles-only"
    assert done.target.read_bytes() == write(damaged, "free.sgy").target.read_bytes()


def test_a_limit_below_one_tile_is_refused_at_once(tmp_path):
    np.save(
        tmp_path / "in.npy", np.sin(np.arange(200.0)) * np.ones((40, 1, 1)) * (np.arange(40) % 5 > 0)[:, None]
    )
    dataset = open_dataset(seiscore.read(tmp_path / "in.npy"))
    with pytest.raises(InputError, match=r"may need [\d.]+ GB of memory, and --memory is 0.01 GB. Raise it"):
        Job(dataset, replace(WHOLE, method="tops"), Execution(memory=0.01))


def test_the_limit_counts_what_the_process_already_holds(monkeypatch):
    execution, counts = Execution(workers=2, memory=2.0), []
    for held in (10**8, 11 * 10**8, 3 * 10**9):
        monkeypatch.setattr(memory, "private_bytes", lambda held=held: held)
        counts.append(memory.tiles_that_fit(execution, 25 * 10**7))
    assert counts[0] - counts[1] == 4
    assert counts[2] == 1


def test_private_memory_counts_arrays_and_not_mapped_files(tmp_path):
    np.zeros(2**25, np.uint8).tofile(tmp_path / "file")
    before = memory.private_bytes()
    mapped = np.memmap(tmp_path / "file", mode="r")
    assert not mapped.any()
    held = np.ones(2**26, np.uint8)
    allowed = held.nbytes + (sys.platform != "linux") * mapped.nbytes
    assert 0.8 * held.nbytes < memory.private_bytes() - before < 1.2 * allowed


def test_a_run_that_outgrows_its_limit_is_stopped_and_keeps_its_tiles(damaged, monkeypatch):
    monkeypatch.setattr(memory, "private_bytes", lambda: 10**8)
    steps = iter(FileJob(damaged, damaged.with_name("out.sgy"), TILED, Execution(workers=1, memory=1.0)))
    next(progress for progress in steps if progress.tiles_done >= 3)
    monkeypatch.setattr(memory, "private_bytes", lambda: 12 * 10**8)
    with pytest.raises(InputError, match=r"reached 1\.20 GB"):
        list(steps)
    assert write(damaged, "out.sgy").tiles_resumed >= 3


def test_a_task_reads_what_the_dataset_shows_even_where_cells_hold_duplicates(damaged):
    records = records_of(damaged)
    louder = records[::7].copy()
    louder[:, 240:] = (3 * louder[:, 240:].view(">f4")).astype(">f4").view(np.uint8)
    damaged.write_bytes(damaged.read_bytes() + louder.tobytes())
    dataset = open_dataset(seiscore.read(damaged))
    cells = np.flatnonzero(dataset.live)
    assert dataset.table.live.sum() > len(cells)
    assert np.array_equal(in_cells(dataset, cells).traces, dataset.read_cells(cells))


def test_a_large_result_waits_on_disk(dataset, monkeypatch, tmp_path):
    expected = finished(Job(dataset, TILED, Execution())).outcome()
    monkeypatch.setattr(storage, "LARGEST_IN_MEMORY", 0)
    outcome = finished(Job(dataset, TILED, Execution(), scratch=tmp_path)).outcome()
    assert isinstance(outcome.traces.values, np.memmap)
    assert np.array_equal(outcome.traces.values, expected.traces.values)


def test_a_preview_changes_and_exports_only_its_region(dataset, tmp_path):
    region = (slice(5, 12), slice(8, 20))
    outcome = finished(Job(dataset, WHOLE, Execution(), region=region)).outcome()
    list(export_outcome(dataset, outcome, WHOLE, tmp_path / "preview.npy"))
    written = np.load(tmp_path / "preview.npy")
    expected = dataset.live.copy()
    expected[region] = True
    assert np.array_equal(written.any(axis=-1), expected)
    assert np.array_equal(written, outcome.read(dataset, whole(dataset.shape)))


def test_stopping_keeps_the_estimate_so_far(dataset):
    job = Job(dataset, Recipe(method="pocs"), Execution())
    steps = iter(job)
    next(progress for progress in steps if progress.fraction > 0.05)
    picture = dataset.read_with(job.estimate(), whole(dataset.shape))
    steps.close()
    outcome = job.outcome()
    assert (outcome.complete, outcome.stop_reason) == (False, "stopped by the user")
    assert picture[dataset.wanted].any()
    assert np.array_equal(outcome.read(dataset, outcome.region), picture)


def test_a_failed_tile_is_named_stays_dead_and_alone_is_retried(damaged, monkeypatch):
    healthy = write(damaged, "healthy.npy")
    with monkeypatch.context() as patch:
        break_tile(patch, 0)
        job = write(damaged, "out.npy")
    (failure,) = job.result().failures
    assert failure.startswith("inline 10 to ")
    assert "ZeroDivisionError" in failure
    expected, lost = (
        np.load(healthy.target),
        job.dataset.wanted & ~job.outcome().replaced(job.dataset, job.outcome().region),
    )
    expected[lost] = 0
    assert lost.any()
    assert np.array_equal(np.load(job.target), expected)

    again = write(damaged, "out.npy")
    assert again.tiles_resumed == again.tiles - 1
    assert again.target.read_bytes() == healthy.target.read_bytes()


def test_nothing_is_written_if_every_tile_fails(damaged, monkeypatch):
    monkeypatch.setattr(TileTask, "start", lambda task: 1 / 0)
    with pytest.raises(InputError, match="Every tile failed"):
        write(damaged, "out.sgy")
    assert not list(damaged.parent.glob("out.*"))


def test_a_second_process_is_refused_the_same_output(damaged):
    target = damaged.with_name("out.sgy")
    steps = iter(FileJob(damaged, target, TILED, Execution(workers=1)))
    next(progress for progress in steps if progress.tiles_done)
    command = [sys.executable, "-m", "seisgui", "reconstruct", damaged, target, "--method", "linear"]
    second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (second.returncode, "Another run" in second.stderr) == (2, True)
    list(steps)
    assert [path.name for path in damaged.parent.glob("*out.sgy*")] == ["out.sgy"]


def test_a_killed_process_resumes(damaged):
    script = """
import os, sys
from pathlib import Path
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
recipe = Recipe(method="linear", tiles=TileOptions(150, 3))
for progress in FileJob(Path(sys.argv[1]), Path(sys.argv[2]), recipe, Execution()):
    if progress.tiles_done >= 5:
        os._exit(9)
"""
    target = damaged.with_name("out.sgy")
    assert subprocess.run([sys.executable, "-c", script, damaged, target], check=False).returncode == 9
    assert not target.exists()
    job = write(damaged, "out.sgy")
    assert 5 <= job.tiles_resumed < job.tiles
    assert target.read_bytes() == write(damaged, "fresh.sgy").target.read_bytes()
    assert not job.resume_folder.exists()


@pytest.mark.parametrize("change", ["input", "recipe", "lost traces", "torn journal"])
def test_stale_or_damaged_tiles_never_reach_the_output(damaged, change):
    folder, recipe = stop_after(5, damaged, "out.sgy").resume_folder, TILED
    if change == "input":
        records = records_of(damaged)
        records[:, 240:] = (2 * records[:, 240:].view(">f4")).astype(">f4").view(np.uint8)
        damaged.write_bytes(damaged.read_bytes()[:3600] + records.tobytes())
    elif change == "recipe":
        recipe = replace(TILED, tiles=TileOptions(150, 2))
    else:
        (path,) = folder.glob("*.traces" if change == "lost traces" else "*.jsonl")
        path.write_bytes(path.read_bytes()[:40] if change == "torn journal" else b"")
    job = write(damaged, "out.sgy", recipe)
    assert job.tiles_resumed == 0
    assert job.target.read_bytes() == write(damaged, "fresh.sgy", recipe).target.read_bytes()


def test_a_full_disk_ends_the_run_with_one_message_and_loses_no_tile(damaged, monkeypatch):
    room = iter(range(4))

    def write_while_there_is_room(file, first, traces):
        if next(room, None) is None:
            storage.write_rows(file, first, traces[:1])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        storage.write_rows(file, first, traces)

    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "write_rows", write_while_there_is_room)
        with pytest.raises(InputError, match=r"finished tiles in .*out\.sgy\.resume: No space left"):
            write(damaged, "out.sgy", workers=1)
    assert not damaged.with_name("out.sgy").exists()
    again = write(damaged, "out.sgy")
    assert again.tiles_resumed == 4
    assert again.target.read_bytes() == write(damaged, "fresh.sgy").target.read_bytes()


def test_a_full_disk_under_a_store_gets_a_message(dataset, monkeypatch, tmp_path):
    class Full(io.FileIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(storage, "LARGEST_IN_MEMORY", 0)
    monkeypatch.setattr(storage.tempfile, "TemporaryFile", lambda dir, **_: Full(dir / "store", "w+"))
    with pytest.raises(RunError, match="No space left"):
        list(Job(dataset, TILED, Execution(), scratch=tmp_path))


def test_an_input_that_changes_ends_the_run_and_is_no_fault_of_a_tile(damaged):
    steps = iter(FileJob(damaged, damaged.with_name("out.sgy"), TILED, Execution(workers=1)))
    next(progress for progress in steps if progress.tiles_done)
    with damaged.open("ab") as file:  # to shorten it would pull pages from under a tile that is reading
        file.write(b"more")
    with pytest.raises(InputError, match=r"^damaged\.sgy has changed"):
        list(steps)


@pytest.mark.skipif(sys.platform == "darwin", reason="it does not list a process's maps")
def test_the_resume_folder_goes_even_where_open_files_cannot_be_removed(dataset, monkeypatch, tmp_path):
    """Windows' rule is imitated: a file in the folder stays while it is open or mapped."""
    folder, unlink = tmp_path / "out.resume", os.unlink

    def unlink_unless_held(path, **where):
        process = psutil.Process()
        held = {Path(file.path) for file in (*process.open_files(), *process.memory_maps())}
        if folder / Path(path).name in held:
            raise PermissionError(path)
        unlink(path, **where)

    outcomes = [finished(Job(dataset, TILED, Execution(), resume=folder)).outcome() for _ in range(2)]
    expected = outcomes[0].read(dataset, outcomes[0].region)
    monkeypatch.setattr(os, "unlink", unlink_unless_held)
    discard_journal(folder)
    assert not folder.exists()
    for outcome in outcomes:
        assert np.array_equal(outcome.read(dataset, outcome.region), expected)


def test_an_uncertainty_that_nobody_wants_is_not_stored_and_each_traces_snr_still_resumes(dataset, tmp_path):
    recipe, region = replace(TILED, method="wiener"), (slice(0, 8), slice(0, 30))

    def run(uncertainty):
        job = Job(
            dataset, recipe, Execution(), region=region, resume=tmp_path / "kept", uncertainty=uncertainty
        )
        return finished(job), job.outcome()

    (_, lean), (resumed, again) = run(False), run(False)
    assert lean.uncertainty is None
    assert [path.stat().st_size for path in tmp_path.glob("kept/*.deviation")] == [0]
    assert resumed.tiles_resumed == resumed.tiles > 1
    redone, full = run(True)
    assert redone.tiles_resumed == 0
    assert full.uncertainty.read(full.traces.rows).any()
    assert np.array_equal(again.trace_snr_db, full.trace_snr_db)


def test_tile_scores_add_up_as_energies():
    tiles = [Findings(estimated_snr_db=snr) for snr in (10.0, 20.0)]
    assert combined(tiles, [100.0, 100.0]).estimated_snr_db == pytest.approx(10 * np.log10(200 / 11))
    unscored = Findings(estimate_basis="too few traces")
    whole = combined([*tiles, unscored], [100.0, 100.0, 900.0])
    assert (whole.estimated_snr_db, whole.estimate_basis) == (None, "too few traces")
