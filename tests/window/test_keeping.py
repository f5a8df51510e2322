import shutil

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from seisgui.cli.dispatch import run
from tests.segy_files import damage
from tests.shell import split_command


def save_project(user, path):
    with user.answering(path):
        user.press("Ctrl+S")
    user.settle()
    return path


def test_a_recipe_a_command_and_a_script_each_repeat_the_export(start, line, tmp_path):
    user = start()
    user.open(line)
    user.press("K")
    user.drag(user.views[0], (3, 5), (6, 20))
    user.run("pocs", iterations=6)
    with user.answering(tmp_path / "exported.sgy", tmp_path / "recipe.toml"):
        user.menu("export")
        user.menu("save_recipe")
    user.settle()
    exported, repeated = (tmp_path / "exported.sgy").read_bytes(), tmp_path / "line_rebuilt.sgy"

    def repeats():
        same = repeated.read_bytes() == exported
        repeated.unlink()
        return same

    assert run(["reconstruct", str(line), str(repeated), "--recipe", "recipe.toml"]) == 0
    assert repeats()
    user.menu("copy_command")
    assert run(split_command(QGuiApplication.clipboard().text())[1:]) == 0
    assert repeats()
    user.menu("copy_python")
    exec(QGuiApplication.clipboard().text(), {})
    assert repeats()

    other = start()
    other.open(line)
    with other.answering("Kill them"):
        other.drop(tmp_path / "recipe.toml")
    other.settle()
    assert other.workspace.recipe() == user.workspace.recipe()


def test_a_project_reopens_with_the_same_arrays_and_view(start, line, stack, tmp_path):
    user = start()
    user.open(stack)
    user.open(line)
    user.run("pocs", iterations=5)
    user.press("K")
    user.drag(user.views[0], (3, 5), (6, 20))
    user.run("linear")
    for keys in ("N", "W", "PgUp", "+", "Ctrl+L"):
        user.press(keys)
        user.settle()
    path = save_project(user, tmp_path / "work.seisproj")

    again = start()
    again.open(path)
    assert not again.messages
    assert [document.name for document in again.workspace.documents] == ["stack.sgy", "line.sgy"]
    assert (again.workspace.view, again.workspace.recipe()) == (user.workspace.view, user.workspace.recipe())
    for before, after in zip(user.views, again.views, strict=True):
        np.testing.assert_array_equal(before.picture.raw, after.picture.raw)
        np.testing.assert_allclose(before.box.viewRange(), after.box.viewRange())
    for before, after in zip(user.workspace.runs, again.workspace.runs, strict=True):
        assert (before.name, before.recipe, before.curves) == (after.name, after.recipe, after.curves)
        np.testing.assert_array_equal(
            *(run.outcome.read(run.dataset, run.outcome.region) for run in (before, after))
        )
        np.testing.assert_array_equal(before.dataset.live, after.dataset.live)


@pytest.fixture
def project(user, line, tmp_path):
    user.open(line)
    user.run()
    return save_project(user, tmp_path / "work.seisproj")


def test_a_project_asks_where_its_data_went(user, project, line, tmp_path):
    moved = shutil.move(line, tmp_path / "renamed.sgy")
    with user.answering("Find it…", moved) as asked:
        user.drop(project)
    user.settle()
    assert "Where is line.sgy?" in asked[0]
    assert (user.document.name, len(user.document.runs), user.messages) == ("renamed.sgy", 1, "")


def test_a_project_that_opens_in_part_is_not_saved_over(user, project, line):
    line.unlink()
    with user.answering("Leave it out"):
        user.drop(project)
    user.settle()
    assert "line.sgy was not found" in user.messages
    assert user.workspace.project is None


def test_a_project_notices_changed_data(user, project, line):
    damage(line, line, zeroed=range(5, 9))
    user.open(project)
    assert "line.sgy has changed" in user.messages
    assert len(user.document.runs) == 1


def test_finished_runs_are_offered_back_after_a_crash(start, line):
    user = start()
    user.open(line)
    runs = [user.run("linear"), user.run("pocs", iterations=3)]
    assert not start().messages  # the first window is still alive
    user.window.shut_down(keep_runs=True)

    after = start()
    assert "kept 2 finished runs" in after.messages
    after.push(after.window.banner, "Restore")
    after.settle()
    for lost, found in zip(runs, after.document.runs, strict=True):
        np.testing.assert_array_equal(
            *(run.outcome.read(run.dataset, run.outcome.region) for run in (lost, found))
        )
        assert found.at_risk
    after.window.shut_down()
    assert not start().messages


def test_recent_files_the_theme_and_the_docks_are_remembered(start, line):
    user = start()
    user.open(line)
    user.menu("theme:dark")
    user.window.data_panel.parent().close()
    user.window.close()
    again = start()
    again.click(again.window.start_page.recent_buttons[0])
    again.settle()
    assert again.document.name == "line.sgy"
    assert again.window.palette().window().color().lightness() < 80
    assert (again.window.data_panel.isVisible(), again.panel.isVisible()) == (False, True)


def test_restoring_adds_only_the_runs_that_an_open_project_lacks(start, user, project):
    user.run("pocs", iterations=3)
    user.window.shut_down(keep_runs=True)
    after = start()
    after.open(project)
    after.push(after.window.banner, "Restore")
    after.settle()
    assert [[run.name for run in document.runs] for document in after.workspace.documents] == [
        ["1. linear", "2. pocs"]
    ]
