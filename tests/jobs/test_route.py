import numpy as np
import pytest

from seiscore.demos.synthesis import arrivals
from seiscore.geometry.dataset import open_dataset
from seiscore.io.reading import survey_from_words
from seiscore.jobs import route
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe

SHOTS, CHANNELS = 10, 24


def line(*, noise=0.0, skid=0.0, lost=0.15):
    random = np.random.default_rng(0)
    shot, channel = np.indices((SHOTS, CHANNELS))
    source = 25.0 * shot + skid * random.standard_normal((SHOTS, 1))
    receiver = 25.0 * shot + 100 + 12.5 * channel
    times = np.hypot([0.08, 0.15], (receiver - source)[..., None] / 4000)
    traces = arrivals(times, 1.0, 64, 20) + noise * random.standard_normal((SHOTS, CHANNELS, 64))
    traces[random.random(shot.shape) < lost] = 0
    words = {"shot": shot + 1, "channel": channel + 1, "source_x": 10 * source, "receiver_x": 10 * receiver}
    words = {name: np.rint(values).ravel() for name, values in words.items()} | {"coordinate_scalar": -10}
    return open_dataset(survey_from_words(traces.reshape(-1, 64).astype(np.float32), 0.004, words))


def test_a_regular_line_that_the_grid_rebuilds_well_is_not_studied():
    job = Job(line(), Recipe(), Execution())
    assert "Studying the survey" not in {progress.stage for progress in job}
    assert job.outcome().summary.startswith("Used the grid alone: the line lies on it")
    assert job.outcome().estimated_snr_db > 20


@pytest.mark.parametrize(
    ("flaw", "effort"), [({"noise": 0.2}, "standard"), ({"skid": 4.0}, "standard"), ({}, "thorough")]
)
def test_any_other_line_is_studied(flaw, effort):
    job = Job(line(**flaw), Recipe(parameters={"effort": effort}), Execution())
    assert any(step.stage == "Studying the survey" for step in job)


def test_auto_falls_back_on_the_grid_if_the_study_fails_and_kriging_does_not(monkeypatch):
    def failing(*_):
        raise np.linalg.LinAlgError("singular matrix")

    monkeypatch.setattr(route, "study_component", failing)
    dataset = line(skid=4.0)
    list(job := Job(dataset, Recipe(), Execution()))
    assert job.outcome().summary.startswith(
        "Used the grid alone: the true positions could not be tried (singular"
    )
    assert len(job.outcome().traces) == dataset.wanted.sum()
    with pytest.raises(np.linalg.LinAlgError):
        list(Job(dataset, Recipe(method="kriging"), Execution()))


@pytest.mark.parametrize(("lost", "studied"), [(np.s_[4, 9], False), (np.s_[4], True)])
def test_rare_single_holes_are_spared_the_study_and_a_lost_shot_is_not(lost, studied):
    shot, channel = np.indices((1100, CHANNELS))
    traces = np.random.default_rng(0).standard_normal((*shot.shape, 32), np.float32)
    traces[lost] = 0
    words = {"shot": shot + 1, "channel": channel + 1, "source_x": 50 * shot}
    words["receiver_x"] = 50 * shot + 100 + 25 * channel
    survey = survey_from_words(traces.reshape(-1, 32), 0.004, {k: v.ravel() for k, v in words.items()})
    job = Job(open_dataset(survey), Recipe(), Execution())
    assert any(step.stage == "Studying the survey" for step in job) == studied
    assert studied or len(job.outcome().traces) == 1
