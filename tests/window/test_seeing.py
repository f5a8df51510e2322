import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

import seiscore
from seisgui.dialogs.headers import HeadersDialog
from seisgui.dialogs.options import OptionsDialog
from tests.segy_files import shot_words, write_segy


@pytest.fixture
def solved(user, line):
    user.open(line)
    user.run()
    return user


def test_views_share_their_zoom_and_spectra_follow_it(solved):
    user, fk = solved, solved.window.canvas.fk_views[0]
    whole, spectra = user.views[0].box.viewRange(), fk.spectra
    user.press("Z")
    user.drag(user.views[1], (4, 10), (12, 40))
    user.settle()
    for view in user.views:
        np.testing.assert_allclose(view.box.viewRange(), [[4, 12], [10, 40]], atol=0.4)
    assert fk.spectra is not spectra
    user.window.canvas.setFocus()
    user.press("Right")
    assert user.views[2].box.viewRange()[0][0] > 5
    user.press("Home")
    assert user.views[2].box.viewRange() == whole


def test_views_share_one_clip_that_follows_the_gain(solved):
    def clips():
        return [float(view.scale.text[1:]) for view in solved.views]

    before = clips()
    assert len(set(before)) == 1
    solved.press("PgUp")
    solved.press("PgUp")
    assert clips() == pytest.approx([before[0] / 2] * 3, rel=0.02)
    assert solved.window.toolbar.numbers["gain"].value() == 6


def test_styles_and_colours_each_draw_something_else(solved):
    pictures = []
    for field, key in (("style", "density"), ("style", "wiggle"), ("style", "both"), ("colours", "blue-red")):
        solved.choose(solved.window.toolbar.menus[field], key)
        image = solved.views[0].canvas.grab().toImage()
        pictures.append(bytes(image.constBits()))
    assert len(set(pictures)) == 4


def test_flip_and_wipe_show_both_in_one_place(solved):
    user = solved
    before, after = user.views[0].picture.raw, user.views[1].picture.raw
    for expected in (before, after):
        user.press("F")
        user.settle()
        assert user.window.canvas.sections.shown == [user.views[0]]
        np.testing.assert_array_equal(user.views[0].picture.raw, expected)
    user.choose(user.window.toolbar.menus["layout"], "wipe")
    user.settle()
    user.drag(user.views[0], (11.5, 30), (17.5, 30))
    np.testing.assert_array_equal(user.views[0].picture.raw, np.concatenate([before[:18], after[18:]]))


def test_any_two_runs_can_be_differenced(solved):
    user, linear = solved, solved.views[1].picture.raw
    user.run("pocs", iterations=5)
    user.choose(user.views[0].choosers[0], "run:1")
    user.settle()
    np.testing.assert_array_equal(user.views[2].picture.raw, user.views[1].picture.raw - linear)


def test_the_cursor_reads_out_real_units_and_draws_its_trace(solved):
    user, curves = solved, solved.window.canvas.curves
    user.click(user.window.toolbar.rows["show_curves"])
    QTest.mouseClick(
        curves.data_tabs.tabBar(),
        Qt.MouseButton.LeftButton,
        pos=curves.data_tabs.tabBar().tabRect(1).center(),
    )
    user.hover(user.views[1], 5, 25)
    text, trace = user.window.readout.text(), user.views[1].picture.raw[5]
    assert "channel 6" in text
    assert f"t {25 * 1000 * user.document.dataset.survey.dt:g} ms" in text
    assert f"amplitude {trace[25]:.4g}" in text
    np.testing.assert_array_equal(curves.trace.lines[1].y, trace)
    user.click(user.window.toolbar.rows["show_fk"])
    user.settle()
    user.hover(user.window.canvas.fk_views[0], 10, 60)
    velocity = user.window.readout.text().split("apparent velocity ")[1]
    assert float(velocity.split()[0].replace(",", "")) == pytest.approx(6000, rel=0.05)


def test_filters_change_the_picture_and_not_the_data(solved):
    raw = solved.views[1].picture.raw
    solved.press("Ctrl+G")
    dialog = solved.dialog(OptionsDialog)
    solved.type(dialog.form.editors["agc"].widget, 100)
    solved.settle()
    np.testing.assert_array_equal(solved.views[1].picture.raw, raw)
    assert not np.allclose(solved.views[1].picture.shown, raw)
    assert [view.treatment.toPlainText() for view in solved.views] == ["AGC 100 ms"] * 3
    solved.push(dialog, "Cancel")
    solved.settle()
    np.testing.assert_array_equal(solved.views[1].picture.shown, raw)


def test_gathers_time_slices_and_three_linked_slices(user, stack):
    cube = user.open(stack).dataset.read((slice(0, 10), slice(0, 12)))[0]
    navigator, coverage = user.window.data_panel.navigator, user.window.data_panel.map

    def shows(*expected):
        user.settle()
        for view, values in zip(user.window.canvas.sections.shown, expected, strict=True):
            np.testing.assert_array_equal(view.picture.raw, values)

    assert not user.window.gather_bar.isVisible()
    assert not user.window.data_panel.survey.isVisible()
    user.click_at(coverage, 3, 6)
    shows(cube[6])
    user.press("N")
    shows(cube[7])
    user.choose(navigator.direction, "0")
    shows(cube[:, 3])
    user.choose(navigator.direction, "time slice")
    shows(cube[..., 24])
    user.choose(navigator.direction, "1")
    user.press("4")
    shows(cube[7], cube[:, 3], cube[..., 24].T)
    user.click_at(user.views[0], 9, 30)
    shows(cube[7], cube[:, 9], cube[..., 30].T)


def test_headers_follow_the_clicked_trace_and_plot_above_it(user, tmp_path, line):
    user.open(tmp_path / "complete.sgy")
    offsets = seiscore.read(tmp_path / "complete.sgy").word("offset")
    user.menu("headers")
    dialog = user.dialog(HeadersDialog)
    user.click_at(user.views[0], 7, 20)
    assert ("offset", "37-40", offsets[7]) in [row[:3] for row in dialog.trace.rows]
    assert any(row[0] == "samples" and row[2] == 64 for row in dialog.binary.rows)
    (words,) = (menu for menu in user.window.findChildren(QMenu) if menu.title() == "&Header plot")
    user.click_entry(words, "offset")
    user.settle()
    np.testing.assert_array_equal(user.views[0].header_plot.curve.getData()[1], offsets[:24])


def test_views_go_to_the_clipboard(solved):
    canvas = solved.window.canvas
    solved.press("Ctrl+C")
    assert QGuiApplication.clipboard().image().size() == canvas.size()
    canvas.fk_views[0].actions()[0].trigger()
    assert QGuiApplication.clipboard().image().size() == canvas.fk_views[0].size()


def test_an_fk_view_is_drawn_whole_after_its_size_changes(user, stack):
    user.open(stack)
    user.run()
    pictures = []
    for keys in ("1", "4", "1"):
        user.press(keys)
        user.settle()
        pictures.append(user.window.canvas.fk_views[1].canvas.grab().toImage())
    assert pictures[0] == pictures[2]


def test_a_change_of_theme_reaches_styled_text(solved):
    for name, dark_text in (("dark", False), ("light", True)):
        solved.menu(f"theme:{name}")
        assert (solved.panel.advice.palette().windowText().color().lightness() < 128) is dark_text


def test_the_window_fits_a_small_screen(solved):
    assert solved.window.minimumSizeHint().width() <= 1024
    assert solved.views[0].box.height() > 350


def test_the_spectrum_of_a_difference_counts_the_traces_that_agree(solved):
    (_, result, difference), made = solved.window.canvas.fk_views, solved.views[2].picture.raw
    share = np.sum(made**2) / np.sum(solved.views[1].picture.raw ** 2)
    energies = [np.sum(10 ** (view.spectra.average_db / 10)) for view in (difference, result)]
    assert 0 < share < 0.5
    assert energies[0] / energies[1] == pytest.approx(share, rel=0.1)


def test_fk_opens_on_the_band_of_finely_sampled_data(user, line, tmp_path):
    pulse = np.exp(-(((np.arange(512) - 256) / 16) ** 2))
    user.open(write_segy(tmp_path / "fine.sgy", np.tile(pulse, (12, 1)), shot_words(1, 12)))
    fk = user.window.canvas.fk_views[0]
    assert fk.box.viewRange()[1] == pytest.approx([0, 125 / 8])
    user.open(line)
    assert fk.box.viewRange()[1] == pytest.approx([0, 125])
