"""The printable report of one run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seiscore.arrays import Samples, whole
from seiscore.errors import InputError
from seiscore.evaluation.summary import breakdown_table, other_warnings, summary_rows
from seiscore.evaluation.truth import SECONDS_CURVE, SNR_CURVE, truth_scores
from seiscore.export.output import Exported
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seisgui.model.charts import SnrHistory, breakdown_charts, chart_of, convergence_charts, snr_charts
from seisgui.model.documents import has_map
from seisgui.model.figures import OnScreen
from seisgui.model.layers import Layer, outcome_traces, similarity_layer
from seisgui.model.lineup import telling_positions
from seisgui.model.plane import Plane
from seisgui.model.print_options import ReportOptions
from seisgui.model.regular import with_design
from seisgui.model.slices import Slice
from seisgui.model.stack_planes import StackPlane
from seisgui.model.traces import Traces
from seisgui.report.document import MUTED, PdfDocument
from seisgui.report.facts import Facts, data_facts, name_of, planned_facts, recipe_for_print, text_cleaner
from seisgui.report.sections import PlanePages, add_charts, add_coverage
from seisgui.report.typesetting import MONO

if TYPE_CHECKING:
    from seisgui.report.prestack import PrestackPages

MOST_FAILURES = 40


def run_document(
    dataset: Dataset,
    recipe: Recipe,
    outcome: Outcome,
    options: ReportOptions,
    screen: OnScreen,
    truth: Samples | None = None,
    exported: Exported | None = None,
) -> PdfDocument:
    dataset, wanted = with_design(dataset, recipe), options.sections
    title = f"{'Regularisation' if recipe.design else 'Reconstruction'} report"
    document = PdfDocument(title, name_of(dataset), options, text_cleaner(dataset, recipe, options))
    document.heading("Summary")
    scores = truth_scores(dataset, outcome, truth)
    document.summary(summary_rows(dataset, recipe, outcome, scores, exported.withheld if exported else 0))
    document.facts(
        [*_caveats(outcome), *(("Output", notice) for notice in (exported.notices if exported else ()))]
    )
    if charts := breakdown_charts(outcome):
        document.heading("Blind score by offset, time and frequency")
        document.pairs(*breakdown_table(outcome))
        add_charts(document, "", charts)

    survey = dataset.original if recipe.design else dataset
    if "data" in wanted:
        document.heading("Data")
        document.facts([*data_facts(survey), *([] if recipe.design else planned_facts(survey))])
        document.facts(("Warning", warning) for warning in survey.warnings)
    on_view = screen.plane.rows if screen.plane else None
    if on_view is not None and len(outcome.traces) and not np.isin(on_view, outcome.traces.rows).any():
        screen = OnScreen(screen.view, screen.filters)  # its sections would show no change
    replaced = outcome.replaced(dataset, whole(dataset.shape))
    off_grid = bool(len(outcome.traces)) and not replaced.any()
    needs_bins = {"maps", "stacks"} & set(wanted) or (off_grid and "gathers" in wanted)
    prestack = _prestack_pages(document, survey, dataset, recipe, outcome, screen) if needs_bins else None
    binned = not (recipe.design and recipe.design.targets)  # listed traces need not cover the survey
    if prestack and "maps" in wanted:
        prestack.add_map(document, with_fold=binned)
    if "maps" in wanted and not off_grid:
        add_coverage(document, dataset, replaced & ~dataset.live)
    if prestack and binned and "stacks" in wanted:
        prestack.add_stacks(document)
    if prestack and off_grid and not screen.plane and "gathers" in wanted:
        prestack.add_gather(document)

    planes: list[Plane] = [screen.plane] if screen.plane else []
    if not (planes or off_grid):
        new = replaced & ~dataset.live if (replaced & ~dataset.live).any() else replaced
        planes = [Slice(dataset, position) for position in telling_positions(dataset, new, outcome.region)]
    _add_planes(document, planes, _layers(survey, dataset, recipe, outcome, truth), screen, wanted)
    if "curves" in wanted:
        curves = {name: values for name, values in outcome.curves.items() if len(values) > 1}
        history = SnrHistory("", 0, curves.get(SNR_CURVE, []), curves.get(SECONDS_CURVE, []))
        add_charts(document, "Convergence", [*snr_charts([history]), *convergence_charts([("", 0, curves)])])
        add_charts(document, "Diagnostics of the method", list(map(chart_of, outcome.plots)))
    if "recipe" in wanted:
        document.heading("Recipe")
        text, omitted = recipe_for_print(recipe, options)
        document.paragraph(text, family=MONO)
        document.paragraph(omitted, colour=MUTED)
    return document


def _prestack_pages(
    document: PdfDocument,
    survey: Dataset,
    dataset: Dataset,
    recipe: Recipe,
    outcome: Outcome,
    screen: OnScreen,
) -> "PrestackPages | None":
    if not has_map(survey):
        return None
    from seisgui.report.prestack import PrestackPages  # it loads the compiled kernels

    try:
        return PrestackPages(survey, dataset, recipe, outcome, screen)
    except InputError as error:
        document.facts([("No map", str(error))])
        return None


def _layers(
    survey: Dataset, dataset: Dataset, recipe: Recipe, outcome: Outcome, truth: Samples | None
) -> list[Layer]:
    before, after = Traces(survey), outcome_traces(dataset, recipe, outcome, recipe.write.min_snr)
    layers = [Layer("Input", before), Layer("Result", after), Layer("Result minus input", after, before)]
    if truth is not None and not recipe.design:
        rows = np.flatnonzero(dataset.cell_of >= 0)
        known = TraceSet(rows, truth.reshape(-1, dataset.samples), dataset.cell_of[rows].astype(np.int64))
        layers.append(Layer("Result minus truth", after, Traces(dataset, known, alone=True)))
    if outcome.counts(dataset)[1]:
        layers += [
            Layer("Removed noise", before, after, after, only_recorded=True),
            similarity_layer(before, after),
        ]
    if outcome.uncertainty is not None:
        deviations = Traces(dataset, outcome.uncertainty, alone=True)
        layers.append(Layer("Standard deviation", deviations, None, after, signed=False))
    return layers


def _add_planes(
    document: PdfDocument,
    planes: Sequence[Plane],
    layers: Sequence[Layer],
    screen: OnScreen,
    wanted: Sequence[str],
) -> None:
    for number, plane in enumerate(planes if {"gathers", "spectra", "errors"} & set(wanted) else ()):
        with_errors = number == 0 and "errors" in wanted and not isinstance(plane, StackPlane)
        pages = PlanePages(plane, layers if with_errors else layers[:3], screen)
        if "gathers" in wanted:
            pages.add_sections(document)
        if "spectra" in wanted:
            pages.add_spectra(document)
        pages.add_errors(document)


def _caveats(outcome: Outcome) -> Facts:
    facts = [("Warning", warning) for warning in other_warnings(outcome)]
    facts += [("Failed tile", failure) for failure in outcome.failures[:MOST_FAILURES]]
    if (more := len(outcome.failures) - MOST_FAILURES) > 0:
        facts.append(("", f"and {more} more, which a JSON report lists"))
    return facts
