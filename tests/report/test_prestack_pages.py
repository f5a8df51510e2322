import numpy as np
import pytest

import seiscore
from seiscore.geometry.dataset import open_dataset
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.options import GridOptions
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import ReportOptions
from seisgui.report.run_pdf import run_document
from tests.prestack import DT, PLANES, VELOCITY, orthogonal, some_lost, write_survey
from tests.report.pages import laid_out_text, plots_of

KNOWN = CorrectionOptions(velocity=str(VELOCITY), statics="none")


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    path = tmp_path_factory.mktemp("land") / "land.sgy"
    return path, *write_survey(path, *orthogonal(), some_lost)


def reported(dataset, recipe):
    job = Job(dataset, recipe, Execution())
    list(job)
    document = run_document(dataset, recipe, job.outcome(), ReportOptions(), OnScreen())
    return laid_out_text(document), plots_of(document), job.outcome()


def picture(axes):
    return np.ma.filled(axes.images[0].get_array().astype(float), 0)


def test_a_land_survey_gets_its_map_to_scale_its_fold_and_its_stacks(land):
    path, source, _, lost = land
    text, plots, _ = reported(open_dataset(seiscore.read(path)), Recipe(method="linear", corrections=KNOWN))
    assert "Blind score none" in text
    ground = plots[""]
    entries = [entry.get_text() for entry in ground.get_legend().get_texts()]
    drawn = ground.lines[entries.index("lost sources")].get_xydata() @ [1, 1j]
    truly = np.unique(source.reshape(36, 36)[[4, 15, 16], 0])
    np.testing.assert_allclose(np.diff(np.sort(drawn)), np.diff(truly), atol=0.1)
    east, north = np.diag(np.diff(ground.transData.transform([(0, 0), (100, 100)]), axis=0)[[0, 0]])
    assert east == pytest.approx(north)
    assert (picture(plots["Before"]).sum(), picture(plots["After"]).sum()) == (np.sum(~lost), len(lost))
    before, after, change = (picture(plots[t]) for t in ("Stack before", "Stack after", "After minus before"))
    np.testing.assert_allclose(after - before, change, atol=1e-6)
    peak = 50 + before[50:62, before.shape[1] // 2].argmin()
    assert peak * DT == pytest.approx(2 * PLANES[1][0] / VELOCITY, abs=2 * DT)


def test_a_regularised_run_shows_its_own_bins_and_gather(land):
    grid, options = (
        GridOptions(bin_along=40, bin_across=40),
        DesignOptions(offset_tiles=(160,), corrected=True),
    )
    design = Design(open_dataset(seiscore.read(land[0]), grid), options)
    recipe = Recipe(grid=grid, design=options, corrections=KNOWN, parameters={"effort": "quick"})
    text, plots, outcome = reported(design.dataset, recipe)
    assert f"Computed {len(outcome.traces):,} of" in text
    assert "CMP gather" in text
    assert picture(plots["After"]).shape == design.binned.bins.shape
    assert picture(plots["After"]).max() == len(design.binned.classes)
    before, after = (picture(plots[title])[30:, 1:-1].ravel() for title in ("Stack before", "Stack after"))
    assert np.corrcoef(before, after)[0, 1] > 0.8
