from dataclasses import replace

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seiscore.messages import codes
from seiscore.methods.solver import Solver
from seiscore.work import finished
from seisgui.cli.dispatch import run
from tests.prestack import VELOCITY, Written, orthogonal, some_lost, write_survey
from tests.segy_files import damage, write_stack

KRIGING = Recipe(method="kriging", parameters={"effort": "quick"})


@pytest.fixture
def survey(tmp_path):
    lost = write_survey(tmp_path / "in.sgy", *orthogonal(), some_lost)[2]
    return tmp_path / "in.sgy", tmp_path / "out.sgy", lost


def test_auto_uses_the_positions_and_knows_how_well_it_did(survey):
    source, target, lost = survey
    result = seiscore.reconstruct_file(source, target, {"write": {"snr_word": "233:4"}})
    written = Written(target)
    assert "kriging at true positions" in result.summary
    assert result.summary.endswith("very good.")
    assert result.rebuilt == lost.sum()
    assert written.snr_db(lost) > 25
    assert np.array_equal(written.traces[~lost], seiscore.read(source).traces[:][~lost])
    # The blind score is against traces as they would have been recorded, with their noise at -30 dB.
    error = 10 ** (-written.snr_db(lost) / 10) + 0.03**2
    assert result.estimated_snr_db == pytest.approx(-10 * np.log10(error), abs=3)
    assert np.array_equal(written[233] != 0, lost)


def test_a_given_velocity_works_with_a_method_on_the_grid(survey):
    source, target, lost = survey
    scores = []
    for corrections in ({}, {"velocity": int(VELOCITY)}):
        recipe = {"method": "linear", "corrections": corrections}
        result = seiscore.reconstruct_file(source, target, recipe, overwrite=True)
        scores.append(Written(target).snr_db(lost))
    assert scores[1] > scores[0] + 3
    assert "NMO" in result.corrections_used
    assert np.array_equal(Written(target).traces[~lost], seiscore.read(source).traces[:][~lost])


def test_the_summary_names_a_velocity_file_and_its_inferred_units_once(survey, capsys):
    source, target, _ = survey
    (picks := source.with_name("picks.txt")).write_text("200 2000\n800 2500\n")
    assert run(["reconstruct", str(source), str(target), "--method", "linear", "--velocity", str(picks)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert [text.count(words) for words in ("picks.txt", "times in ms", "velocities in m/s")] == [1, 1, 1]


def test_a_velocity_that_cannot_be_used_is_pointed_out(tmp_path):
    np.save(tmp_path / "in.npy", np.ones((9, 20), np.float32) * (np.arange(9) != 4)[:, None])
    recipe = {"method": "linear", "corrections": {"velocity": 2000}}
    result = seiscore.reconstruct_file(tmp_path / "in.npy", tmp_path / "out.npy", recipe)
    assert "corrections-unused" in codes(result.warnings)


def test_saved_corrections_repeat_the_run(survey, tmp_path):
    source, target, _ = map(str, survey)
    saved, quick = str(tmp_path / "found.json"), ["--method", "kriging", "--set", "effort=quick"]
    assert run(["reconstruct", source, target, *quick, "--save-corrections", saved]) == 0
    again = tmp_path / "again.sgy"
    assert run(["reconstruct", source, str(again), *quick, "--velocity", saved, "--statics", saved]) == 0
    np.testing.assert_allclose(Written(again).traces, Written(target).traces, atol=1e-3)


def test_map_tiles_resume_and_give_the_same_bytes_on_any_workers(survey, monkeypatch):
    monkeypatch.setattr("seiscore.methods.positions.tiles.WORTH_A_TILE", 200)
    source, target, _ = survey
    steps = iter(FileJob(source, target, KRIGING, Execution(workers=1)))
    next(progress for progress in steps if progress.tiles_done)
    steps.close()
    resumed = FileJob(source, target, KRIGING, Execution(workers=2))
    fresh = FileJob(source, target.with_name("fresh.sgy"), KRIGING, Execution(workers=1))
    for job in (resumed, fresh):
        finished(iter(job))
    assert 0 < resumed.tiles_resumed < resumed.tiles
    assert target.read_bytes() == fresh.target.read_bytes()


def test_tiles_of_other_settings_are_redone_with_a_notice(survey):
    source, target, _ = survey
    job = FileJob(source, target, replace(KRIGING, method="linear", parameters={}), Execution())
    job.resume_folder.mkdir()
    (job.resume_folder / "seisgui-0123456789abcdef.jsonl").write_text('{"tile": 0}')
    finished(iter(job))
    assert any("another version" in warning for warning in job.result().warnings)


def test_kriging_names_what_it_lacks(tmp_path):
    damage(write_stack(tmp_path / "stack.sgy"), tmp_path / "stack.sgy", zeroed=[12])
    with pytest.raises(InputError, match="coordinates of sources and receivers"):
        seiscore.reconstruct_file(tmp_path / "stack.sgy", tmp_path / "out.sgy", {"method": "kriging"})
    with pytest.raises(InputError, match="reconstruct_at"):
        seiscore.reconstruct(np.eye(4)[:, 1:], method="kriging")


def test_a_poor_result_draws_a_warning_and_the_terminal_says_so_once(tmp_path, capsys):
    noise = np.random.default_rng(0).standard_normal((60, 64), np.float32)
    np.save(tmp_path / "noise.npy", noise * (np.arange(60) % 7 != 3)[:, None])
    result = seiscore.reconstruct_file(tmp_path / "noise.npy", tmp_path / "out.npy")
    assert any("are poor" in warning for warning in result.warnings)
    assert run(["reconstruct", str(tmp_path / "noise.npy"), str(tmp_path / "again.npy")]) == 0
    assert "".join(capsys.readouterr()).replace(str(tmp_path), "").count("poor") == 1


def test_a_trace_of_zeros_is_never_written_as_live(survey, monkeypatch):
    source, target, lost = survey
    healthy = Solver.answer

    def half_blank(solver, cells):
        answer = healthy(solver, cells)
        answer.traces[::2] = 0
        return answer

    monkeypatch.setattr(Solver, "answer", half_blank)
    result = seiscore.reconstruct_file(source, target, {"method": "linear"})
    written = Written(target)
    assert "blank-traces" in codes(result.warnings)
    assert 0 < result.rebuilt < lost.sum()
    assert np.array_equal(written[237] != 0, lost[: len(written.traces)] & written.traces.any(axis=1))
