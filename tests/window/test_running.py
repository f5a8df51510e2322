import threading

import numpy as np
import pytest
import segyio

import seiscore
from seiscore.jobs.options import Execution, TileOptions
from seiscore.methods.base import Method, Solved, Step
from seiscore.methods.registry import all_methods
from seisgui.model.coverage import Mark
from seisgui.model.documents import Status


def test_open_run_watch_stop_run_and_export(user, line, tmp_path):
    with user.answering(line):
        user.click(user.window.start_page.open_button)
    user.settle()
    holes = user.views[0].picture.marks == Mark.MISSING
    assert holes.any()
    assert not user.views[0].picture.raw[holes].any()

    user.choose(user.panel.chooser, "sfista")
    user.type(user.panel.form.editors["iterations"].widget, 10_000)
    user.type(user.panel.form.editors["tolerance"].widget, 0)
    user.click(user.panel.run_button)
    convergence, first = user.window.canvas.curves.convergence, user.workspace.run
    user.wait(lambda: convergence.lines and user.views[1].picture and user.views[1].picture.raw[holes].any())
    picture, points = user.views[1].picture, len(convergence.lines[0].y)
    user.wait(lambda: user.views[1].picture is not picture and len(convergence.lines[0].y) > points)
    assert first.status is Status.RUNNING

    user.click(user.panel.stop_button)
    user.settle()
    assert not first.outcome.complete
    assert user.views[1].picture.raw[holes].any()
    assert "stopped" in user.panel.card.account.text()

    second = user.run("pocs")
    assert second.outcome.complete
    assert (user.views[1].picture.marks[holes] == Mark.REBUILT).all()
    with user.answering(tmp_path / "out.sgy"):
        user.press("Ctrl+E")
    user.settle()
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        written = file.trace.raw[:]
    truth = seiscore.read(tmp_path / "complete.sgy").traces[:]
    assert np.sum((written - truth) ** 2) < 0.03 * np.sum(truth**2)
    assert second.kept


def test_the_demo_gives_scores_an_uncertainty_and_its_export(user, tmp_path):
    user.click(user.window.start_page.demo_buttons["shot"])
    user.settle()
    user.press("Ctrl+R")
    user.settle()
    run, account = user.workspace.run, user.panel.card.account.text()
    assert run.recipe.method == "auto"
    assert f"{run.scores.snr_db:.1f} dB" in account
    assert f"{round(run.outcome.estimated_snr_db)} dB" in account
    assert account.count("very good") == 1
    np.testing.assert_array_equal(
        user.views[2].picture.raw, user.views[1].picture.raw - user.document.truth.squeeze()
    )
    assert len(user.views[1].strip.rows) == 2  # marks and confidence

    user.choose(user.views[2].choosers[0], "uncertainty")
    with user.answering(tmp_path / "spread.sgy"):
        user.menu("export_uncertainty")
    user.settle()
    shown = user.views[2].picture.raw
    assert shown.any()
    np.testing.assert_allclose(seiscore.read(tmp_path / "spread.sgy").traces[:], shown, rtol=1e-6)


def test_a_solver_that_raises_becomes_a_message(start, line, monkeypatch):
    def solve(problem, options):
        raise ZeroDivisionError("bad luck")

    broken = Method("broken", "Broken", "", solve, all_methods()["linear"].options_type)
    monkeypatch.setitem(all_methods(), "broken", broken)
    user = start()
    user.open(line)
    assert user.run("broken").status is Status.FAILED
    assert "bad luck" in user.messages
    assert user.run("linear").outcome.complete


def test_a_wrong_parameter_is_named_and_nothing_runs(user, line):
    user.open(line)
    assert user.run("pocs", iterations=-3) is None
    assert "must be a whole number" in user.messages
    assert "must be a whole number" in user.panel.form.problem.text()
    user.click(user.panel.reset)
    assert not user.panel.form.problem.text()


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (b"<html>" + b"x" * 9000, "web page")])
def test_a_bad_file_is_refused_by_cause(user, tmp_path, content, cause):
    (tmp_path / "bad.sgy").write_bytes(content)
    assert user.open(tmp_path / "bad.sgy") is None
    assert cause in user.messages


def test_runs_queue_and_stop_in_turn(endless, user, line):
    user.open(line)
    user.choose(user.panel.chooser, "endless")
    user.click(user.panel.run_button)
    user.choose(user.panel.chooser, "linear")
    user.click(user.panel.run_button)
    first, second = user.document.runs
    assert (first.status, second.status) == (Status.RUNNING, Status.QUEUED)
    user.press("Esc")
    user.settle()
    assert (first.outcome.complete, second.outcome.complete) == (False, True)
    assert user.workspace.run is second


def test_esc_asks_about_a_long_run_and_spares_another_files(endless, user, line, stack, monkeypatch):
    monkeypatch.setattr("seisgui.commands.runs.LONG_RUN_SECONDS", 0)
    user.open(stack)
    user.open(line)
    user.choose(user.panel.chooser, "endless")
    user.click(user.panel.run_button)
    run, (other, own) = user.workspace.run, user.workspace.documents
    user.wait(lambda: run.traces)
    user.workspace.select(other, None)
    user.press("Esc")
    user.workspace.select(own, run)
    with user.answering("Keep running"):
        user.press("Esc")
    assert run.active
    assert run.progress.stage != "Stopping…"
    with user.answering("Stop"):
        user.press("Esc")
    user.settle()
    assert not run.outcome.complete


def test_a_stopped_run_carries_on_from_its_finished_tiles(start, stack, monkeypatch):
    solved, release = [], threading.Event()

    def solve(problem, options):
        while len(solved) >= 2 and not release.wait(0.01):
            yield Step(lambda: problem.observed, 0.5, {})
        solved.append(problem.live.shape)
        yield Step(lambda: np.ones_like(problem.observed), 1.0, {})
        return Solved()

    monkeypatch.setitem(
        all_methods(), "slow", Method("slow", "", "", solve, all_methods()["linear"].options_type)
    )
    user = start()
    user.open(stack)
    user.workspace.change_settings(tiles=TileOptions(tile_traces=36, tile_margin=1))
    user.workspace.set_execution(Execution(workers=1))
    user.choose(user.panel.chooser, "slow")
    user.click(user.panel.run_button)
    user.wait(lambda: ": 2 of" in user.workspace.run.progress.stage)
    tiles = int(user.workspace.run.progress.stage.split()[-2])
    user.press("Esc")
    user.settle()
    assert "2 tiles kept" in user.panel.card.account.text()
    release.set()
    assert user.run("slow").outcome.complete
    assert "2 tiles from a stopped run" in user.panel.card.account.text()
    assert len(solved) == tiles


def test_closing_during_a_run_asks_and_then_ends_the_worker(endless, user, line):
    user.open(line)
    user.choose(user.panel.chooser, "endless")
    user.click(user.panel.run_button)
    with user.answering("Keep running"):
        user.press("Ctrl+Q")
    assert user.window.isVisible()
    assert user.running_threads()
    with user.answering("Discard"):
        user.press("Ctrl+Q")
    assert not user.window.isVisible()
    assert not user.running_threads()


def test_leaving_with_an_unexported_result_offers_to_save_it(user, line, tmp_path):
    user.open(line)
    user.run()
    with user.answering("Cancel") as asked:
        user.window.close()
    assert "1 result not exported" in asked[0]
    assert user.window.isVisible()
    with user.answering("Save a project…", tmp_path / "kept.seisproj"):
        user.window.close()
    user.wait(lambda: not user.window.isVisible())
    assert (tmp_path / "kept.seisproj").exists()


def test_the_input_is_refused_as_the_output(user, line):
    before = line.read_bytes()
    user.open(line)
    user.run()
    with user.answering(line, "Yes", "OK") as asked:
        user.menu("export")
    assert "never overwritten" in asked[1]
    assert line.read_bytes() == before


def test_a_preview_covers_the_dragged_region_and_then_everything(user, line):
    dataset = user.open(line).dataset
    user.press("M")
    user.drag(user.views[0], (2, 10), (20, 40))
    preview = user.run()
    assert preview.region == (slice(0, 1), slice(2, 21))
    assert len(preview.outcome.traces) == dataset.wanted[preview.region].sum()
    user.click(user.panel.card.apply_all)
    user.settle()
    assert user.workspace.run.recipe.method == "linear"
    np.testing.assert_array_equal(user.workspace.outcome.traces.rows, np.flatnonzero(dataset.table.wanted))


def test_runs_are_renamed_repeated_overlaid_and_deleted_with_undo(user, line):
    user.open(line)
    first = user.run("pocs", iterations=7)
    with user.answering("short"):
        user.press("F2")
    assert user.window.data_panel.browser.currentItem().text(0) == "short"
    user.run("fista", iterations=5)
    curves = user.window.canvas.curves
    user.click(user.window.toolbar.rows["show_curves"])
    user.click(curves.overlay)
    assert {line.name.split(":")[0] for line in curves.convergence.lines} == {"short", "2. fista"}

    user.menu("delete")
    assert user.document.runs == [first]
    user.menu("repeat")
    assert (user.panel.chooser.currentData(), user.panel.form.editors["iterations"].widget.text()) == (
        "pocs",
        "7",
    )
    user.press("Ctrl+Z")
    assert len(user.document.runs) == 2


def test_denoising_is_announced_and_shows_what_it_removed(user, line):
    user.open(line)
    user.choose(user.panel.chooser, "bregman-svt")
    assert "Recorded traces will be changed" in user.panel.advice.text()
    user.run("bregman-svt")
    assert user.window.canvas.curves.run_tabs.count() == 3  # convergence, noise, SURE
    user.choose(user.views[2].choosers[0], "removed")
    user.settle()
    before, after, removed = (view.picture.raw for view in user.views)
    recorded = user.views[0].picture.marks == Mark.RECORDED
    np.testing.assert_array_equal(removed[recorded], (before - after)[recorded])


def test_an_absent_back_end_is_greyed_out_with_the_reason(user, line):
    user.open(line)
    user.choose(user.panel.chooser, "sfista")
    if not (reasons := all_methods()["sfista"].parameters["transform"].unavailable()):
        pytest.skip("curvelops is installed")
    box = user.panel.form.editors["transform"].widget
    entry = box.model().item(box.findData("curvelops"))
    assert not entry.isEnabled()
    assert reasons["curvelops"][:20] in entry.toolTip()


def test_exporting_a_run_that_lacks_a_later_kill_asks_first(user, line, tmp_path):
    user.open(line)
    user.run()
    user.workspace.set_kills(user.document, [3])
    assert user.panel.card.outdated.isVisible()
    with user.answering(tmp_path / "out.sgy", "Cancel") as asked:
        user.menu("export")
    user.settle()
    assert "since this run" in asked[0]
    assert not (tmp_path / "out.sgy").exists()
