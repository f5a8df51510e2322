"""Several results side by side: their sections, with errors, local similarity and FK spectra beneath."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Mask, Region, whole
from seiscore.evaluation.comparison import ComparisonResult
from seiscore.evaluation.truth import SECONDS_CURVE, SNR_CURVE
from seiscore.geometry.dataset import Dataset
from seiscore.parameters import as_text
from seiscore.work import Work
from seisgui.model.charts import Chart, SnrHistory, convergence_charts, histories_of, score_charts, snr_charts
from seisgui.model.conditioning import clip_level
from seisgui.model.documents import Document, Run
from seisgui.model.figures import WHOLE, FigureContent, fk_image, section_image
from seisgui.model.layers import Layer, run_traces, similarity_layer
from seisgui.model.plane import Plane
from seisgui.model.scene import Picture, Scene, build_scene
from seisgui.model.slices import Position, Slice
from seisgui.model.spectra import Spectra, Window, visible_spectra
from seisgui.model.traces import Traces
from seisgui.model.view import Filters, View

FEWEST_ACROSS = 8  # traces that make a section worth showing


@dataclass(frozen=True)
class Lineup:
    """The rows are equally long. The first two columns of the errors are empty."""

    sections: Sequence[Layer]
    errors: Sequence[Layer | None]
    similarities: Sequence[Layer | None]  # for the results that denoise
    charts: Sequence[Chart]

    @property
    def rows(self) -> dict[str, Sequence[Layer | None]]:
        rows = {"sections": self.sections, "errors": self.errors, "similarity": self.similarities}
        return {name: row for name, row in rows.items() if any(row)}


@dataclass(frozen=True)
class Sheet:
    """A lineup, cut on one plane."""

    rows: dict[str, list[Picture | None]]
    spectra: list[Spectra | None]  # of the sections
    scene: Scene

    def clip(self, picture: Picture, view: View) -> float:
        ladder = self.scene.ladder if picture.layer.signed else self.scene.uncertainty_ladder
        return clip_level(ladder, view.clip, view.gain)


def lineup_of_runs(document: Document, runs: Sequence[Run], min_snr: float | None) -> Lineup:
    """Without a truth, each run is compared with the first."""
    recorded = Traces(document.dataset)
    results = [
        Layer(
            run.name, run_traces(run, min_snr), note=_decibels(run.scores.snr_db if run.scores else math.nan)
        )
        for run in runs
    ]
    given = [Layer("Input", recorded)]
    if document.true_traces and not any(map(document.extended_by, runs)):
        truth = Traces(document.dataset, document.true_traces, alone=True)
        given.insert(0, Layer("Complete", truth, marked_like=recorded))
        errors = [Layer(f"Error: {one.title}", one.traces, truth) for one in results]
    else:
        errors = [
            Layer(f"{one.title} − {results[0].title}", one.traces, results[0].traces) for one in results[1:]
        ]
    similarities = [
        replace(similarity_layer(Traces(run.dataset), one.traces), title=f"Similarity: {one.title}")
        if run.outcome and run.counts[1]
        else None
        for run, one in zip(runs, results, strict=True)
    ]
    sections = [*given, *results]
    lower = (_right_aligned(row, len(sections)) for row in (errors, similarities))
    return Lineup(sections, next(lower), next(lower), run_charts(runs))


def lineup_of_test(result: ComparisonResult) -> Lineup:
    """Its first trial."""
    complete = Traces(result.dataset)
    tested = result.dataset.with_table(result.dataset.table.hiding(result.hidden))
    snr_db = {score.label: score.snr_db for score in reversed(result.scores)}
    results = [
        Layer(label, Traces(tested, traces), note=_decibels(snr_db[label]))
        for label, traces in result.rebuilt.items()
    ]
    errors = [Layer(f"Error: {one.title}", one.traces, complete) for one in results]
    shown = [
        one for one in histories_of(result.scores) if one.name.removesuffix(" (one tile)") in result.rebuilt
    ]
    charts = [*snr_charts(shown), *score_charts(result.candidates, result.scores)]
    sections = [
        Layer("Recorded" if result.dataset.wanted.any() else "Complete", complete),
        Layer("Decimated", Traces(tested)),
        *results,
    ]
    return Lineup(sections, [None, None, *errors], [], charts)


def run_charts(runs: Sequence[Run]) -> list[Chart]:
    """The SNR, where there is a truth, and then the solvers' own curves."""
    histories = []
    for run in runs:
        final = (run.scores.snr_db, run.outcome.seconds) if run.scores and run.outcome else ()
        curves = run.curves.get(SNR_CURVE, []), run.curves.get(SECONDS_CURVE, [])
        histories.append(SnrHistory(run.name, run.number - 1, *curves, *final))
    return [*snr_charts(histories), *convergence_charts([(r.name, r.number - 1, r.curves) for r in runs])]


def run_table(runs: Sequence[Run]) -> tuple[list[str], list[list[object]]]:
    """A row for each finished run. Columns that no run has a value for are left out."""
    records: list[dict[str, object]] = []
    for run in runs:
        if outcome := run.outcome:
            truth = run.scores
            records.append(
                {
                    "Run": run.name + ("" if outcome.complete else " (unfinished)"),
                    "Rebuilt": run.counts[0],
                    "True SNR (dB)": truth and truth.snr_db,
                    "True, median trace (dB)": truth and truth.typical_snr_db,
                    "Blind SNR (dB)": outcome.estimated_snr_db,
                    "Blind, typical trace (dB)": outcome.typical_snr_db,
                    "Leakage test (dB)": run.leakage and run.leakage.snr_db,
                    "Time (s)": outcome.seconds,
                    "Parameters": ", ".join(f"{k}={as_text(v)}" for k, v in run.recipe.parameters.items()),
                }
            )
    names = [name for name in next(iter(records), {}) if any(one[name] not in (None, "") for one in records)]
    return names, [[math.nan if one[name] is None else one[name] for name in names] for one in records]


def cut_sheet(lineup: Lineup, plane: Plane, filters: Filters) -> Work[Sheet]:
    layers = [layer for row in lineup.rows.values() for layer in row if layer]
    scene = yield from build_scene([plane], layers, lineup.sections[0], filters, "")
    pictures = iter(scene.pictures)
    rows = {name: [next(pictures) if layer else None for layer in row] for name, row in lineup.rows.items()}
    return Sheet(rows, shown_spectra(scene.pictures[: len(lineup.sections)]), scene)


def shown_spectra(pictures: Sequence[Picture], window: Window = WHOLE) -> list[Spectra | None]:
    """Of the traces as they are displayed. Without gain, the traces nearest the source would decide them."""
    return visible_spectra([(replace(picture, raw=picture.shown), window) for picture in pictures])


def figure_of(sheet: Sheet, view: View, rows: Collection[str], charts: Sequence[Chart]) -> FigureContent:
    images = [
        [
            section_image(one, sheet.clip(one, view), WHOLE, sheet.scene.treatment) if one else None
            for one in row
        ]
        for name, row in sheet.rows.items()
        if name in rows
    ]
    if "fk" in rows:
        images.append([fk_image(spectra) if spectra else None for spectra in sheet.spectra])
    return FigureContent(images, charts).edited(lambda panel: panel.title)


def telling_positions(dataset: Dataset, new: Mask, region: Region) -> list[Position]:
    """Sections with the most of both recorded and `new` traces: along the gathers, and across them."""
    live, new = dataset.live[region] & ~new[region], new[region]
    along = max((axis for axis, length in enumerate(live.shape) if length > 1), default=live.ndim - 1)
    across = [axis for axis in range(along) if live.shape[axis] >= FEWEST_ACROSS][-1:]
    positions = []
    for axis in (along, *across):
        recorded, made = (mask.sum(axis=axis, keepdims=True) for mask in (live, new))
        merit = recorded * made if (recorded * made).any() else made if made.any() else recorded
        equals = np.argwhere(merit == merit.max())
        cell = equals[len(equals) // 2].tolist()  # away from the edges
        cell[axis] = int(new[(*cell[:axis], slice(None), *cell[axis + 1 :])].argmax())
        moved = tuple(side.start + index for side, index in zip(region, cell, strict=True))
        positions.append(Position(moved, axis, dataset.samples // 2))
    return positions


def position_of_test(result: ComparisonResult) -> Position:
    """A section that has both recorded and hidden traces, if there is any."""
    dataset = result.dataset
    hidden = np.zeros(dataset.shape, bool)
    hidden.reshape(-1)[dataset.cell_of[result.hidden]] = True
    positions = telling_positions(dataset, hidden, whole(dataset.shape))
    shown = dataset.live & ~hidden
    return next((one for one in positions if shown[Slice(dataset, one).region].any()), positions[0])


def _right_aligned(row: Sequence[Layer | None], length: int) -> list[Layer | None]:
    return [*[None] * (length - len(row)), *row]


def _decibels(snr_db: float) -> str:
    return "" if math.isnan(snr_db) else f"{snr_db:.1f} dB"
