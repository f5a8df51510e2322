from pathlib import Path

import numpy as np
import pytest

from seiscore.work import finished
from seisgui.project.loading import load_project
from seisgui.project.manifest import read_manifest


def test_a_sweep_of_version_1_opens_with_traces_that_give_its_scores():
    project = finished(load_project(read_manifest(Path(__file__).parent / "version_2" / "sweep.seisproj")))
    result = project.documents[0].comparisons["sweep"]
    truth = result.dataset.survey.traces[:][result.hidden]
    assert [(one.label, one.swept) for one in result.candidates][1] == ("iterations=5", ("iterations",))
    for score, iterations in zip(result.scores, (2, 5), strict=True):
        error = result.rebuilt[score.label].read(result.hidden) - truth
        assert score.snr_db == pytest.approx(10 * np.log10(np.sum(truth**2) / np.sum(error**2)), abs=1e-3)
        assert len(score.snr_by_iteration) == iterations
