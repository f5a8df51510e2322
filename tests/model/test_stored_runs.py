"""A stored run needs no grid to be exported, and opens whole on whatever grid is found later."""

import json
import shutil
from dataclasses import fields, replace
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

from seiscore.arrays import whole
from seiscore.export.arranging import arrange_new
from seiscore.findings import Breakdown, Findings, Plot
from seiscore.geometry.options import GridOptions
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.header_layout import HeaderLayout, placed_word, save_layout
from seiscore.io.options import ReadOptions
from seiscore.jobs.files import export_outcome
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.processing.corrections import Corrections
from seiscore.processing.statics import Statics, StationDelays
from seiscore.processing.velocity import VelocityField, VelocityFunction
from seiscore.work import finished
from seisgui.model.documents import Run, Source, load_document
from seisgui.project.contents import Project
from seisgui.project.loading import load_project
from seisgui.project.manifest import read_manifest
from seisgui.project.saving import save_project
from tests.released.surface import printed
from tests.segy_files import damage, records_of, write_line

VERSION_2 = Path(__file__).with_name("version_2")  # as first written: never regenerate it
FOUND = {
    "stop_reason": "converged",
    "summary": "A summary.",
    "estimated_snr_db": 12.5,
    "estimate_basis": "hidden traces",
    "warnings": ("A warning.",),
    "curves": {"misfit": [1.0, 0.5]},
    "seconds": 1.5,
}


def with_run(*paths, read=None, **grid):
    """A document whose run fills each hole with the number of its row, and has all that a run can have."""
    document = finished(load_document(Source(paths, read=read or ReadOptions(), grid=GridOptions(**grid))))
    dataset = document.dataset
    rows = np.flatnonzero(dataset.table.wanted)
    values = np.repeat(rows[:, None], dataset.samples, axis=1).astype(np.float32)
    stations = StationDelays(np.array([5000, 5025 + 1j]), np.array([0.002, -0.001]), np.array([1e-4, 2e-4]))
    velocity = VelocityField((VelocityFunction(5000 + 2j, np.array([0.1, 0.5]), np.array([1500.0, 2100.0])),))
    outcome = Outcome(
        traces=TraceSet(rows, values),
        uncertainty=TraceSet(rows, values / 4),
        trace_snr_db=values[:, 0].copy(),
        corrections=Corrections(velocity, Statics(stations, stations), ("Picked.",)),
        region=whole(dataset.shape),
        plots=(Plot("Noise", "trace", "level", {"noise": (np.arange(2.0), np.ones(2))}),),
        **FOUND,
    )
    document.selected = Run(1, "my run", Recipe(grid=dataset.options), dataset, outcome=outcome)
    document.runs, document.runs_made = [document.selected], 1
    return document


def saved(path, *documents, shown=0):
    finished(save_project(Project(list(documents), None if shown is None else documents[shown]), path))
    return path


def load(path):
    return finished(load_project(read_manifest(path)))


def written(run, target):
    return finished(export_outcome(run.dataset, run.outcome, run.recipe, target)).path.read_bytes()


def exported(project, *flags):
    printed("export", project, project.with_name("out.sgy"), "--overwrite", *flags)
    return project.with_name("out.sgy").read_bytes()


def detected_otherwise(path, **grid):
    """Stands in for a release that understands the file in another way."""
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["project.json"])
    manifest["documents"][0]["import"]["grid"] = grid
    with ZipFile(path, "w") as archive:
        for name, content in (members | {"project.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)


@pytest.fixture
def line(tmp_path):
    path = write_line(tmp_path / "line.sgy", 3, 6, 8)
    return damage(path, path, zeroed=[2], wiped=[8], absent=[4, 15])


def test_the_typical_score_and_its_breakdown_are_kept(line, tmp_path):
    document, bands = with_run(line), Breakdown("offset", ("near", "far"), (3.0, 30.0), "m", (1.5, np.nan))
    run = document.selected
    run.outcome = replace(run.outcome, typical_snr_db=9.5, breakdown=(bands,), noise_share=0.25)
    outcome = load(saved(tmp_path / "a.seisproj", document)).shown.selected.outcome
    assert (outcome.typical_snr_db, outcome.noise_share) == (9.5, 0.25)
    np.testing.assert_equal([vars(part) for part in outcome.breakdown], [vars(bands)])


def test_the_stored_example_of_version_2_opens_whole(tmp_path):
    path = Path(shutil.copytree(VERSION_2, tmp_path / "copy")) / "work.seisproj"
    project = load(path)
    run, outcome = project.shown.selected, project.shown.selected.outcome
    assert (project.whole, run.name, {name: getattr(outcome, name) for name in FOUND}) == (
        True,
        "my run",
        FOUND,
    )
    assert outcome.plots[0].lines["noise"][1].tolist() == [1, 1]
    values = outcome.traces.read(outcome.traces.rows)
    np.testing.assert_array_equal(outcome.uncertainty.read(outcome.traces.rows), values / 4)
    np.testing.assert_array_equal(outcome.trace_snr_db, values[:, 0])
    (function,), statics = outcome.corrections.velocity.functions, outcome.corrections.statics
    assert (function.place, function.at(0.3), outcome.corrections.notes) == (5000 + 2j, 1800, ("Picked.",))
    assert (statics.receivers.places[1], statics.sources.delays[1], statics.sources.errors[1]) == (
        5025 + 1j,
        -0.001,
        2e-4,
    )
    np.testing.assert_array_equal(run.leakage.predicted.read(np.array([0, 3])), [[-1] * 8, [-2] * 8])
    exported(path)
    np.testing.assert_array_equal(
        records_of(path.with_name("out.sgy")), records_of(path.with_name("exported.sgy"))
    )


@pytest.mark.parametrize("grid", [{}, {"densify": {"channel": 2}, "kill": (1,)}], ids=str)
@pytest.mark.parametrize(
    "later",
    [
        None,
        {},
        {"grid": ["trace"]},
        {"grid": ["channel", "shot"]},
        {"grid": ["cdp", "offset"]},
        {"densify": {"shot": 2}},
    ],
    ids=str,
)
def test_a_run_is_the_same_on_any_later_grid(line, tmp_path, grid, later):
    document = with_run(line, **grid)
    before, path = (
        written(document.selected, tmp_path / "before.sgy"),
        saved(tmp_path / "a.seisproj", document),
    )
    if later is not None:
        detected_otherwise(path, **later)
    assert exported(path) == before
    project = load(path)
    run, rows = project.shown.selected, project.shown.selected.outcome.traces.rows
    assert (project.whole, run.dataset.shape) == (True, project.shown.dataset.shape)
    assert written(run, tmp_path / "after.sgy") == before
    former = run.outcome.traces.read(rows)[:, 0].astype(np.int64)
    np.testing.assert_array_equal(run.outcome.trace_snr_db, former)
    np.testing.assert_array_equal(np.sort(former), document.selected.outcome.traces.rows)
    new = rows >= run.dataset.table.stored
    np.testing.assert_allclose(
        run.dataset.table.ends(rows[new]), document.dataset.table.ends(former[new]), atol=1
    )
    assert exported(saved(tmp_path / "again.seisproj", project.shown)) == before


def test_new_traces_find_their_cells_on_another_grid_or_are_counted(line, tmp_path):
    path = saved(tmp_path / "a.seisproj", with_run(line))
    detected_otherwise(path, grid=["channel", "shot"], fill_outside=True)
    project = load(path)
    run = project.shown.selected
    assert np.argwhere(run.outcome.replaced(run.dataset, run.outcome.region)).tolist() == [
        [2, 0],
        [2, 1],
        [3, 2],
        [4, 0],
    ]
    assert project.notices == ()
    detected_otherwise(path, grid=["trace"])
    assert "no cell for 2 of the traces of my run" in load(path).notices[0]


def test_exporting_seeks_no_grid(line, tmp_path):
    document = with_run(line)
    path = saved(tmp_path / "a.seisproj", document)
    detected_otherwise(path, grid=["shot", "shot"])
    assert not load(path).documents
    assert exported(path) == written(document.selected, tmp_path / "before.sgy")


def test_a_survey_of_new_traces_alone_is_stored(line, tmp_path):
    document = with_run(line)
    run = document.selected
    rows = np.array([17, 16])
    arrangement = arrange_new(run.dataset, rows, text="New", binary={"fold": 2})
    traces = run.outcome.traces.where(run.outcome.traces.rows == 16)
    run.outcome = Outcome(traces=traces, arrangement=arrangement, region=run.outcome.region)
    before, path = written(run, tmp_path / "before.sgy"), saved(tmp_path / "a.seisproj", document)
    assert len(records_of(tmp_path / "before.sgy")) == 2
    assert exported(path) == written(load(path).shown.selected, tmp_path / "after.sgy") == before


def test_every_finding_is_stored(line, tmp_path):
    with ZipFile(saved(tmp_path / "a.seisproj", with_run(line))) as archive:
        stored = json.loads(archive.read("project.json"))["documents"][0]["runs"][0]["findings"]
    assert stored.keys() == {one.name for one in fields(Findings)}


@pytest.fixture
def work(tmp_path):
    """A folder that holds a survey in two parts, and a header layout."""
    (tmp_path / "work" / "parts").mkdir(parents=True)
    for name, others in (("a.sgy", [4, *range(12, 24)]), ("b.sgy", range(12))):
        path = write_line(tmp_path / "work" / "parts" / name, 4, 6, 8)
        damage(path, path, absent=others)
    save_layout(tmp_path / "work" / "words.toml", HeaderLayout(moved=(placed_word("inline", "221"),)))
    return tmp_path / "work"


@pytest.mark.parametrize("given", [["parts"], ["parts/a.sgy", "parts/b.sgy"]], ids=str)
def test_several_inputs_move_with_their_project(work, tmp_path, given):
    document = with_run(
        *(work / name for name in given), read=ReadOptions(header_layout=str(work / "words.toml"))
    )
    before = written(document.selected, tmp_path / "before.sgy")
    saved(work / "a.seisproj", document)
    path = work.rename(tmp_path / "moved") / "a.seisproj"
    project = load(path)
    assert (project.notices, project.shown.source.paths) == ((), tuple(path.parent / name for name in given))
    assert project.shown.selected.recipe.read.header_layout == str(path.with_name("words.toml"))
    assert exported(path) == before

    write_line(path.parent / "parts" / "c.sgy", 3, 6, 8)
    assert (load(path).notices, exported(path)) == ((), before)
    save_layout(path.with_name("words.toml"), HeaderLayout(moved=(placed_word("inline", "225"),)))
    assert "has changed" in load(path).notices[0]
    (path.parent / "parts" / "b.sgy").unlink()
    assert not load(path).whole


@pytest.mark.parametrize("in_a_file", [False, True])
def test_picked_velocities_are_kept(line, tmp_path, in_a_file):
    document = with_run(line)
    document.picks = document.selected.outcome.corrections.velocity
    document.saved_picks = document.picks if in_a_file else None
    again = load(saved(tmp_path / "a.seisproj", document)).shown
    assert (again.picks.functions[0].at(0.3), again.picks is again.saved_picks) == (1800, in_a_file)
