from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from seiscore.geometry.trace_set import TraceSet
from seiscore.io.correction_files import read_corrections
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.quality.metrics import snr_db
from seiscore.quality.verdict import POOR_DB
from seisgui.dialogs.regularise import RegulariseDialog
from seisgui.model.coverage import Mark
from tests.prestack import (
    DT,
    ORIGIN,
    TURN,
    VELOCITY,
    Written,
    orthogonal,
    some_lost,
    true_traces,
    write_survey,
)
from tests.segy_files import waves, write_segy


@pytest.fixture
def land(user, tmp_path):
    """A small survey whose velocity is given, with its window. Shots 5, 16 and 17 are lost."""
    write_survey(tmp_path / "land.sgy", *orthogonal(), some_lost)
    user.workspace.change_settings(corrections=CorrectionOptions(str(VELOCITY), "none"))
    user.open(tmp_path / "land.sgy")
    user.choose(user.panel.form.editors["effort"].widget, "quick")
    return user


def click_map(user, place):
    user.click_at(user.window.data_panel.survey.map, place.real, place.imag)
    user.settle()


def sort(user, key):
    user.choose(user.window.gather_bar.sort, key)
    user.settle()
    return [view.picture for view in user.window.canvas.sections.shown]


def krige(user):
    user.choose(user.panel.chooser, "kriging")
    user.choose(user.panel.form.editors["effort"].widget, "quick")
    return user.run("kriging")


def test_the_land_demo_from_a_lost_shot_to_a_regular_file(user, tmp_path):
    user.click(user.window.start_page.demo_buttons["land-3d"])
    user.settle()
    survey, bar = user.window.data_panel.survey, user.window.gather_bar
    (lost,) = (
        dots.places for dots in survey.map.drawing.dots if (dots.name, dots.shape) == ("lost", "diamond")
    )
    click_map(user, lost[0])
    assert user.views[0].picture.plane.title == "shot 104"
    assert (user.views[0].picture.marks == Mark.MISSING).all()
    assert user.views[0].breaks.getData()[0][::2].tolist() == [15.5, 31.5, 47.5, 63.5]

    krige(user)
    assert snr_db(user.document.truth[3], user.views[1].picture.raw) > 10
    assert user.window.canvas.fk_views[1].spectra.lines == 5
    assert "lost" not in [entry[0] for entry in survey.map.legend.entries]

    middle = user.document.index.receivers.places.mean()
    click_map(user, middle - 60j * np.exp(1j * np.radians(20)))  # within a box of lines
    assert bar.sort.currentData() == "cmp"

    def likeness():
        gather = user.views[1].picture.raw[:, 100:160]
        return np.sum(gather.mean(axis=0) ** 2) / np.mean(np.sum(gather**2, axis=1))

    as_recorded = likeness()
    for switch in ("moveout", "statics"):
        user.click(bar.switches[switch])
    user.settle()
    assert as_recorded < 0.6 < 0.85 < likeness()
    assert user.views[1].treatment.toPlainText() == "NMO and statics applied"
    flat, (inline, crossline) = user.views[1].picture.raw, (stepper.box.value() for stepper in bar.steppers)

    before, after, difference = sort(user, "inline")
    np.testing.assert_allclose(after.raw[crossline, 120:150], flat.mean(axis=0)[120:150], atol=0.01)
    np.testing.assert_array_equal(difference.raw, after.raw - before.raw)
    np.testing.assert_allclose(sort(user, "crossline")[1].raw[inline], after.raw[crossline], atol=1e-3)
    sample = user.document.position.sample
    np.testing.assert_allclose(sort(user, "time")[1].raw[:, inline], after.raw[:, sample], atol=1e-3)

    sort(user, "shot")
    user.push(user.panel, "Regularise…")
    dialog = user.dialog(RegulariseDialog)
    for size in ("bin_along", "bin_across"):
        user.type(dialog.form.sizes.editors[size].field, 90)
    user.wait(lambda: dialog.plan)
    user.push(dialog, "Run")
    user.wait(lambda: user.workspace.run.recipe.design)
    user.settle()
    account = user.panel.card.account.text()
    user.click(bar.switches["moveout"])
    user.click(bar.switches["statics"])
    with user.answering(tmp_path / "regular.sgy", tmp_path / "work.seisproj"):
        user.push(user.panel.card, "Export…")
        user.press("Ctrl+S")
    user.settle()
    written, gather = Written(tmp_path / "regular.sgy"), user.views[1].picture
    assert f"{np.count_nonzero(~written.live):,} traces: no recorded data" in account
    inline, crossline = (int(stepper.box.text()) for stepper in bar.steppers)
    in_bin = np.flatnonzero((written[189] == inline) & (written[193] == crossline) & written.live)
    assert len(in_bin) == np.count_nonzero(gather.marks == Mark.REBUILT) > 5
    shown = user.views[1].picture.raw
    assert {trace.tobytes() for trace in written.traces[in_bin]} <= {trace.tobytes() for trace in shown}

    user.open(tmp_path / "work.seisproj")
    assert user.workspace.run.sorter.regular
    np.testing.assert_array_equal(user.views[1].picture.raw, shown)


def test_gathers_stand_side_by_side_with_their_headers_and_are_killed_in_any_sort(land):
    user, (sources, receivers) = land, orthogonal()
    click_map(user, receivers[14])
    user.type(user.window.gather_bar.side_by_side, "2\r")
    user.click(user.window.toolbar.rows["show_headers"])
    user.settle()
    picture, table = user.views[0].picture, user.window.header_list
    expected = true_traces(np.tile(sources, 2), receivers[14:16].repeat(36))
    assert snr_db(expected, picture.raw, picture.marks == Mark.RECORDED) > 25
    assert user.views[0].seams.getData()[0][0] == 35.5
    assert [row[2:4] for row in table.rows] == [(1 + n % 36, 15 + n // 36) for n in range(72)]
    user.hover(user.views[0], 38, 20)
    assert "shot 3    channel 16" in user.window.readout.text()

    user.menu("tool:kill")
    user.click_at(user.views[0], 38, 20)
    user.settle()
    assert user.workspace.recipe().grid.kill == (2 * 36 + 16,)
    assert table.rows[38][1] == "killed"


def test_a_lasso_kills_stations_or_marks_an_area_to_try(land):
    user, (sources, _) = land, orthogonal()
    base_map, table = user.window.data_panel.survey.map, user.document.dataset.table
    square = np.exp(0.5j * np.pi * np.arange(4))
    user.press("K")
    user.lasso(base_map, sources[0] + 14 * square)
    user.settle()
    assert user.workspace.recipe().grid.kill == tuple(1 + np.flatnonzero(table.live[:36]))
    assert "killed" in [entry[0] for entry in base_map.legend.entries]
    user.press("Ctrl+Z")

    user.press("M")
    user.lasso(base_map, ORIGIN + 50 * square)
    run = krige(user)
    middles = np.mean(table.ends(np.arange(len(table))), axis=0) - ORIGIN
    distances, made = (
        np.abs(middles.real) + np.abs(middles.imag),
        run.outcome.traces.holds(np.arange(len(table))),
    )
    assert run.preview
    assert made[table.wanted & (distances < 40)].all()
    assert not made[distances > 60].any()


def test_picks_are_dragged_saved_and_used_by_the_run(land, tmp_path):
    user, view = land, land.window.canvas.sections.velocity
    user.click(user.window.gather_bar.switches["show_semblance"])
    user.settle()
    sample = round(2 * 215 / VELOCITY / DT)
    assert view.semblance.velocities[view.semblance.panel[:, sample].argmax()] == pytest.approx(
        VELOCITY, rel=0.05
    )
    flat = user.views[0].picture.raw
    user.click_at(view, *view.point_of(0.2, 2200))
    user.settle()
    user.drag(view, view.point_of(0.2, 2200), view.point_of(0.24, 1800))
    user.settle()
    assert view.picks.times == pytest.approx([0, 0.24], abs=DT)
    assert view.picks.velocities == pytest.approx([VELOCITY, 1800], rel=0.01)
    assert not np.allclose(user.views[0].picture.raw, flat, atol=0.1)

    user.workspace.mark_area(ORIGIN + 30 * np.exp(0.5j * np.pi * np.arange(4)))
    with user.answering("Save them and run…", tmp_path / "picks.json"):
        user.click(user.panel.run_button)
    user.wait(lambda: user.workspace.outcome)
    for used in (read_corrections(tmp_path / "picks.json"), user.workspace.outcome.corrections):
        assert used.velocity.at(np.array([ORIGIN]), np.array([0.3])) == pytest.approx(1800, rel=0.01)


def test_poor_traces_are_tinted_and_the_slider_leaves_them_dead(land, tmp_path):
    user, run = land, land.run("linear")
    expected = np.where(np.arange(len(run.outcome.traces)) % 2, 1, 20).astype(np.float32)
    run.outcome = replace(run.outcome, trace_snr_db=expected, traces=replace(run.outcome.traces))
    click_map(user, orthogonal()[0][4])
    user.workspace.contents_changed.emit()
    user.settle()
    view, trust = user.views[1], user.panel.card.trust
    poor, image = view.picture.expected_snr_db < POOR_DB, view.canvas.grab().toImage()
    colours = [QColor(image.pixel(user.point(view, trace, 5))) for trace in range(36)]
    assert [colour.red() > colour.blue() + 20 for colour in colours] == poor.tolist()

    for _ in range(2):
        QTest.keyClick(trust.slider, Qt.Key.Key_PageUp)
    with user.answering(tmp_path / "out.sgy"):
        user.menu("export")
    user.settle()
    np.testing.assert_array_equal(view.picture.raw.any(axis=1), ~poor)
    dead = np.flatnonzero(~Written(tmp_path / "out.sgy").live)
    np.testing.assert_array_equal(dead, run.outcome.traces.rows[expected < 6])
    assert trust.label.text().startswith(f"{len(dead)} of")


def test_a_weak_rebuilt_shot_looks_weak_and_the_clip_locks(land):
    user, sources, run = land, orthogonal()[0], land.run("linear")
    assert run.outcome.complete
    weak = TraceSet(rows := run.outcome.traces.rows, 0.01 * run.outcome.traces.read(rows))
    run.outcome = replace(run.outcome, traces=weak)

    def clip_at(shot):
        sort(user, "shot")
        click_map(user, sources[shot])
        assert user.views[1].picture.plane.title == f"shot {shot + 1}"
        return float(user.views[1].scale.text[1:])

    assert clip_at(4) == pytest.approx(clip_at(3), rel=0.2)
    unlocked = sort(user, "time") and user.views[1].scale.text
    clip = clip_at(3)
    user.click(user.window.toolbar.lock)
    sort(user, "time")
    assert user.views[1].scale.text == f"±{clip:.3g}" != unlocked


def test_a_straight_line_has_no_rose(land, tmp_path):
    user, stations = land, ORIGIN + TURN * 20 * np.arange(24)
    coverage = user.window.data_panel.survey.coverage
    assert coverage.has_rose
    write_survey(tmp_path / "line.sgy", stations[::3] + 2j, stations)
    user.open(tmp_path / "line.sgy")
    assert coverage.roses
    assert not coverage.has_rose


def test_a_single_cmp_gather_is_not_mapped(user, tmp_path):
    half = 50 * np.arange(1, 13)
    words = {"shot": half // 50, "offset": 2 * half, "source_x": 5000 - half, "receiver_x": 5000 + half}
    user.open(write_segy(tmp_path / "cmp.sgy", waves((12,)), words))
    assert (user.document.dataset.kind, user.document.prestack) == ("CMP gather", False)
    assert "Mapping" not in user.messages


def test_leakage_is_shown_on_a_shot_that_was_recorded(land):
    user = land
    click_map(user, orthogonal()[0][4])
    user.run("linear")
    user.menu("leakage")
    user.settle()
    leakage = user.views[2].picture
    assert leakage.plane.title in ("shot 4", "shot 6")
    assert leakage.raw.any()
