"""The design of a regular output, its run and its export, and the settings that prestack data has."""

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

import seiscore
from seiscore.io.correction_files import read_corrections
from seiscore.jobs.recipe import load_recipe
from seisgui.dialogs.batch import BatchDialog
from seisgui.dialogs.importing import ImportDialog
from seisgui.dialogs.regularise import RegulariseDialog
from tests.prestack import ORIGIN, VELOCITY, Written, crooked, orthogonal, some_lost, write_survey
from tests.shell import split_command


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    path = tmp_path_factory.mktemp("land") / "land.sgy"
    write_survey(path, *orthogonal(), some_lost)
    return path


def design_form(user):
    user.push(user.panel, "Regularise…")
    dialog = user.dialog(RegulariseDialog)
    user.wait(lambda: dialog.plan)
    return dialog, dialog.form


def planned(user, dialog):
    user.wait(lambda: dialog.plan)
    return dialog.plan.design


def test_the_proposal_is_filled_in_changed_run_and_exported_with_its_stack(start, user, land, tmp_path):
    user.open(land)
    user.choose(user.panel.form.editors["effort"].widget, "quick")
    user.click(user.panel.corrections.heading)
    for name, origin in (("statics", "none"), ("velocity", "number")):
        user.choose(user.panel.corrections.form.editors[name].origin, origin)
    user.type(user.panel.corrections.form.editors["velocity"].number, VELOCITY)
    dialog, form = design_form(user)
    tiles = form.traces.editors["offset_tiles"].fields
    sizes = [editor.field for editor in form.sizes.editors.values()]
    assert [field.placeholderText() for field in (*tiles, *sizes)] == ["160", "160", "10", "10", "70"]
    assert dialog.map.drawing.bins is dialog.plan.design.binned.bins

    user.type(sizes[0], 0.001)
    user.type(sizes[1], 0.001)
    user.wait(dialog.problem.text)
    assert "“Largest offset”" in dialog.problem.text()
    for field, text in ((sizes[0], 30), (sizes[1], 30), (tiles[0], 120)):
        user.type(field, text)
    user.type(form.numbering.editors["first_inline"].field, 501)
    user.click(form.stack)
    design = planned(user, dialog)
    assert design.options.offset_tiles == (120, 160)
    assert f"{len(design):,} traces" in dialog.facts["Output"]
    user.push(dialog, "Run")
    user.wait(lambda: user.workspace.outcome)
    with user.answering(tmp_path / "regular.sgy", tmp_path / "recipe.toml", tmp_path / "found.json"):
        for key in ("export", "save_recipe", "save_corrections"):
            user.menu(key)
            user.settle()  # each note replaces the last, so their order matters

    written = Written(tmp_path / "regular.sgy")
    assert (len(written.traces), written[189].min()) == (len(design), 501)
    assert written.snr_db(written.live & (np.abs(written.midpoint - ORIGIN) < 60)) > 15
    stack = Written(tmp_path / "regular_stack.sgy").traces
    assert len(stack) == len(design.binned.bins)
    assert load_recipe(tmp_path / "recipe.toml") == user.workspace.run.recipe
    assert (
        read_corrections(tmp_path / "found.json").velocity.at(np.array([ORIGIN]), np.array([0.2])) == VELOCITY
    )
    user.push(user.window.banner, "Use for the next run")
    assert user.panel.corrections.form.editors["velocity"].name.text() == "found.json"
    assert user.workspace.recipe().design is None

    with user.answering(tmp_path / "work.seisproj"):
        user.menu("save")
    user.settle()
    later = start()
    later.open(tmp_path / "work.seisproj")
    with later.answering(tmp_path / "later.sgy"):
        later.menu("export_stack")
    later.settle()
    np.testing.assert_allclose(Written(tmp_path / "later.sgy").traces, stack, atol=1e-4)

    user.menu("copy_command")
    command = split_command(QGuiApplication.clipboard().text())
    assert command[1] == "regularise"
    assert {"--offset-tiles", "--bin-along", "--stack"} < set(command)
    user.menu("repeat")
    again = user.dialog(RegulariseDialog)
    assert len(planned(user, again)) == len(design)
    user.push(again, "Cancel")
    user.press("Ctrl+B")
    batch = user.dialog(BatchDialog)
    user.type(batch.folder, tmp_path)
    user.click(batch.start_button)
    user.settle()
    np.testing.assert_allclose(
        seiscore.read(tmp_path / "land_regular.sgy").traces[:], written.traces, atol=0.01
    )


def test_each_kind_of_output_is_designed(user, land, tmp_path):
    user.open(land)
    dialog, form = design_form(user)
    user.choose(form.kind, "sectors")
    user.type(form.traces.editors["offset_step"].field, 100)
    user.type(form.traces.editors["azimuths"].field, 4)
    made = dialog.offsets.drawing.dots[-1].places if planned(user, dialog) else None
    assert set(np.abs(made).round()) == {50, 150, 250}
    assert len(made) == 12

    user.choose(form.grid_origin, "matched")
    user.wait(lambda: "stack to match" in dialog.problem.text())
    x, y = ORIGIN.real, ORIGIN.imag
    (tmp_path / "targets.csv").write_text(f"sx,sy,gx,gy\n{x},{y},{x + 50},{y}\n{x},{y},{x + 70},{y + 5}\n")
    user.choose(form.kind, "table")
    with user.answering(tmp_path / "targets.csv"):
        user.click(form.traces.editors["targets"].browse)
    assert planned(user, dialog).placements[0].ends(np.arange(2))[1].tolist() == [
        ORIGIN + 50,
        ORIGIN + 70 + 5j,
    ]
    assert not form.sizes.isVisible()


def test_a_2d_line_is_offered_cdps_and_a_recipe_brings_its_design(user, tmp_path):
    write_survey(tmp_path / "line.sgy", *crooked())
    (tmp_path / "design.toml").write_text("[design]\noffset_step = 80\n")
    user.open(tmp_path / "line.sgy")
    user.open(tmp_path / "design.toml")
    dialog = user.dialog(RegulariseDialog)
    assert planned(user, dialog).binned.classes.sizes == (80,)
    assert (dialog.form.kind.currentData(), user.workspace.recipe().design) == ("line", None)
    assert "crooked" in dialog.facts["Bins"]
    assert not dialog.form.sizes.editors["bin_azimuth"].widget.isVisible()


def test_infill_is_picked_and_a_stack_is_spared_all_this(user, land, stack):
    user.open(land)
    user.press("Ctrl+I")
    dialog = user.dialog(ImportDialog)
    before = dialog.document.dataset.table.wanted.sum()
    user.choose(dialog.grid.form.editors["infill"].lists["source_lines"], "2")
    user.wait(lambda: dialog.up_to_date)
    assert dialog.document.dataset.table.wanted.sum() == before + 2 * 12 * 36
    user.push(dialog, "Cancel")
    user.open(stack)
    assert user.panel.corrections.heading.text() == "Amplitude"
    assert not user.panel.regularise_button.isVisible()
    user.press("Ctrl+I")
    assert not user.dialog(ImportDialog).grid.form.editors["infill"].widget.isVisible()
