import pickle

import numpy as np
import pytest
import segyio

import seiscore
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.grid_plan import GridPlan
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.checkpoints import solve
from seiscore.jobs.running.transport import with_traces
from seiscore.work import finished
from seisgui.cli.dispatch import run
from tests.segy_files import write_segy

PINGS = np.arange(40)
LOST = np.isin(PINGS, [18, 19, 21])


def profile(delays_ms):
    """Two plane waves that fill every window of time."""
    time = delays_ms[:, None] / 1e3 + 0.004 * np.arange(100) - 3e-4 * PINGS[:, None]
    return (np.sin(130 * time) + np.cos(210 * time + 0.03 * PINGS[:, None])).astype(np.float32)


@pytest.mark.parametrize("delays", [100 * (PINGS >= 20), 4 * (PINGS * 7 % 23)], ids=["step", "heave"])
def test_times_that_a_neighbour_did_not_record_are_not_taken_for_silence(tmp_path, delays):
    source, target, truth = tmp_path / "in.sgy", tmp_path / "out.sgy", profile(delays)
    write_segy(source, truth * ~LOST[:, None], {"cdp": 1 + PINGS, "delay": delays})
    assert run(["reconstruct", str(source), str(target), "--method", "wiener"]) == 0
    with segyio.open(target, ignore_geometry=True) as file:
        written = file.trace.raw[:]
        assert np.array_equal(file.attributes(109)[:], delays)
    assert np.array_equal(written[~LOST], truth[~LOST])
    errors = ((written - truth)[LOST] ** 2).sum(axis=1) / (truth[LOST] ** 2).sum(axis=1)
    assert errors.max() < 0.01


def test_a_worker_that_sees_no_files_gives_the_same_traces(tmp_path):
    delays = 100 * (PINGS >= 20)
    write_segy(tmp_path / "in.sgy", profile(delays) * ~LOST[:, None], {"cdp": 1 + PINGS, "delay": delays})
    dataset = open_dataset(seiscore.read(tmp_path / "in.sgy"))
    task = GridPlan(dataset, Recipe(method="linear"), (slice(0, len(PINGS)),)).task(0)
    remote = finished(solve(pickle.loads(with_traces(task))))
    assert np.array_equal(remote.traces, finished(solve(task)).traces)
