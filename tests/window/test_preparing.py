"""Raw records in the window: the flow, kills by header, the displays for them, and export with no run."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QModelIndex, QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

import seiscore
from seiscore.jobs.correction_options import CorrectionOptions
from seisgui.cli.dispatch import run as command
from seisgui.dialogs.kills import KillsDialog
from tests import prestack
from tests.io.seg2_files import seg2_bytes
from tests.segy_files import write_segy
from tests.window.user import LEFT

TIME = 0.002 * np.arange(200)
RECEIVERS = 2.0 * np.arange(24)


def clean_shot(source):
    """An arrival at 1,000 m/s, whose amplitude falls by 40 dB along the spread."""
    offset = RECEIVERS[:, None] - source
    phase = (np.pi * 30 * (TIME - 0.1 - offset / 1000)) ** 2
    return ((1 - 2 * phase) * np.exp(-phase) / offset**1.5).astype(np.float32)


@pytest.fixture
def shots(tmp_path):
    """SEG-2 files with noise at 180 Hz, in which channel 15 is unplugged."""
    (folder := tmp_path / "shots").mkdir()
    for number, source in enumerate((-2.0, -4.0, -6.0), 1):
        traces = clean_shot(source)
        traces += 0.2 * traces.max(axis=1, keepdims=True) * np.sin(2 * np.pi * 180 * TIME) * np.hanning(200)
        traces[14] *= 1e-3
        strings = {"SOURCE_LOCATION": source, "RECEIVER_LOCATION": RECEIVERS.tolist()}
        (folder / f"{number}.sg2").write_bytes(seg2_bytes(traces, SAMPLE_INTERVAL=0.002, **strings))
    return folder


def add_step(user, title, **typed):
    flow = user.panel.flow
    if not flow.heading.isChecked():
        user.click(flow.heading)
    user.click_entry(flow.menu, title)
    user.settle()
    for name, value in typed.items():
        user.type(flow.form.editors[name].widget, value)
    user.settle()


def test_shots_are_filtered_killed_rebuilt_and_written_as_seg2(user, shots, tmp_path):
    user.open(shots)
    assert user.workspace.filters.normalise
    assert not user.panel.changes.isVisible()
    add_step(user, "Band-pass", f1=0, f2=0, f3=100, f4=140)
    before, after, removed = (view.picture.raw for view in user.views)
    np.testing.assert_allclose(after[:14], clean_shot(-2)[:14], atol=2e-3)
    np.testing.assert_allclose(removed, before - after, atol=1e-6)
    assert user.panel.changes.isVisible()

    user.menu("suspects")
    dialog = user.dialog(KillsDialog)
    user.settle()
    assert [dialog.list.topLevelItem(n).text(0) for n in range(dialog.list.topLevelItemCount())] == [
        "channel 15"
    ]
    user.push(dialog, "OK")
    user.settle()
    run = user.run("linear")
    assert (run.recipe.kill_rules, run.recipe.process) == (("channel=15",), ("bandpass=0,0,100,140",))
    assert [view.picture.layer.short_title for view in user.views[:2]] == ["Processed input", "Result"]
    with user.answering(tmp_path / "out.sg2"):
        user.press("Ctrl+E")
    user.settle()
    written = seiscore.read(sorted(tmp_path.glob("out_*.sg2")))
    truth = np.vstack([clean_shot(source) for source in (-2, -4, -6)])
    assert (np.abs(written.traces[:] - truth).max(axis=1) < 0.15 * truth.max(axis=1)).all()


def test_steps_are_reordered_switched_off_refused_and_kept_in_a_project(user, start, shots, tmp_path):
    user.open(shots)
    flow = user.panel.flow
    add_step(user, "Time gain", power=1)
    user.menu("undo")
    assert flow.form.editors["power"].widget.text() == "2"
    user.menu("redo")
    add_step(user, "Time window", start=50, end=250)
    add_step(user, "Notch", f=900)
    assert "Nyquist" in flow.problem.text()
    user.click(flow.up)
    user.settle()
    for source, target in ((0, 2), (1, 0)):  # as dragging does, there and back
        before = user.document.source.process
        flow.steps.model().moveRow(QModelIndex(), source, QModelIndex(), target)
        user.settle()
        assert user.document.source.process == (before[1], before[0], before[2])
    user.settle()
    box = flow.steps.visualItemRect(flow.steps.item(1))
    QTest.mouseClick(flow.steps.viewport(), LEFT, pos=QPoint(box.left() + 10, box.center().y()))
    user.settle()
    assert user.document.source.process == ("gain=1", "off:notch=50", "window=50,250")
    user.workspace.set_kills(user.document, [15])
    run = user.run("linear")
    flow.steps.setCurrentRow(2)
    user.click(flow.remove)
    user.settle()
    assert [view.picture.raw.shape for view in user.window.canvas.sections.shown] == [(24, 200)]
    with user.answering(tmp_path / "raw.seisproj"):
        user.press("Ctrl+S")
    user.settle()
    user.menu("undo")
    assert user.document.dataset.samples == 101

    again = start()
    again.open(tmp_path / "raw.seisproj")
    assert again.document.source.process == ("gain=1", "off:notch=50")
    assert again.workspace.run.recipe == run.recipe
    assert command(["export", "raw.seisproj", "out.sgy"]) == 0
    expected = run.outcome.read(run.dataset, run.outcome.region).reshape(72, 101)
    np.testing.assert_array_equal(seiscore.read("out.sgy").traces[:], expected)


def test_a_mute_is_drawn_and_exported_with_no_run(user, shots, tmp_path):
    user.open(shots)
    user.press("U")
    user.drag(user.views[0], (4, 30), (19, 60))  # 10 m at 60 ms, and 40 m at 120 ms
    user.settle()
    (entry,) = user.document.source.process
    assert list(map(float, entry.removeprefix("mute=").split(","))) == pytest.approx([500, 40], rel=0.08)
    assert np.nanmax(user.views[0].mutes.getData()[1]) == pytest.approx(68, abs=2)
    box = user.window.data_panel.navigator.steppers[0].box
    user.type(box, 2)
    with user.answering(tmp_path / "muted.sgy"):
        user.press("Ctrl+E")
    user.settle()
    onsets = (seiscore.read(tmp_path / "muted.sgy").traces[:24] != 0).argmax(axis=1)
    np.testing.assert_allclose(onsets, (0.04 + (RECEIVERS + 2) / 500) / 0.002, atol=3)


def test_raw_displays_stay_with_their_file(user, line, tmp_path):
    kept = np.r_[0:6, 16:24]
    words = {"shot": 1, "channel": np.arange(1, 15), "offset": RECEIVERS[kept] + 2}
    raw = user.open(write_segy(tmp_path / "raw.sgy", clean_shot(-2)[kept], words, interval=2000))
    view = user.views[0]
    assert view.picture.rulers[1].unit == "ms"
    user.press("T")
    user.menu("reverse_polarity")
    user.menu("filters")
    dialog = user.window.findChild(QDialog)
    user.type(dialog.form.editors["reduction_velocity"].widget, 1000)
    user.push(dialog, "OK")
    user.settle()
    troughs = view.picture.rulers[1].values[view.picture.shown.argmin(axis=1)]
    np.testing.assert_allclose(troughs, 100, atol=1e-6)
    np.testing.assert_allclose(view.picture.shown.std(axis=1), 1, rtol=0.01)
    np.testing.assert_allclose(view.places, kept / 23 * 13)
    user.press("K")
    user.click_at(view, 16 / 23 * 13, 100)
    user.settle()
    assert raw.source.grid.kill == (7,)

    user.open(line)
    assert (user.workspace.filtered, user.workspace.view.true_offsets) == (False, False)
    user.workspace.select(raw, None)
    assert user.workspace.filters.reduction_velocity == 1000
    assert user.workspace.view.true_offsets


def test_densifying_is_in_the_method_panel(user, stack):
    user.open(stack)
    form = user.panel.new_traces
    user.click(form.heading)
    user.choose(form.form.editors["densify"].lists["crossline"], "2")
    user.click(form.apply)
    user.settle()
    assert user.document.dataset.shape == (10, 23)


def test_a_time_slice_lies_as_the_map_does(user, tmp_path):
    sources, receivers = (
        prestack.ORIGIN + 1j * (places - prestack.ORIGIN) for places in prestack.orthogonal()
    )
    prestack.write_survey(tmp_path / "north.sgy", sources[::2], receivers)
    document = user.open(tmp_path / "north.sgy")
    user.workspace.change_settings(corrections=CorrectionOptions(velocity="2000", statics="none"))
    user.workspace.sort_by(replace(document.sorting, sort="time"))
    user.settle()
    view, corners = user.views[0], [(0, 0), (5, 0), (0, 5)]
    pixels = np.array([complex(at.x(), -at.y()) for at in (user.point(view, *corner) for corner in corners)])
    ground = document.index.bins.centres(np.array([view.picture.plane.bin_at(*corner) for corner in corners]))
    across, down = (pixels[1:] - pixels[0]) / (ground[1:] - ground[0])
    assert across == pytest.approx(down, rel=0.05)
    assert np.degrees(np.angle(across)) == pytest.approx(-20, abs=1)
