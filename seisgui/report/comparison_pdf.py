"""The printable report of a test on known traces, and its figure."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from seiscore.evaluation.comparison import ComparisonResult
from seiscore.evaluation.scores import Score, summarise
from seiscore.parameters import as_text
from seiscore.work import finished
from seisgui.model.charts import SNR, Chart, Line, histories_of, score_charts, snr_charts
from seisgui.model.coverage import Mark
from seisgui.model.figures import FigureContent, Image, OnScreen
from seisgui.model.lineup import cut_sheet, figure_of, lineup_of_test, position_of_test
from seisgui.model.print_options import ReportOptions
from seisgui.model.slices import Slice
from seisgui.report.document import MUTED, PdfDocument
from seisgui.report.facts import data_facts, name_of, recipe_for_print, score_basis, score_table, text_cleaner
from seisgui.report.sections import FK_HEIGHT, add_charts, add_coverage, add_images
from seisgui.report.typesetting import MONO

MOST_ABREAST = 5
SECTION_HEIGHT = 225.0
DEFINITIONS = (
    "SNR sums the energy of all hidden traces. Median trace is the SNR of the median hidden trace. PSNR and "
    "MSE are measured on the hidden traces, and FK-PSNR and SSIM on their gathers. ± is the standard "
    "deviation over the trials. Noise in the hidden traces cannot be predicted, and limits every score."
)


def comparison_figure(result: ComparisonResult, panels: Collection[str], screen: OnScreen) -> FigureContent:
    """`panels` are from `FIGURE_PANELS`."""
    lineup, plane = lineup_of_test(result), screen.plane or Slice(result.dataset, position_of_test(result))
    over_time = snr_charts(histories_of(result.scores))
    charts = [
        chart for name, chart in zip(("iterations", "seconds"), over_time, strict=False) if name in panels
    ]
    charts += score_charts(result.candidates, result.scores) * ("scores" in panels)
    return figure_of(finished(cut_sheet(lineup, plane, screen.filters)), screen.view, panels, charts)


def comparison_document(result: ComparisonResult, options: ReportOptions, screen: OnScreen) -> PdfDocument:
    dataset, scores, recipe, wanted = (
        result.dataset,
        result.scores,
        result.candidates[0].recipe,
        options.sections,
    )
    summaries = summarise(scores)
    document = PdfDocument(
        "Test on known traces", name_of(dataset), options, text_cleaner(dataset, recipe, options)
    )
    document.heading("Scores")
    document.paragraph(score_basis(result) + "\n ")
    document.table(*score_table(summaries))
    document.paragraph(" \n" + DEFINITIONS, colour=MUTED)
    errors = {summary.label: summary.error for summary in summaries if summary.error}
    document.facts(("Failed", f"{name}: {error}") for name, error in errors.items())
    if "curves" in wanted:
        charts = [*score_charts(result.candidates, scores), *snr_charts(histories_of(scores))]
        add_charts(document, "Curves", [*charts, *_by_position(scores)])
    if result.rebuilt and {"gathers", "errors", "spectra"} & set(wanted):
        _add_sections(document, result, screen, wanted)
    if "data" in wanted:
        document.heading("Data")
        document.facts([*data_facts(dataset), *(("Warning", warning) for warning in dataset.warnings)])
    if "maps" in wanted:
        add_coverage(document, dataset, np.zeros(dataset.shape, bool))
    if "recipe" in wanted:
        document.heading("Recipes")
        for one in result.candidates:
            settings = (f"{key}={as_text(value)}" for key, value in one.recipe.parameters.items())
            document.paragraph(" ".join([one.recipe.method, *settings]), family=MONO)
        text, omitted = recipe_for_print(replace(recipe, parameters={}), options)
        if "[" in text:
            document.paragraph(" \n" + text[text.index("[") :], family=MONO)  # the tables that they all share
        document.paragraph(omitted, colour=MUTED)
    return document


def _add_sections(
    document: PdfDocument, result: ComparisonResult, screen: OnScreen, wanted: Collection[str]
) -> None:
    plane = screen.plane or Slice(result.dataset, position_of_test(result))
    sections, errors, *spectra = comparison_figure(
        result, ("sections", "errors", "fk"), replace(screen, plane=plane)
    ).rows
    where = f", first trial: {plane.title}" if plane.title else ", first trial"
    parts = [("gathers", "Sections", sections, SECTION_HEIGHT), ("errors", "Errors", errors, SECTION_HEIGHT)]
    for name, heading, row, height in [
        *parts,
        *(("spectra", "FK spectra", row, FK_HEIGHT) for row in spectra),
    ]:
        images = [replace(one, title=one.title.split(": ", name != "gathers")[-1]) for one in row if one]
        images = list(map(_hidden_as_missing, images))
        abreast = -(-len(images) // -(-len(images) // MOST_ABREAST))
        for first in range(0, len(images) * (name in wanted), abreast):
            add_images(
                document,
                (heading + where) * (first == 0),
                images[first : first + abreast],
                screen.view,
                height,
            )


def _hidden_as_missing(image: Image) -> Image:
    if image.marks is None:
        return image
    return replace(image, marks=np.where(image.marks == Mark.KILLED, np.uint8(Mark.MISSING), image.marks))


def _by_position(scores: Sequence[Score]) -> list[Chart]:
    first = [one for one in scores if (one.share, one.trial) == (scores[0].share, 1)]
    lines = [
        Line(
            one.label, np.arange(len(one.parts)), [p.snr_db for p in one.parts], n, dots=len(one.parts) <= 60
        )
        for n, one in enumerate(first)
        if len(one.parts) > 1
    ]
    names = [part.position for part in max(first, key=lambda one: len(one.parts)).parts] if lines else []
    return [Chart("SNR by position, first trial", lines, "", SNR, x_names=names)] if lines else []
