"""Several files, geometry files and header layouts, by pointing and clicking."""

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication

import seiscore
from seiscore.work import finished
from seisgui.cli.dispatch import run
from seisgui.dialogs.batch import BatchDialog
from seisgui.dialogs.columns import ColumnsDialog
from seisgui.dialogs.importing import ImportDialog
from seisgui.project.contents import snapshot
from seisgui.project.loading import load_project
from seisgui.project.manifest import read_manifest
from seisgui.project.saving import save_project
from tests.field_geometry.crew import rolling_line, write_shots, write_trio
from tests.segy_files import chosen, shot_words, waves, write_segy
from tests.shell import split_command
from tests.window.user import LEFT, PLAIN


@pytest.fixture
def shots(tmp_path):
    """A file for each of five shots, less the third."""
    (folder := tmp_path / "crew").mkdir()
    traces, words = waves((5, 12)), shot_words(5, 12)
    parts = {number: slice(12 * (number - 8), 12 * (number - 7)) for number in (8, 9, 11, 12)}
    return [
        write_segy(folder / f"shot{n}.sgy", traces[rows], chosen(words, rows)) for n, rows in parts.items()
    ]


def drop_all(user, paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            user.window, kind(QPointF(600, 300), Qt.DropAction.CopyAction, data, LEFT, PLAIN)
        )
    user.settle()


def import_page(user, title):
    user.press("Ctrl+I")
    dialog = user.dialog(ImportDialog)
    bar = dialog.pages.tabBar()
    index = [bar.tabText(tab) for tab in range(bar.count())].index(title)
    user.qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
    return dialog, dialog.pages.currentWidget()


def read_again(user, dialog):
    user.wait(lambda: dialog.up_to_date)
    user.settle()
    table = dialog.document.dataset.table
    return table.ends(np.arange(table.stored))


def test_dropped_files_are_one_survey_that_a_command_and_a_batch_repeat(user, shots):
    drop_all(user, shots[::-1])
    assert (len(user.workspace.documents), user.document.dataset.shape) == (1, (5, 12))
    assert "4 files were opened as one survey" in user.messages
    user.choose(user.panel.chooser, "linear")
    user.menu("copy_command")
    assert run(split_command(QGuiApplication.clipboard().text())[1:]) == 0
    output = shots[0].with_name("shot_rebuilt.sgy")
    commanded = output.read_bytes()
    assert seiscore.read(output).traces[:].any(axis=1).sum() == 60
    output.unlink()
    user.press("Ctrl+B")
    user.click(user.dialog(BatchDialog).start_button)
    user.settle()
    assert output.read_bytes() == commanded


def test_a_folder_opens_whole_or_file_by_file_and_no_part_of_it_is_overwritten(user, shots):
    with user.answering(shots[0].parent):
        user.menu("open_folder")
    user.settle()
    assert user.document.dataset.survey.paths == tuple(shots)
    assert set(shots) <= set(user.window.commands.context.inputs)
    user.push(user.window.banner, "Open separately")
    user.settle()
    assert [document.name for document in user.workspace.documents] == [path.name for path in shots]


def test_a_project_asks_where_its_folder_went(user, shots, tmp_path):
    user.open(shots[0].parent)
    with user.answering(tmp_path / "work.seisproj"):
        user.menu("save")
    user.settle()
    moved = shots[0].parent.rename(tmp_path / "renamed")
    with user.answering("Find the folder…", moved):
        user.drop(tmp_path / "work.seisproj")
    user.settle()
    assert (user.document.name, user.document.dataset.shape) == ("renamed", (5, 12))


def test_files_that_cannot_be_joined_can_be_opened_separately(user, line, tmp_path):
    np.save(tmp_path / "array.npy", waves((12,)))
    drop_all(user, [line, tmp_path / "array.npy"])
    user.push(user.window.banner, "Open separately")
    user.settle()
    assert [document.name for document in user.workspace.documents] == ["line.sgy", "array.npy"]


def test_sps_files_place_the_traces_and_the_dialog_says_what_they_add(user, tmp_path):
    trio = write_trio(tmp_path, *rolling_line())
    user.open(write_shots(tmp_path / "shots.sgy", records=[11, 12, 14, 99]))
    dialog, page = import_page(user, "Geometry")
    user.choose(page.origin, "file")
    with user.answering(trio):
        user.click(page.form.editors["geometry"].browse)
    source, receiver = read_again(user, dialog)
    assert (source[12], receiver[12]) == (35 + 3j, 40)
    assert not page.columns.isEnabled()
    account = dialog.evidence.account.toPlainText()
    assert "Will add" in account
    assert "99" in account.partition("Warning")[2]
    assert "--" not in account
    assert dialog.evidence.map.isVisible()
    (lost,) = (dots.places for dots in dialog.evidence.map.drawing.dots if dots.name == "lost")
    assert lost == pytest.approx([25 + 3j])
    user.push(dialog, "OK")
    assert user.workspace.recipe().read.geometry == str(trio)


def test_the_columns_of_a_table_are_chosen_from_its_rows(user, tmp_path):
    rows = [f"{s};{c};{7 * s};{100 + 2.5 * c}".replace(".", ",") for s in range(11, 15) for c in range(1, 7)]
    (tmp_path / "table.csv").write_text("\n".join(["ffid;chan;here;there", *rows]))
    user.open(write_shots(tmp_path / "shots.sgy"))
    dialog, page = import_page(user, "Geometry")
    user.choose(page.origin, "file")
    user.type(page.form.editors["geometry"].field, tmp_path / "table.csv")
    user.wait(dialog.problem.text)
    assert "--" not in dialog.problem.text()
    user.click(page.columns)
    chooser = user.dialog(ColumnsDialog)
    assert [picker.currentData() for picker in chooser.pickers] == ["shot", "channel", "", ""]
    for column, role in ((3, "source_x"), (2, "source_x"), (3, "receiver_x")):
        user.choose(chooser.pickers[column], role)
    user.push(chooser, "OK")
    source, receiver = read_again(user, dialog)
    assert (source[7], receiver[7]) == (84, 105)


def test_a_regular_spread_is_typed_in(user, tmp_path):
    user.open(write_shots(tmp_path / "shots.sgy"))
    dialog, page = import_page(user, "Geometry")
    user.choose(page.origin, "spread")
    for name, text in (("spread_first", 10), ("spread_spacing", 2), ("spread_shots", "-1,5; 4; 9,5; 15")):
        user.type(page.form.editors[name].field, text)
    source, receiver = read_again(user, dialog)
    assert (source[::6].tolist(), receiver[:3].tolist()) == ([-1.5, 4, 9.5, 15], [10, 12, 14])
    user.choose(page.origin, "headers")
    read_again(user, dialog)
    assert not dialog.document.source.read.has_spread


def test_a_header_layout_is_edited_saved_and_used_again(user, tmp_path):
    words = shot_words(3, 12)
    words[(201, "f")] = words.pop("source_x") + 0.5
    first, second = (write_segy(tmp_path / name, waves((3, 12)), words) for name in ("a.sgy", "b.sgy"))
    user.open(first)
    dialog, page = import_page(user, "Header layout")
    user.click(page.add_button)
    user.type(page.rows[0].byte, 201)
    user.choose(page.rows[0].type, "f4")
    assert read_again(user, dialog)[0][0] == 5000.5
    with user.answering(tmp_path / "layout.json"):
        user.click(page.save_button)
    user.push(dialog, "Cancel")
    assert (
        seiscore.read(first, header_layout=str(tmp_path / "layout.json")).coordinate("source_x")[0] == 5000.5
    )

    user.open(second)
    dialog, page = import_page(user, "Header layout")
    with user.answering(tmp_path / "layout.json"):
        user.push(page, "Load…")
    assert read_again(user, dialog)[0][12] == 5025.5
    user.click(page.rows[0].remove)
    read_again(user, dialog)
    assert dialog.document.source.read.words == ()


def test_lists_of_shots_and_receivers_are_chosen_together_and_move_with_a_project(user, tmp_path):
    (folder := tmp_path / "job").mkdir()
    (folder / "shots.txt").write_text("shot x y\n11 5 3\n12 15 3\n13 25 3\n14 35 3")
    (folder / "pegs.txt").write_text("\n".join(["station x y", *(f"{n} {10 * n} 0" for n in range(1, 7))]))
    user.open(write_shots(folder / "shots.sgy", records=[11, 12, 14]))
    dialog, page = import_page(user, "Geometry")
    user.choose(page.origin, "file")
    with user.answering(f'"{folder / "shots.txt"}" "{folder / "pegs.txt"}"'):
        user.click(page.form.editors["geometry"].browse)
    source, receiver = read_again(user, dialog)
    assert (source[12], receiver[12]) == (35 + 3j, 10)
    user.push(dialog, "OK")
    finished(save_project(snapshot(user.workspace), folder / "work.seisproj"))
    moved = folder.rename(tmp_path / "moved")
    read = finished(load_project(read_manifest(moved / "work.seisproj"))).shown.source.read
    assert set(read.geometry_files) == {moved / "shots.txt", moved / "pegs.txt"}
    moved.rename(folder)
