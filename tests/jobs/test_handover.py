"""A regularised output takes over the disk space of its checkpoints. A stand-in method keeps this quick."""

import os
from types import SimpleNamespace

import numpy as np
import pytest

import seiscore
from seiscore.export import output
from seiscore.export.files import export
from seiscore.export.options import WriteOptions
from seiscore.findings import Findings
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.checkpoints import Journal
from seiscore.jobs.running.handover import Handover, can_hand_over
from seiscore.jobs.running.tile_run import TileRun
from seiscore.quality.scores import Scored
from tests.segy_files import write_segy

TRACES = np.random.default_rng(0).standard_normal((1200, 1500), np.float32)
TILES = [np.flatnonzero(np.arange(1200) // 20 % 4 == tile) for tile in range(4)]  # interleaved in the output


class Solved(list):
    def __init__(self, index):
        self.index = index

    def start(self):
        return self

    def digest(self):
        return "input"

    def answer(self):
        return Scored(TRACES[TILES[self.index]], None, None, Findings(), 1.0)


@pytest.fixture(params=[5, 1], ids=["IEEE", "IBM"])
def writing(request, tmp_path, monkeypatch):
    """Solves or resumes the tiles, and gives their run and the steps of writing them."""
    if not can_hand_over(tmp_path):
        pytest.skip("this file system punches no holes")
    monkeypatch.setattr(output, "SAMPLES_PER_BLOCK", 50 * 1500)
    source = write_segy(tmp_path / "in.sgy", 0 * TRACES + 1, {"cdp": np.arange(1200)}, code=request.param)
    dataset, folder = open_dataset(seiscore.read(source)), tmp_path / "out"
    folder.mkdir()
    plan = SimpleNamespace(
        name="map", rows=TILES, traces=[300] * 4, task=Solved, working_bytes=1, cached_bytes=0, tile_samples=1
    )

    def start():
        journal = Journal(folder / "out.sgy.resume", Recipe(), plan)
        list(run := TileRun(plan, 1500, Execution(workers=1), None, journal, uncertainty=False))
        traces = run.results.traces()
        handover = Handover(traces, traces.values)
        return run, export(dataset, folder / "out.sgy", traces, WriteOptions(), note="", on_written=handover)

    return start


def disk_bytes(folder):
    return sum({path.stat().st_ino: 512 * path.stat().st_blocks for path in folder.rglob("*")}.values())


def assert_all_written(tmp_path):
    np.testing.assert_allclose(seiscore.read(tmp_path / "out/out.sgy").traces[:], TRACES, rtol=1e-6)


def test_the_disk_holds_the_traces_once_and_they_can_still_be_read(writing, tmp_path):
    run, steps = writing()
    fullest = max(disk_bytes(tmp_path / "out") for _ in steps)
    assert fullest < 1.1 * (tmp_path / "out/out.sgy").stat().st_size
    assert_all_written(tmp_path)
    np.testing.assert_allclose(run.results.traces().read(np.arange(1200)), TRACES, rtol=1e-6)


def test_writing_that_is_stopped_loses_no_tile(writing, tmp_path):
    for _ in range(2):
        _, steps = writing()
        next(done for done in steps if done > 0.6)
        steps.close()
    run, steps = writing()
    assert run.tiles_resumed == 4
    assert max(disk_bytes(tmp_path / "out") for _ in steps) < 1.15 * TRACES.nbytes
    assert_all_written(tmp_path)


@pytest.mark.parametrize("lost", ["output", "moved"])
def test_blocks_that_a_power_cut_lost_are_solved_again(writing, lost, tmp_path):
    _, steps = writing()
    next(done for done in steps if done > 0.6)
    steps.close()
    (path,) = tmp_path.glob(f"out/*.resume/*.{lost}")
    os.truncate(path, path.stat().st_size // 2)
    run, steps = writing()
    list(steps)
    assert run.tiles_resumed == 0
    assert_all_written(tmp_path)


def test_a_finished_output_is_never_cut_short(writing, tmp_path):
    list(writing()[1])
    run, _ = writing()
    assert run.tiles_resumed == 4
    assert_all_written(tmp_path)
