import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seiscore import InputError, read
from seiscore.evaluation.comparison import Candidate, Comparison, TestOptions
from seiscore.evaluation.scores import Score
from seiscore.geometry.dataset import open_dataset
from seiscore.geometry.options import GridOptions
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import ReportOptions
from seisgui.model.slices import Position, Slice
from seisgui.model.view import Filters
from seisgui.report import write_comparison_report, write_run_report
from seisgui.report.comparison_pdf import comparison_document
from seisgui.report.pagination import PageBlock, paginate
from seisgui.report.run_pdf import run_document
from seisgui.report.tables import as_latex, as_markdown, write_csv
from tests.report.pages import laid_out_text, plots_of
from tests.segy_files import damage_at_random, waves, write_line

RECIPE = Recipe(method="linear")
TRUTH = waves((4, 20)).reshape(4, 20, -1)
AWKWARD_NAME = "測線 $x^$ " + "long" * 40 + ".sgy"


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    damage_at_random(write_line(folder / "complete.sgy", 4, 20), folder / AWKWARD_NAME)
    return open_dataset(read(folder / AWKWARD_NAME))


@pytest.fixture(scope="module")
def outcome(dataset):
    job = Job(dataset, RECIPE, Execution())
    list(job)
    return job.outcome()


@pytest.fixture(scope="module")
def compared(dataset):
    candidates = [Candidate("linear " + "with a long label " * 4, RECIPE), Candidate("=broken", RECIPE)]
    test = TestOptions(remove="0.2,0.4", trials=2)
    comparison = Comparison(dataset, candidates[:1], test, Execution())
    list(comparison)
    failed = Score(label="=broken", share=0.2, trial=1, error="it needs 3 axes")
    return replace(comparison.result(), candidates=candidates, scores=[*comparison.scores, failed])


def test_a_run_report_has_every_part_and_nothing_overlaps(dataset, outcome):
    failures = tuple(f"shot {number}: it broke" for number in range(45))
    curves = {"Residual": [1.0, 0.1, 0.001]}
    rich = replace(
        outcome,
        uncertainty=replace(outcome.traces, values=np.abs(outcome.traces.values)),
        failures=failures,
        curves=curves,
    )
    document = run_document(dataset, RECIPE, rich, ReportOptions(), OnScreen(), TRUTH)
    text = laid_out_text(document)
    for part in ("Coverage", 'method = "linear"', "True SNR", "5 more", "Convergence"):
        assert part in text
    assert "to be rebuilt" in text
    assert "will be" not in text
    plots = plots_of(document)
    assert plots["Standard deviation"].images[0].colorbar.vmin == 0
    assert all(step == int(step) for step in plots["Residual"].get_xticks())
    assert {
        "Input",
        "Result",
        "FK: Input",
        "FK: Result",
        "Average amplitude spectrum",
        "Result minus truth",
    } < plots.keys()


def test_a_report_has_the_gain_and_the_gather_on_view_and_nothing_private(dataset, outcome):
    recipe = replace(RECIPE, grid=GridOptions(kill=(17, 19, 23)))
    warned = replace(outcome, warnings=(f"Check {dataset.survey.path}, or raise --reach.",))
    screen = OnScreen(filters=Filters(time_gain=2), plane=Slice(dataset, Position((2, 0), 1, 0)))
    options = ReportOptions("Line 7", "Ridge", "Our team", "First pass", ("data", "gathers", "recipe"))
    document = run_document(dataset, recipe, warned, options, screen)
    text, plots = laid_out_text(document), plots_of(document)
    assert all(words in text for words in ("Line 7", "Ridge", "Our team", "First pass", "gain t^2"))
    private = (dataset.survey.path.parent.name, "--reach", "17,19,23")
    assert not any(words in text for words in (*private, "Spectra", "Coverage"))
    drawn = plots["Result"].images[0].get_array()[1:, 0]
    expected = outcome.read(dataset, outcome.region)[2, 0, 1:] * np.linspace(0, 1, dataset.samples)[1:] ** 2
    np.testing.assert_allclose(drawn, expected, atol=1e-6)
    whole = run_document(
        dataset, recipe, warned, replace(options, details=True, sections=("recipe",)), screen
    )
    assert all(words in laid_out_text(whole) for words in private[1:])


@given(st.lists(st.tuples(st.integers(10, 330), st.booleans()), min_size=1, max_size=30))
def test_every_block_gets_a_page_in_order_and_none_overflows(sizes):
    blocks = [PageBlock(height, print, elastic) for height, elastic in sizes]
    pages = paginate(blocks, 746)
    assert [block for page in pages for block, _ in page] == blocks
    assert all(0 < sum(height for _, height in page) < 746.01 for page in pages)


def test_a_comparison_report_has_its_scores_and_nothing_overlaps(compared):
    text = laid_out_text(comparison_document(compared, ReportOptions(), OnScreen()))
    assert f"{np.mean([score.snr_db for score in compared.scores[:2]]):.2f} ±" in text
    assert "it needs 3 axes" in text


def test_a_pdf_is_written_whole(dataset, outcome, tmp_path):
    write_run_report(tmp_path / "run.PDF", dataset, RECIPE, outcome, options=ReportOptions(sections=()))
    content = (tmp_path / "run.PDF").read_bytes()
    assert content.startswith(b"%PDF")
    assert content.rstrip().endswith(b"%%EOF")
    with pytest.raises(InputError, match="must end in"):
        write_run_report(tmp_path / "run.txt", dataset, RECIPE, outcome)
    assert [path.name for path in tmp_path.iterdir()] == ["run.PDF"]


def test_a_json_run_report_scores_against_the_truth(dataset, outcome, tmp_path):
    write_run_report(tmp_path / "run.json", dataset, RECIPE, outcome, truth=TRUTH)
    report = json.loads((tmp_path / "run.json").read_text())
    error = (outcome.read(dataset, outcome.region) - TRUTH)[dataset.wanted]
    assert report["rebuilt"] == len(error)
    assert report["against_truth"]["mse"] == pytest.approx(np.mean(error**2), rel=1e-4)


def test_scores_as_strict_json_and_as_csv(compared, tmp_path):
    write_comparison_report(tmp_path / "scores.json", compared)
    ran, failed = json.loads((tmp_path / "scores.json").read_text(), parse_constant=pytest.fail)[
        "methods"
    ].values()
    assert ran["snr_db"] == pytest.approx(np.mean([score.snr_db for score in compared.scores[:4]]))
    assert (failed["snr_db"], failed["error"]) == (None, "it needs 3 axes")

    write_comparison_report(tmp_path / "scores.csv", compared)
    rows = list(csv.DictReader((tmp_path / "scores.csv").read_text().splitlines()))
    assert (rows[0]["position"], float(rows[0]["snr_db"])) == ("all", compared.scores[0].snr_db)
    assert rows[1]["position"].startswith("shot 10")


def test_csv_text_cannot_run_as_a_formula(tmp_path):
    write_csv(tmp_path / "table.csv", ["@name"], [["=1+1", "-3.5", -2, "a,b"]])
    assert (tmp_path / "table.csv").read_text().splitlines() == ["'@name", '\'=1+1,-3.5,-2,"a,b"']


def test_markdown_and_latex_escape_their_own_signs():
    table = ["Method", "SNR"], [["a_b|c & 5%", "-3.5 ± 0.1"]]
    assert as_markdown(*table).splitlines()[1:] == ["| --- | ---: |", r"| a_b\|c & 5% | -3.5 ± 0.1 |"]
    assert as_latex(*table).splitlines()[::4] == [
        r"\begin{tabular}{lr}",
        r"a\_b$|$c \& 5\% & $-$3.5 $\pm$ 0.1 \\",
    ]
