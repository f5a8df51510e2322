import threading

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

import seiscore
from seisgui.dialogs.batch import BatchDialog
from seisgui.dialogs.importing import ImportDialog
from seisgui.dialogs.kills import KillsDialog
from seisgui.model.coverage import Mark
from seisgui.workers.queue import WorkerTask
from tests.segy_files import shot_words, waves, write_line, write_segy


def test_import_settings_preview_and_apply_overrides(user, tmp_path):
    user.open(write_line(tmp_path / "line.sgy", 3, 12))
    assert "No trace is missing" in user.messages
    user.press("Ctrl+I")
    dialog = user.dialog(ImportDialog)
    evidence, editors = dialog.evidence, dialog.grid.form.editors
    assert evidence.detections.rows
    user.choose(editors["grid"].lists[0], "shot")
    user.type(editors["grid"].lists[1].field, "chanel")
    user.wait(lambda: "Did you mean 'channel'" in dialog.problem.text())
    user.choose(editors["grid"].lists[1], "channel")
    user.choose(editors["densify"].lists["channel"], "2")
    user.type(dialog.file.form.editors["interval"].widget, "1")
    user.settle()
    assert evidence.coverage.marks.shape == (23, 3)
    assert (evidence.coverage.marks[1::2] == Mark.MISSING).all()
    assert "33" in evidence.account.toPlainText()
    evidence.pictures.setCurrentIndex(evidence.pictures.count() - 1)
    user.choose(evidence.word, "channel")
    user.settle()
    np.testing.assert_array_equal(evidence.word_plot.lines[0].y, np.tile(np.arange(1, 13), 3))
    user.push(dialog, "OK")
    assert [(d.dataset.shape, d.dataset.survey.dt) for d in user.workspace.documents] == [((3, 23), 0.001)]


def test_a_cut_file_opens_from_its_error_message(user, tmp_path):
    path = write_line(tmp_path / "cut.sgy")
    path.write_bytes(path.read_bytes()[:-50])
    assert user.open(path) is None
    user.push(user.window.banner, "Import settings…")
    dialog = user.dialog(ImportDialog)
    user.settle()
    user.click(dialog.file.form.editors["whole_traces"].widget)
    QTest.keyClick(dialog, Qt.Key.Key_Return)  # before the preview is ready
    user.wait(lambda: user.document)
    assert len(user.document.dataset.survey.traces) == 47


def test_traces_are_killed_by_click_drag_and_list_with_undo(user, tmp_path):
    user.open(write_line(tmp_path / "line.sgy", 3, 12))

    def killed():
        user.settle()
        marked = np.flatnonzero(user.views[0].picture.marks == Mark.KILLED) + 1
        assert tuple(marked) == user.workspace.recipe().grid.kill
        return marked.tolist()

    user.press("K")
    user.click_at(user.views[0], 1, 10)
    assert killed() == [2]
    user.drag(user.views[0], (5, 5), (7, 20))
    assert killed() == [2, 6, 7, 8]
    user.click_at(user.views[0], 6, 10)
    assert killed() == [2, 6, 8]
    user.press("Ctrl+K")
    dialog = user.dialog(KillsDialog)
    user.type(dialog.numbers, "9999")
    user.push(dialog, "OK")
    user.settle()
    assert "9999" in dialog.problem.text().replace(",", "")
    user.type(dialog.numbers, "3-4,10")
    user.push(dialog, "OK")
    user.settle()
    assert killed() == [3, 4, 10]
    user.press("Ctrl+Z")
    assert killed() == [2, 6, 8]
    assert sorted(user.workspace.document.dataset.cell_of[user.run().outcome.traces.rows]) == [1, 5, 7]


def test_a_run_waits_for_a_kill_that_is_still_being_laid_out(user, tmp_path):
    user.open(write_line(tmp_path / "line.sgy", 3, 12))
    release = threading.Event()
    user.window.queues.edits.submit(WorkerTask(lambda _: release.wait(60)))
    user.press("K")
    user.click_at(user.views[0], 1, 10)
    user.choose(user.panel.chooser, "linear")
    user.click(user.panel.run_button)
    release.set()
    user.settle()
    assert user.workspace.run.recipe.grid.kill == (2,)
    assert user.workspace.outcome.traces.rows.tolist() == [1]


def test_suggested_bad_traces_are_killed_on_acceptance(user, tmp_path):
    traces = waves((3, 24), 128)
    traces.reshape(-1, 128)[30, 40] = 1e4 * np.abs(traces).max()
    user.open(write_segy(tmp_path / "spike.sgy", traces, shot_words(3, 24)))
    user.menu("suspects")
    dialog = user.dialog(KillsDialog)
    user.settle()
    assert user.workspace.recipe().grid.kill == ()
    user.push(dialog, "OK")
    user.settle()
    assert user.workspace.recipe().grid.kill == (31,)


def test_a_folder_is_rebuilt_in_a_batch_past_a_bad_file(user, line, stack, tmp_path):
    folder = tmp_path / "survey"
    folder.mkdir()
    for path in (line, stack):
        (folder / path.name).write_bytes(path.read_bytes())
    (folder / "empty.sgy").touch()
    user.workspace.choose_method("linear")
    user.press("Ctrl+B")
    dialog = user.dialog(BatchDialog)
    with user.answering(folder):
        user.push(dialog, "Add a folder…")
    user.click(dialog.start_button)
    user.settle()
    assert [row[:2] for row in dialog.table.rows] == [
        ("empty.sgy", "failed"),
        ("line.sgy", "done"),
        ("stack.sgy", "done"),
    ]
    assert set(np.unique(dialog.map.marks)) - {Mark.OUTSIDE} == {Mark.RECORDED, Mark.REBUILT}
    assert seiscore.read(folder / "line_rebuilt.sgy").traces[:].any(axis=1).sum() == 96


def test_the_window_stays_usable_during_a_batch(endless, user, line):
    user.open(line)
    user.choose(user.panel.chooser, "endless")
    user.press("Ctrl+B")
    dialog = user.dialog(BatchDialog)
    user.click(dialog.start_button)
    user.choose(user.panel.chooser, "linear")
    user.click(user.panel.run_button)
    user.wait(lambda: user.workspace.outcome)
    assert dialog.items[0].status == "running"
    user.click(dialog.stop_button)
    user.settle()
    assert dialog.items[0].status == "stopped"
    assert not line.with_name("line_rebuilt.sgy").exists()


def test_closing_a_file_asks_before_kills_are_lost(user, line):
    user.open(line)
    user.workspace.set_kills(user.document, [3, 4])
    with user.answering("Discard") as asked:
        user.press("Ctrl+W")
    assert "2 kills not saved" in asked[0]
    assert user.window.start_page.isVisible()


def test_markup_in_a_file_name_stays_plain_text(user, tmp_path):
    name = "a&amp;b &x.sgy"
    user.open(write_line(tmp_path / name))
    entry = user.window.data_panel.browser.currentItem()
    assert entry.text(0) == name
    assert name in QTextDocumentFragment.fromHtml(entry.toolTip(0)).toPlainText()
    labels = [label for label in user.window.findChildren(QLabel) if name in label.text()]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
