import os
import subprocess
import sys
from collections import Counter

from PySide6.QtCore import QUrl
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QScrollArea

from seiscore.methods.registry import all_methods
from seisgui.dialogs.about import AboutDialog, ShortcutsDialog
from seisgui.dialogs.manual import ManualDialog
from seisgui.dialogs.unexpected import ErrorCatcher


def test_shortcuts_are_distinct_and_listed_in_help(user):
    actions = user.window.menu_actions.values()
    keys = Counter(key.toString() for action in actions for key in action.shortcuts())
    assert max(keys.values()) == 1
    user.menu("shortcuts")
    listed = {row[0] for row in user.dialog(ShortcutsDialog).table.rows}
    assert listed >= {action.shortcut().toString() for action in actions} - {""}


def test_every_method_has_a_form_with_tooltips_that_fits(user, line):
    user.open(line)
    area = user.panel.findChild(QScrollArea)
    for name, method in all_methods().items():
        user.choose(user.panel.chooser, name)
        user.panel.form.more.setChecked(True)
        user.wait(lambda: area.widget().minimumSizeHint().width() <= area.viewport().width())
        assert user.panel.form.editors.keys() == method.parameters.keys()
        assert all(len(editor.widget.toolTip()) > 40 for editor in user.panel.form.editors.values())
    assert user.window.minimumSizeHint().width() <= 1366
    assert user.window.minimumSizeHint().height() <= 700


def test_the_manual_and_about_open_offline(user):
    user.press("F1")
    page = user.dialog(ManualDialog).page
    page.anchorClicked.emit(QUrl("tutorial.md"))
    assert page.toPlainText().startswith("Tutorial")
    user.menu("about")
    assert "Lesser General Public License" in user.dialog(AboutDialog).notices.toPlainText()


def test_an_unexpected_error_shows_details_to_copy_and_loses_no_run(user, line):
    user.open(line)
    run = user.run()
    catcher = ErrorCatcher(user.window)
    catcher.catch(KeyError, KeyError("surprise"), None)
    user.wait(lambda: catcher.dialog)
    user.click(catcher.dialog.copy_button)
    assert "KeyError: 'surprise'" in QGuiApplication.clipboard().text()
    assert user.workspace.run is run


def test_selftest_passes(tmp_path):
    environment = os.environ | {"SEISGUI_HOME": str(tmp_path)}
    ended = subprocess.run(
        [sys.executable, "-m", "seisgui", "selftest"], env=environment, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    assert "passed" in ended.stdout
