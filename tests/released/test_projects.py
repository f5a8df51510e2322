"""Projects of released commits open whole, and export what they exported then."""

import subprocess
import sys

import numpy as np
import pytest
import segyio

from seiscore.work import finished
from seisgui.project.loading import load_project
from seisgui.project.manifest import read_manifest
from seisgui.project.saving import save_project
from tests.released.surface import printed
from tests.segy_files import records_of, word_of

FILES = (
    *("padded", "line_change", "cables", "restarting", "auxiliaries", "nan", "weighted", "delays"),
    *("densified", "kills", "preview", "denoised", "array"),
)


def exported(project, name="out.sgy", *flags):
    printed("export", project, project.with_name(name), *flags)
    return project.with_name(name)


@pytest.mark.parametrize("resaved", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_a_project_exports_the_same_headers_and_samples(stored, name, resaved):
    path = stored / f"{name}.seisproj"
    if resaved:
        finished(save_project(finished(load_project(read_manifest(path))), path))
    then = records_of(stored / f"{name}_exported.sgy")
    if name == "array":
        then[:, [69, 71]] = 1  # its scalars were 0, which means the same and which revision 1 does not allow
    np.testing.assert_array_equal(records_of(exported(path)), then)


@pytest.mark.parametrize("name", ["array", "padded", "denoised"])
def test_a_project_exports_the_same_array(stored, name):
    target = exported(stored / f"{name}.seisproj", "out.npz")
    with np.load(target) as now, np.load(stored / f"{name}_exported.npz") as then:
        for variable in then:
            np.testing.assert_array_equal(now[variable], then[variable])


def test_a_project_on_a_demo_exports_the_same_samples(stored):
    with segyio.open(exported(stored / "demo.seisproj"), ignore_geometry=True) as file:
        np.testing.assert_allclose(
            file.trace.raw[:][:, ::16], np.load(stored / "demo_exported.npy"), atol=1e-4
        )


@pytest.mark.parametrize("name", FILES)
def test_every_rebuilt_trace_is_on_view(stored, name):
    project = finished(load_project(read_manifest(stored / f"{name}.seisproj")))
    document, run, then = project.shown, project.shown.selected, stored / f"{name}_exported.sgy"
    assert (project.whole, len(document.runs), run.dataset.shape) == (True, 1, document.dataset.shape)
    with segyio.open(then, ignore_geometry=True) as file:
        rebuilt = file.trace.raw[:][word_of(then, "marker") == 1]
    region = run.outcome.region
    shown = run.outcome.read(run.dataset, region)[
        ~run.dataset.live[region] & run.outcome.replaced(run.dataset, region)
    ]
    assert len(rebuilt)
    np.testing.assert_allclose(shown, rebuilt, rtol=2e-6)


@pytest.mark.parametrize("name", ["padded", "cables"])
def test_the_field_projects_export_the_samples_stored_beside_them(shared, tmp_path, name):
    printed("export", shared / "released" / f"{name}.seisproj", tmp_path / "out.sgy")
    then = records_of(shared / "released" / f"{name}_exported.sgy")
    np.testing.assert_array_equal(records_of(tmp_path / "out.sgy"), then)


@pytest.mark.parametrize("resaved", [False, True])
@pytest.mark.parametrize(("name", "runs"), [("spread", 2), ("sps", 1), ("seg2", 1), ("layout", 1)])
def test_a_project_of_format_2_opens_whole_and_exports_the_same(stored_2, name, runs, resaved):
    path = stored_2 / f"{name}.seisproj"
    if resaved:
        project = finished(load_project(read_manifest(path)))
        assert (project.whole, len(project.shown.runs)) == (True, runs)
        finished(save_project(project, path))
    for run in range(1, runs + 1):
        now = exported(path, f"out_{run}.sgy", "--run", run)
        np.testing.assert_array_equal(records_of(now), records_of(stored_2 / f"{name}_exported_{run}.sgy"))


def test_a_project_of_format_2_keeps_its_corrections_leakage_picks_and_sort(stored_2):
    document = finished(load_project(read_manifest(stored_2 / "spread.seisproj"))).shown
    rebuilt, regularised = document.runs
    for velocity in (document.picks, rebuilt.outcome.corrections.velocity):
        np.testing.assert_allclose(velocity.functions[0].velocities, [2002.7, 2009.4, 2024.9], atol=0.1)
    assert (round(regularised.leakage.snr_db, 1), round(rebuilt.outcome.estimated_snr_db, 1)) == (27.8, 29.8)
    assert (document.sorting.sort, document.sorting.receiver, document.selected) == (
        "receiver",
        3,
        regularised,
    )


@pytest.mark.parametrize("run", [1, 2])
def test_the_field_project_of_format_2_exports_the_samples_stored_beside_it(shared, tmp_path, run):
    printed("export", shared / "released" / "spread.seisproj", tmp_path / "out.sgy", "--run", run)
    then = records_of(shared / "released" / f"spread_exported_{run}.sgy")
    np.testing.assert_array_equal(records_of(tmp_path / "out.sgy"), then)


def test_exporting_loads_neither_qt_nor_a_method(stored):
    script = """if True:
        import sys
        from seisgui.cli.dispatch import run
        assert run(sys.argv[1:]) == 0
        assert not {"PySide6", "seiscore.methods.solver"} & sys.modules.keys()
    """
    words = ["export", stored / "kills.seisproj", stored / "out.sgy"]
    ended = subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, text=True, check=False
    )
    assert ended.returncode == 0, ended.stderr
