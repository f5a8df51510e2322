"""Reports and figures of runs and comparisons. They need no display, and appear whole or not at all."""

from pathlib import Path

from seiscore.arrays import Samples
from seiscore.evaluation.comparison import ComparisonResult
from seiscore.evaluation.scores import summarise
from seiscore.export.output import Exported
from seiscore.geometry.dataset import Dataset
from seiscore.io.atomic import check_writable, replacing
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import ReportOptions
from seisgui.report.facts import score_table
from seisgui.report.records import check_suffix, comparison_record, run_record, score_rows, write_json
from seisgui.report.tables import as_latex, as_markdown, write_csv

__all__ = [
    "COMPARISON_SUFFIXES",
    "RUN_SUFFIXES",
    "check_suffix",
    "write_comparison_report",
    "write_run_report",
]

RUN_SUFFIXES = (".pdf", ".json")
COMPARISON_SUFFIXES = (*RUN_SUFFIXES, ".csv", ".md", ".tex")


def write_run_report(
    path: Path,
    dataset: Dataset,
    recipe: Recipe,
    outcome: Outcome,
    *,
    options: ReportOptions | None = None,
    screen: OnScreen | None = None,
    truth: Samples | None = None,
    exported: Exported | None = None,
) -> None:
    """`truth` covers the grid."""
    check_writable(path, dataset.survey.paths)
    if check_suffix(path, RUN_SUFFIXES) == ".json":
        write_json(path, run_record(dataset, recipe, outcome, truth, exported))
    else:
        from seisgui.report.run_pdf import run_document

        chosen = options or ReportOptions(), screen or OnScreen.opening(dataset)
        run_document(dataset, recipe, outcome, *chosen, truth, exported).save(path)


def write_comparison_report(
    path: Path, result: ComparisonResult, options: ReportOptions | None = None, screen: OnScreen | None = None
) -> None:
    check_writable(path, result.dataset.survey.paths)
    match check_suffix(path, COMPARISON_SUFFIXES):
        case ".json":
            write_json(path, comparison_record(result))
        case ".csv":
            write_csv(path, *score_rows(result.scores))
        case ".md" | ".tex" as suffix:
            table = (as_markdown if suffix == ".md" else as_latex)(*score_table(summarise(result.scores)))
            with replacing(path) as temporary:
                temporary.write_text(table, encoding="utf-8")
        case _:
            from seisgui.report.comparison_pdf import comparison_document

            comparison_document(
                result, options or ReportOptions(), screen or OnScreen.opening(result.dataset)
            ).save(path)
