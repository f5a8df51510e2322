import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from seisgui.dialogs.known_traces import KnownTracesDialog
from seisgui.dialogs.report import ReportDialog
from seisgui.dialogs.thresholds import ThresholdsDialog
from seisgui.model.coverage import Mark
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import ReportOptions
from seisgui.model.slices import Slice
from seisgui.report.run_pdf import run_document
from tests.report.pages import plots_of
from tests.segy_files import damage, write_line


def test_known_traces_give_a_sortable_table_a_curve_and_files(user, line, tmp_path):
    user.open(line)
    user.choose(user.panel.chooser, "pocs")
    user.type(user.panel.form.editors["iterations"].widget, 10)
    user.push(user.panel, "Test on known traces")
    dialog = user.dialog(KnownTracesDialog)
    user.type(dialog.form.editors["remove"].widget, "0.2,0.5")
    user.type(dialog.form.editors["trials"].widget, 2)
    user.click(dialog.start_button)
    user.settle()
    table = dialog.board.overall
    assert {row[:2] for row in table.rows} == {("pocs", 20), ("pocs", 50), ("linear", 20), ("linear", 50)}
    assert len(dialog.board.parts.rows) > len(dialog.outcome.scores) == 8
    by_share, by_iteration, _ = dialog.board.curve.charts
    assert [(list(line.x), len(line.spread)) for line in by_share.lines] == [([20, 50], 2)] * 2
    assert [len(line.x) for line in by_iteration.lines] == [2, 10]  # linear is a level

    header = table.horizontalHeader()
    QTest.mouseClick(
        header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(header.sectionPosition(2) + 12, 8)
    )
    scores = [row[2] for row in table.rows]
    assert scores in (sorted(scores), sorted(scores, reverse=True))
    with user.answering(tmp_path / "scores.csv", tmp_path / "scores.tex"):
        user.push(dialog, "Save CSV…")
        user.push(dialog, "Report…")
        user.push(user.dialog(ReportDialog), "Save…")
    user.settle()
    with (tmp_path / "scores.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["SNR (dB)"]) for row in csv.DictReader(file)] == pytest.approx(scores, abs=0.01)
    assert f"{scores[0]:.2f} $" in (tmp_path / "scores.tex").read_text()


def test_a_run_and_its_report_show_a_gather_that_has_holes(user, tmp_path):
    whole = write_line(tmp_path / "line.sgy", 4, 24, 64)
    document = user.open(damage(whole, whole, zeroed=[60]))
    user.workspace.go_to(document.position.moved(0, 0))
    complete = OnScreen(plane=Slice(document.dataset, document.position))
    run = user.run()
    assert document.position.cell[0] == 2
    report = run_document(
        run.dataset, run.recipe, run.outcome, ReportOptions(sections=("gathers",)), complete
    )
    assert plots_of(report)["Result minus input"].images[0].get_array().any()


def test_leakage_shows_what_the_rebuilt_traces_cannot_predict(user, line):
    user.open(line)
    run = user.run()
    user.press("Ctrl+L")
    user.settle()
    recorded, lost = user.views[0].picture, user.views[2].picture
    live = recorded.marks == Mark.RECORDED
    assert lost.layer.title == "Leakage"
    predicted = run.leakage.predicted.read(run.dataset.row_at[0])
    np.testing.assert_array_equal(lost.raw[live], (recorded.raw - predicted)[live])
    assert not lost.raw[~live].any()
    assert "Leakage" in user.panel.card.account.text()


def test_thresholds_are_dragged_or_typed(user, stack):
    user.open(stack)
    user.choose(user.panel.chooser, "tops")
    user.click(user.panel.thresholds)
    dialog = user.dialog(ThresholdsDialog)
    user.settle()
    dragged, typed = dialog.pickers["keep_singular_values"], dialog.pickers["keep_curvelets"]
    curve = dragged.plot.lines[0]
    user.drag(dragged.plot, (30, dragged.line.value()), (30, np.log10(np.interp(20, curve.x, curve.y))))
    user.type(typed.keep, 12)
    user.push(dialog, "OK")
    assert user.workspace.recipe().parameters == {
        "keep_singular_values": pytest.approx(20, abs=3),
        "keep_curvelets": 12,
    }
