import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

import seiscore
from seiscore import InputError
from seiscore.arrays import whole
from seiscore.evaluation.comparison import (
    Candidate,
    Comparison,
    TestOptions,
    likely_pattern,
    sweep_candidates,
)
from seiscore.evaluation.leakage import predict_back
from seiscore.evaluation.scores import Score, summarise
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.tile_task import TileTask
from seiscore.work import finished
from tests.segy_files import damage, write_line

LINEAR = Candidate("linear", Recipe(method="linear"))


def compared(dataset, candidates=(LINEAR,), region=None, **test):
    comparison = Comparison(dataset, candidates, TestOptions(**test), Execution(), region=region)
    assert list(comparison)[-1].fraction == 1
    return comparison


def snr(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - estimate) ** 2))


@pytest.mark.parametrize("pattern", ["random", "jittered", "regular", "gaps", "shots", "holes"])
def test_a_score_is_that_of_the_method_run_without_the_hidden_traces(dataset, pattern):
    comparison = compared(dataset, pattern=pattern, remove="0.25")
    (score,), hidden = comparison.scores, comparison.hidden(0.25, 1)
    data, live = dataset.read(whole(dataset.shape))
    assert not (hidden & ~live).any()
    assert hidden.sum() / live.sum() == pytest.approx(0.25, abs=0.06)
    found = seiscore.reconstruct(data, live & ~hidden, "linear").data
    assert score.snr_db == pytest.approx(snr(data[hidden], found[hidden]), abs=1e-3)
    each = [snr(*pair) for pair in zip(data[hidden], found[hidden], strict=True)]
    assert score.typical_snr_db == pytest.approx(np.median(each), abs=1e-3)
    assert score.mse == pytest.approx(np.mean((data - found)[hidden] ** 2), rel=1e-3)

    rows = np.flatnonzero(hidden.any(axis=1))
    assert [part.position for part in score.parts] == [f"inline {10 + row}" for row in rows]
    truth, estimate = (cube[rows[0]][hidden[rows[0]]] for cube in (data, found))
    expected = peak_signal_noise_ratio(truth, estimate, data_range=np.ptp(truth))
    assert score.parts[0].psnr_db == pytest.approx(expected, abs=1e-3)


def test_each_point_of_a_curve_is_the_score_of_a_run_that_stops_there(plugins, dataset):
    runs = sweep_candidates(Recipe(method="smooth"), {"iterations": [1, 2, 5]})
    tiled = Candidate("tiled", Recipe(method="smooth", tiles=TileOptions(tile_traces=300, tile_margin=2)))
    one, two, five, parted, linear = compared(dataset, [*runs, tiled, LINEAR]).scores
    assert np.take(five.snr_by_iteration, [0, 1, 4]) == pytest.approx([one.snr_db, two.snr_db, five.snr_db])
    assert 0 < five.seconds_by_iteration[0] < five.seconds_by_iteration[-1] <= five.seconds
    assert (len(parted.snr_by_iteration), five.curve_region, linear.snr_by_iteration) == (6, "", [])
    assert parted.curve_region.startswith("inline")


def test_a_survey_that_lost_whole_shots_is_tested_on_whole_shots(dataset, tmp_path):
    complete = write_line(tmp_path / "whole.sgy", 6, 12)
    lost = damage(complete, tmp_path / "lost.sgy", zeroed=[3, *range(24, 36)])
    patterns = [likely_pattern(open_dataset(seiscore.read(path))) for path in (complete, lost)]
    assert [*patterns, likely_pattern(dataset)] == ["random", "shots", "holes"]


def test_trials_differ_and_a_seed_repeats_them(dataset):
    first, second, other = (
        [score.snr_db for score in compared(dataset, remove="20%,0.5", trials=2, seed=seed).scores]
        for seed in (5, 5, 50)
    )
    assert first == second
    assert len({*first, *other}) == 8


def test_one_gather_is_scored_trace_by_trace(dataset):
    comparison = compared(dataset, region=(slice(3, 4), slice(0, 30)))
    cells = np.argwhere(comparison.hidden(0.3, 1))
    assert [part.position for part in comparison.scores[0].parts] == [
        f"inline 13, crossline {200 + column}" for _, column in cells
    ]


def test_a_failing_candidate_does_not_stop_the_others(dataset, monkeypatch):
    healthy = TileTask.start
    monkeypatch.setattr(
        TileTask, "start", lambda task: 1 / 0 if task.recipe.method == "pocs" else healthy(task)
    )
    failed, ran = summarise(compared(dataset, [Candidate("pocs", Recipe(method="pocs")), LINEAR]).scores)
    assert (failed.trials, failed.error) == (0, "ZeroDivisionError: division by zero")
    assert ran.snr_db > 10


def test_a_summary_has_the_mean_and_spread_of_the_trials():
    (summary,) = summarise(
        Score(label="a", share=0.3, trial=n, snr_db=db) for n, db in enumerate([8, 10, 12])
    )
    assert (summary.trials, summary.snr_db, summary.snr_spread_db) == (3, 10, 2)


def test_a_sweep_crosses_its_parameters_and_checks_them():
    recipe = Recipe(method="fista", parameters={"iterations": 9})
    candidates = sweep_candidates(recipe, {"iterations": ["5", 6], "transform": ["fourier", "wavelet"]})
    assert [candidate.label for candidate in candidates][1:3] == [
        "iterations=5, transform=wavelet",
        "iterations=6, transform=fourier",
    ]
    assert candidates[0].recipe.parameters == {"iterations": 5, "transform": "fourier"}
    with pytest.raises(InputError, match="'iterations' must be"):
        sweep_candidates(recipe, {"iterations": [-1]})


def test_a_complete_file_has_no_holes_to_imitate(complete):
    with pytest.raises(InputError, match="no holes to imitate"):
        compared(open_dataset(seiscore.read(complete)), pattern="holes")


def test_leakage_is_the_method_run_with_the_masks_swapped(dataset):
    job = Job(dataset, LINEAR.recipe, Execution())
    list(job)
    outcome, region = job.outcome(), whole(dataset.shape)

    traces, score = finished(predict_back(dataset, outcome, LINEAR.recipe, Execution(), region))
    result, live, predicted = outcome.read(dataset, region), dataset.live, traces.read(dataset.rows(region))
    swapped = seiscore.reconstruct(result, dataset.wanted, "linear").data
    assert np.array_equal(predicted[live], swapped[live])
    assert score == pytest.approx(snr(result[live], predicted[live]), abs=1e-3)
