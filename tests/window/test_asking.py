"""What the window asks and says before it changes or writes anything."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

import seiscore
from seiscore.geometry.dataset import open_dataset
from seiscore.methods.registry import all_methods
from seisgui.dialogs.options import OptionsDialog
from seisgui.model.setting_names import in_window_terms
from tests.segy_files import write_line


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Set --fill-outside to fill them.", "Set “Fill outside the outline” to fill them."),
        (
            "Set 'whole_traces' (--whole-traces) or 'samples'.",
            "Set “Open a truncated or uneven file” or “Samples”.",
        ),
        ("--holes numbering fills it.", "“Fill: every gap in the numbers” fills it."),
        ("Try --densify channel=2.", "Try “Densify: channel × 2”."),
        ("--min-snr leaves them dead", "“Min SNR” leaves them dead"),
        ("Wrote /a/--grid.sgy, --grid.sgy and b--reach. Unknown variable 'mask'. --no-such",) * 2,
    ],
)
def test_messages_name_settings_as_the_forms_do(said, shown):
    assert in_window_terms(said) == shown


def test_the_methods_are_listed_under_titles_that_cannot_be_chosen(user, line):
    user.open(line)
    model, chooser = user.panel.chooser.model(), user.panel.chooser
    enabled = [model.item(row).isEnabled() for row in range(chooser.count())]
    assert sorted(chooser.itemData(row) for row in np.flatnonzero(enabled)) == sorted(all_methods())
    assert "Others" not in map(chooser.itemText, range(chooser.count()))
    user.qtbot.keyClick(chooser, Qt.Key.Key_Down)
    assert user.workspace.method == "kriging"


def test_a_recipes_kills_are_shown_and_applied_only_on_request(user, tmp_path):
    user.open(write_line(tmp_path / "line.sgy", 3, 12))
    recipe = tmp_path / "recipe.toml"

    def answered(kills, answer):
        recipe.write_text(f'version = 1\nmethod = "pocs"\n[grid]\nkill = "{kills}"\n')
        with user.answering(answer) as asked:
            user.drop(recipe)
        user.settle()
        return asked[0], (user.workspace.method, user.workspace.recipe().grid.kill)

    question, settings = answered("3,14", "Cancel")
    assert "trace 14 (shot 102, channel 2)" in question
    assert settings == ("auto", ())
    question, settings = answered("3,99", "Leave the kills out")
    assert "has only 36" in question
    assert settings == ("pocs", ())
    assert answered("3,14", "Kill them")[1] == ("pocs", (3, 14))


def test_a_banner_shows_and_goes_with_its_file(user, line, tmp_path):
    user.open(line)
    complete = user.open(write_line(tmp_path / "whole.sgy"))
    assert "No trace is missing from whole.sgy" in user.messages
    browser = user.window.data_panel.browser
    for index in (0, 1):
        place = browser.visualItemRect(browser.topLevelItem(index)).center()
        user.qtbot.mouseClick(browser.viewport(), Qt.MouseButton.LeftButton, pos=place)
        assert ("whole.sgy" in user.messages) == (user.document is complete) == bool(index)
    user.press("Ctrl+W")
    assert "whole.sgy" not in user.messages


def test_a_poor_result_draws_a_warning_and_its_poorest_traces_can_stay_dead(user, line, tmp_path):
    user.open(line)
    run = user.run()
    rows = run.outcome.traces.rows
    expected = np.where(np.arange(len(rows)) < 5, 1, 9).astype(np.float32)
    run.outcome = replace(run.outcome, estimated_snr_db=1.0, trace_snr_db=expected)
    with user.answering(tmp_path / "out.sgy", "Export settings…") as asked:
        user.menu("export")
    assert "poor: its blind score is 1 dB" in asked[0]
    assert not (tmp_path / "out.sgy").exists()

    dialog = user.dialog(OptionsDialog)
    user.type(dialog.form.editors["min_snr"].widget, 5)
    user.choose(dialog.form.editors["snr_word"].widget, "unassigned_1")
    user.click(dialog.form.editors["per_shot"].widget)
    (tmp_path / "shots").mkdir()
    with user.answering(tmp_path / "shots", "Export") as asked:
        user.push(dialog, "OK")
    user.settle()
    assert f"5 of {len(rows)} traces" in asked[0]
    written = seiscore.read(tmp_path / "shots")
    assert (len(written.paths), open_dataset(written).live.sum()) == (4, 96 - 5)
    assert np.count_nonzero(written.word("unassigned_1") == 9) == len(rows) - 5
