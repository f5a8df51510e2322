"""Plug-ins, sweeps, runs side by side, figures and reports."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage

from seisgui.cli.dispatch import run as command
from seisgui.dialogs.compare_runs import CompareRunsDialog
from seisgui.dialogs.figure import FigureDialog
from seisgui.dialogs.known_traces import KnownTracesDialog
from seisgui.dialogs.report import ReportDialog
from seisgui.dialogs.sweep import SweepDialog


def test_a_plugin_is_run_swept_and_kept_in_a_project_that_opens_without_it(plugins, start, line, tmp_path):
    user = start()
    assert "broken.py" in user.messages
    user.open(line)
    run = user.run("smooth", iterations=3)
    assert len(run.curves["relative change"]) == 3
    user.menu("sweep")
    dialog = user.dialog(SweepDialog)
    user.type(dialog.swept[0].values, "1, 23, 4")
    user.click(dialog.start_button)
    user.settle()
    assert (list(dialog.board.curve.lines[0].x), dialog.board.curve.chart.log_x) == ([1, 4, 23], True)
    dialog.board.setCurrentWidget(dialog.board.sections)
    user.settle()
    pictures, rows = [view.picture.raw for view in dialog.board.sections.shown], dialog.board.overall.rows
    assert len(pictures) == 2 + 3 + 3
    best = max(rows, key=lambda row: row[2])[0]
    user.click(dialog.adopt_button)
    assert f"iterations={user.panel.form.editors['iterations'].widget.text()}" == best
    with user.answering(tmp_path / "work.seisproj"):
        user.press("Ctrl+S")
    user.settle()

    user.menu("test")
    listed = user.dialog(KnownTracesDialog)
    (plugins / "smooth.py").unlink()
    user.menu("reload_plugins")
    user.settle()
    assert "not loaded" in user.panel.advice.text()
    assert "smooth" not in listed.items
    other = start()
    other.open(tmp_path / "work.seisproj")
    np.testing.assert_array_equal(
        other.workspace.outcome.traces.values, run.outcome.traces.read(run.traces.rows)
    )
    other.menu("sweep")
    board = other.dialog(SweepDialog).board
    board.setCurrentWidget(board.sections)
    other.settle()
    assert board.overall.rows == rows
    np.testing.assert_array_equal([view.picture.raw for view in board.sections.shown], pictures)
    assert command(["export", "work.seisproj", "out.sgy"]) == 0


def test_runs_stand_side_by_side_and_leave_as_a_table_curves_and_a_figure(plugins, user, tmp_path):
    user.click(user.window.start_page.demo_buttons["shot"])
    user.settle()
    runs = [user.run("linear"), user.run("smooth", iterations=4)]
    assert runs[1].curves["SNR (dB)"][-1] == pytest.approx(runs[1].scores.snr_db, abs=1e-3)
    user.choose(user.views[0].choosers[0], "run:2")
    user.settle()
    assert user.views[0].picture.layer.title == "Input"  # and not the selected run twice

    user.click(user.panel.card.compare)
    dialog = user.dialog(CompareRunsDialog)
    user.settle()
    complete, _, _, second, _, error = dialog.lineup.shown
    np.testing.assert_array_equal(error.picture.raw, second.picture.raw - complete.picture.raw)
    second.box.setRange(xRange=(9.5, 39.5), padding=0)
    assert error.visible_window[0] == slice(10, 40)
    dialog.table.copy_as("Markdown")
    assert (
        f"| 2. smooth | {runs[1].counts[0]} | {runs[1].scores.snr_db:.2f} |"
        in QGuiApplication.clipboard().text()
    )
    with user.answering(tmp_path / "curves.csv"):
        dialog.lineup.curves.actions()[-1].trigger()
    with (tmp_path / "curves.csv").open() as file:
        written = [float(row["SNR (dB)"]) for row in csv.DictReader(file) if row["Curve"] == "2. smooth"]
    assert written == runs[1].curves["SNR (dB)"]

    user.click(dialog.lineup.switches["fk"])
    user.click(dialog.lineup.figure_button)
    figure = user.dialog(FigureDialog)
    figure.panels.item(1).setCheckState(Qt.CheckState.Unchecked)
    for name, value in {"width": 127, "height": 101.6, "dpi": 60}.items():
        user.type(figure.form.editors[name].widget, value)
    user.settle()
    assert [[image and len(image.values) for image in row] for row in figure.chosen().rows] == [
        [30] * 3,
        [None, 30, 30],
    ]
    assert not figure.picture.isNull()
    with user.answering(tmp_path / "figure.png"):
        user.push(figure, "Save…")
    user.settle()
    assert QImage(str(tmp_path / "figure.png")).size().toTuple() == (300, 240)


def test_a_report_has_its_author(user, line, tmp_path):
    user.open(line)
    user.run()
    user.push(user.panel, "Report…")
    user.type(user.dialog(ReportDialog).form.editors["author"].widget, "Our team")
    with user.answering(tmp_path / "report.pdf"):
        user.push(user.dialog(ReportDialog), "Save…")
    user.settle()
    assert b"/Author (Our team)" in (tmp_path / "report.pdf").read_bytes()
