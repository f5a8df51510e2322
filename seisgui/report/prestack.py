"""The pages for a survey with sources and receivers: its map, its fold, its stacks and a gather."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.gathers import sort_output, sort_survey
from seiscore.jobs.corrections import find_corrections
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.processing.corrections import Corrections
from seiscore.processing.stacking import stack_traces
from seiscore.work import finished
from seisgui.model.charts import Chart, Line
from seisgui.model.coverage import MARK_COLOURS, Mark
from seisgui.model.figures import OnScreen
from seisgui.model.map_colouring import map_drawing
from seisgui.model.slices import Ruler
from seisgui.model.survey_coverage import SHAPES, survey_coverage
from seisgui.model.traces import Traces, timing
from seisgui.report.document import PdfDocument
from seisgui.report.drawing import BAR_WIDTH, LEGEND_WIDTH, draw_chart
from seisgui.report.maps import draw_map
from seisgui.report.sections import MOST_TRACES, add_images, array_images

MAP_HEIGHT, LINE_MAP_HEIGHT, FOLD_HEIGHT, LINE_FOLD_HEIGHT, STACK_HEIGHT = 310.0, 130.0, 220.0, 140.0, 270.0
MOST_STACKED = 100_000_000  # samples that go into one picture of a stack
FEWEST_IN_GATHER = 60  # traces: neighbouring bins are added to a gather with fewer


class PrestackPages:
    """`dataset` is `survey` with any designed rows. Raises InputError if it cannot be binned."""

    def __init__(
        self, survey: Dataset, dataset: Dataset, recipe: Recipe, outcome: Outcome, screen: OnScreen
    ) -> None:
        self._recipe, self._outcome, self._screen = recipe, outcome, screen
        self._sorter = finished(sort_survey(survey))
        if recipe.design:
            self._sorter = finished(sort_output(self._sorter, dataset, recipe.design, recipe.grid))
        removed = outcome.corrections if recipe.design and recipe.design.corrected else None
        self._before = Traces(survey)
        self._after = Traces(
            dataset, outcome.traces, outcome.trace_snr_db, recipe.write.min_snr, bool(recipe.design), removed
        )
        self._coverage = finished(survey_coverage(self._sorter, self._before, self._after))
        self._bins = self._sorter.index.bins
        self._is_line = min(self._bins.shape) == 1

    def add_map(self, document: PdfDocument, *, with_fold: bool) -> None:
        """Its stations as they were before the run, which tells the lost ones from the new."""
        stations = finished(survey_coverage(self._sorter, self._before, None))
        drawing = map_drawing(stations, "", list(SHAPES), None, 0.0)
        document.heading("Map")
        draw = partial(draw_map, "", replace(drawing, bins=None))
        document.plots(
            [draw], LINE_MAP_HEIGHT if self._is_line else MAP_HEIGHT, aside=LEGEND_WIDTH - 25, ticks="none"
        )

        if with_fold:
            self._add_fold(document)

    def _add_fold(self, document: PdfDocument) -> None:
        document.heading("Fold")
        regular = self._sorter.regular
        document.facts(
            [("Bins", str(self._bins)), *([("Offsets", regular.classes.description)] if regular else [])]
        )
        if self._is_line:
            document.plots([self._draw_fold], LINE_FOLD_HEIGHT, aside=LEGEND_WIDTH)
            return
        before, after, snr = (
            map_drawing(self._coverage, name, [], None, 0.0) for name in ("before", "after", "snr")
        )
        draws = [partial(draw_map, "Before", before, with_key=False), partial(draw_map, "After", after)]
        document.plots(draws, FOLD_HEIGHT, aside=BAR_WIDTH, ticks="none")
        if snr.bin_values is not None and np.isfinite(snr.bin_values).any():
            draw = partial(draw_map, "Expected SNR of the new traces in each bin", snr)
            document.plots([draw], FOLD_HEIGHT, aside=BAR_WIDTH, ticks="none")

    def add_stacks(self, document: PdfDocument) -> None:
        try:
            found = self._outcome.corrections or finished(
                find_corrections(self._before.dataset.table, self._recipe.corrections)
            )
        except InputError as error:
            document.facts([("No stack", str(error))])
            return
        for fixed, key, bins in self._telling_lines():
            labels = self._bins.labels(bins)
            before, after = (self._stacked(traces, bins, found) for traces in (self._before, self._after))
            folds = np.nan_to_num([self._coverage.before[bins], self._coverage.after[bins]])
            held = np.where(folds[0] > 0, Mark.RECORDED, np.where(folds[1] > 0, Mark.MISSING, Mark.OUTSIDE))
            changed = np.where(folds[1] > (0 if self._sorter.regular else folds[0]), Mark.REBUILT, held)
            panels = [
                ("Stack before", before, held),
                ("Stack after", after, changed),
                ("After minus before", after - before, changed),
            ]
            where = f": {fixed} {labels[fixed][0]:g}" if fixed else ""
            images = array_images(self._after.dataset, _ruler(key, labels[key]), panels, self._screen)
            add_images(document, f"Stack{where}", images, self._screen.view, STACK_HEIGHT)

    def add_gather(self, document: PdfDocument) -> None:
        """For a run whose traces have no place on the survey's grid."""
        sorter, table, made = self._sorter, self._after.dataset.table, self._outcome.traces.rows
        if regular := sorter.regular:
            middle = int(np.nanargmax(self._coverage.before))
            span = int(np.ceil((FEWEST_IN_GATHER / len(regular.classes)) ** (1 if self._is_line else 0.5)))
            gather = sorter.midpoint(sorter.bins_around(middle, span), table.live)
            labels = self._bins.labels(np.array([middle]))
            keys = ("cdp",) if self._is_line else ("inline", "crossline")
            place = ", ".join(f"{key} {labels[key][0]:g}" for key in keys)
            title = f"CMP gather: {place}" if span == 1 else f"CMP gather: the bins around {place}"
        else:
            stations = sorter.index.sources.of_row[made]
            if not (stations >= 0).any():
                return
            station = int(np.bincount(stations[stations >= 0]).argmax())
            gather, title = sorter.shot(station), "The shot with the most new traces"
        gather = gather.part(0, MOST_TRACES)
        after, marks = self._after.read(gather.rows), self._after.marks(gather.rows)
        before = Traces(self._after.dataset)
        recorded = before.read(gather.recorded)
        panels = [("Input", recorded, before.marks(gather.recorded))] * bool(recorded.any())
        across = _ruler(gather.key, gather.values)
        images = array_images(self._after.dataset, across, [*panels, ("Result", after, marks)], self._screen)
        add_images(document, title, images, self._screen.view)

    def _draw_fold(self, axes: Axes) -> None:
        cdp = self._bins.labels(np.arange(len(self._bins)))["cdp"]
        before = Line("before", cdp, self._coverage.before, MARK_COLOURS[Mark.MISSING])
        after = Line("after", cdp, self._coverage.after, MARK_COLOURS[Mark.REBUILT])
        draw_chart(Chart("", [before, after], "CDP", "Fold"), axes)
        axes.set_ylim(bottom=0)

    def _telling_lines(self) -> list[tuple[str, str, Indices]]:
        """An inline and a crossline, through the bin that has the most of both recorded and new traces."""
        before, after = np.nan_to_num(self._coverage.before), np.nan_to_num(self._coverage.after)
        merit = (before * (after if self._sorter.regular else after - before)).reshape(self._bins.shape)
        merit = merit if merit.any() else after.reshape(merit.shape)
        numbers = np.arange(merit.size).reshape(merit.shape)
        inline, crossline = int(merit.sum(axis=1).argmax()), int(merit.sum(axis=0).argmax())
        lines = [("inline", "crossline", numbers[inline]), ("crossline", "inline", numbers[:, crossline])]
        if self._is_line:
            lines = [("", "cdp", numbers.ravel())]
        heaviest = max(before.max(), after.max(), 1) * self._after.dataset.samples
        width = int(min(2 * MOST_TRACES, max(1, MOST_STACKED // heaviest)))
        starts = (
            np.convolve(merit.flat[bins], np.ones(min(width, len(bins))), "valid").argmax()
            for *_, bins in lines
        )
        return [(*names, bins[at : at + width]) for (*names, bins), at in zip(lines, starts, strict=True)]  # type: ignore[misc]

    def _stacked(self, traces: Traces, bins: Indices, corrections: Corrections) -> Samples:
        sorter, table = self._sorter, traces.dataset.table
        rows = (
            sorter.regular_rows(bins).ravel()
            if traces.alone and sorter.regular
            else sorter.index.rows_in(bins)
        )
        rows = rows[rows < len(table)]
        rows = rows[(traces.kept(rows) >= 0) | table.live[rows]]
        places, shape = np.searchsorted(bins, sorter.bins_of(rows)), (len(bins), table.samples)
        stacking = stack_traces(
            lambda some: traces.read(rows[some]),
            *table.ends(rows),
            places,
            shape,
            *timing(table),
            corrections,
        )
        return finished(stacking).traces


def _ruler(key: str, values: ArrayLike) -> Ruler:
    return Ruler(key, np.asarray(values, np.float64), {"cdp": "CDP", "offset": "offset (m)"}.get(key, key))
