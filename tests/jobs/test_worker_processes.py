"""Long runs on many cores pass tiles to other processes. Here every run counts as one."""

import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running import local, memory, tile_run
from seiscore.jobs.tile_task import TileTask
from seiscore.methods.base import Method
from seiscore.methods.positions import tiles
from seiscore.methods.registry import all_methods
from seiscore.work import finished
from tests.prestack import VELOCITY, orthogonal, some_lost, write_survey

TILED = Recipe(tiles=TileOptions(tile_traces=150, tile_margin=3))
ENDLESS = replace(TILED, method="pocs", parameters={"iterations": 10_000, "tolerance": 0})


@pytest.fixture(autouse=True)
def answers(monkeypatch):
    """What each process gave back, on a computer of four cores."""
    monkeypatch.setattr(tile_run, "core_count", lambda: 4)
    monkeypatch.setattr(local, "WORTH_SENDING_SECONDS", 0)
    monkeypatch.setattr(local, "WORTH_STARTING_SECONDS", -1000)
    given, solve = [], local.WorkerProcess.solve

    def noted(process, task):
        given.append((yield from solve(process, task)))
        return given[-1]

    monkeypatch.setattr(local.WorkerProcess, "solve", noted)
    yield given
    assert not memory.COUNTED_PROCESSES


def job_for(source, recipe, workers=4, **execution):
    target = source.with_name(f"{workers}.sgy")
    return FileJob(source, target, recipe, Execution(workers=workers, **execution), overwrite=True)


def written(*arguments, **execution):
    finished(iter(job := job_for(*arguments, **execution)))
    assert not job.outcome().failures
    return job.target.read_bytes()


def test_processes_give_the_same_bytes_on_the_grid(damaged, answers):
    assert written(damaged, TILED, 1) == written(damaged, TILED)
    assert len(answers) >= 2
    assert all(answers)


def test_processes_give_the_same_bytes_at_true_positions(tmp_path, answers, monkeypatch):
    monkeypatch.setattr(tiles, "WORTH_A_TILE", 100)
    monkeypatch.setattr(tiles, "MARGIN", 1)
    write_survey(source := tmp_path / "land.sgy", *orthogonal(), some_lost)
    recipe = Recipe(
        method="kriging", parameters={"effort": "quick"}, corrections=CorrectionOptions(str(VELOCITY), "none")
    )
    assert written(source, recipe, 1) == written(source, recipe, 3)
    assert answers
    assert all(answers)


def test_the_tile_of_a_process_that_is_killed_is_solved_here(damaged, answers, monkeypatch):
    start = local.WorkerProcess.__init__

    def start_and_die(process):
        start(process)
        process._process.kill()

    monkeypatch.setattr(local.WorkerProcess, "__init__", start_and_die)
    assert written(damaged, TILED, 1) == written(damaged, TILED)
    assert answers == [None, None]


def test_helpers_load_plugins(plugins, damaged, answers):
    recipe = replace(TILED, method="smooth")
    assert written(damaged, recipe, 1) == written(damaged, recipe, 3)
    assert answers
    assert all(answers)


def test_a_method_that_only_this_process_knows_is_solved_here(damaged, answers, monkeypatch):
    linear = all_methods()["linear"]
    monkeypatch.setitem(all_methods(), "own", Method("own", "", "", linear.solve, linear.options_type))
    recipe = replace(TILED, method="own")
    assert written(damaged, recipe, 1) == written(damaged, recipe)
    assert answers
    assert not any(answers)


@pytest.mark.parametrize("case", ["short run", "embedded Python", "little memory", "two cores"])
def test_no_process_starts(case, damaged, answers, monkeypatch):
    if case == "short run":
        monkeypatch.setattr(local, "WORTH_STARTING_SECONDS", 1e6)
    if case == "embedded Python":
        monkeypatch.setattr(sys, "executable", "/opt/viewer/bin/viewer")
    monkeypatch.setattr(memory, "private_bytes", lambda: 10**8)
    limit = 0.6 if case == "little memory" else None
    written(damaged, replace(TILED, method="linear"), 2 if case == "two cores" else 4, memory=limit)
    assert not answers


def test_processes_count_as_memory_and_end_with_a_stopped_run(damaged, monkeypatch):
    start, quick = TileTask.start, replace(TILED, method="linear")
    monkeypatch.setattr(
        TileTask, "start", lambda task: start(task if task.index else replace(task, recipe=quick))
    )
    steps = iter(job_for(damaged, ENDLESS))
    for _ in steps:
        started = list(memory.COUNTED_PROCESSES)
        if started and started[0].memory_info().rss > 80 * memory.MEGABYTE:
            break
    together = memory.private_bytes()
    steps.close()
    assert together > memory.private_bytes() + 20 * memory.MEGABYTE
    assert not any(map(psutil.Process.is_running, started))


def test_a_process_ends_when_its_tasks_do():
    with subprocess.Popen([sys.executable, *local.ARGUMENTS], stdin=subprocess.PIPE) as process:
        process.stdin.close()
        assert process.wait(120) == 0
