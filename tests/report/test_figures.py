import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from seiscore import InputError, read
from seiscore.evaluation.comparison import Comparison, TestOptions, sweep_candidates
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seisgui.model.charts import score_charts
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import FIGURE_PANELS, FigureOptions
from seisgui.report.comparison_pdf import comparison_figure
from seisgui.report.figure import draw_figure, write_figure
from tests.segy_files import write_line


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    dataset = open_dataset(read(write_line(tmp_path_factory.mktemp("figure") / "line.sgy", 1, 24)))
    candidates = sweep_candidates(Recipe(method="pocs"), {"iterations": [1, 4, 16]})
    list(comparison := Comparison(dataset, candidates, TestOptions(), Execution()))
    return comparison.result()


@pytest.mark.parametrize(
    ("panels", "options", "count"),
    [
        (("sections", "errors", "iterations"), FigureOptions(marks=True), 9),
        (FIGURE_PANELS, FigureOptions(width=250, height=260, font_size=10, wiggles=True), 16),
    ],
)
def test_panels_are_lettered_and_nothing_overlaps_or_leaves_the_figure(swept, panels, options, count):
    figure = draw_figure(comparison_figure(swept, panels, OnScreen()), options)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [axes.get_tightbbox(renderer).padded(-1) for axes in figure.axes]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert "".join(axes.get_title("left")[1] for axes in figure.axes) == "abcdefghijklmnop"[:count]
    assert figure.axes[0].get_ylabel() == "Time (ms)"


def test_an_error_panel_is_the_result_minus_the_complete_data_on_one_scale(swept):
    sections, errors = comparison_figure(swept, ("sections", "errors"), OnScreen()).rows
    complete, decimated, *_, best = sections
    np.testing.assert_array_equal(complete.values, swept.dataset.survey.traces[:])
    assert np.flatnonzero(~decimated.values.any(axis=1)).tolist() == swept.hidden.tolist()
    snr = 10 * np.log10(np.sum(complete.values[swept.hidden] ** 2) / np.sum(errors[-1].values ** 2))
    assert (best.note, errors[-1].scale) == (f"{snr:.1f} dB", complete.scale)


def test_a_pdf_has_its_size_and_real_fonts_and_one_that_cannot_fit_is_refused(swept, tmp_path):
    content, options = (
        comparison_figure(swept, ("scores",), OnScreen()),
        FigureOptions(width=127, height=50.8),
    )
    write_figure(tmp_path / "figure.pdf", content, options)
    written = (tmp_path / "figure.pdf").read_bytes()
    assert re.search(rb"MediaBox \[ 0 0 360 144 \]", written)
    assert b"Type3" not in written
    with pytest.raises(InputError, match="do not fit"):
        write_figure(tmp_path / "small.pdf", content, replace(options, font_size=24))
    assert not (tmp_path / "small.pdf").exists()


@pytest.mark.parametrize(("values", "log"), [([1, 4, 16], True), ([5, 50, 100], False), ([2, 3, 4], False)])
def test_a_sweep_has_a_log_axis_where_its_values_need_one(swept, values, log):
    candidates = sweep_candidates(Recipe(method="pocs"), {"iterations": values})
    scores = [replace(score, label=one.label) for score, one in zip(swept.scores, candidates, strict=True)]
    (chart,) = score_charts(candidates, scores)
    assert (list(chart.lines[0].x), chart.log_x) == (values, log)
