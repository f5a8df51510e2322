"""A real Dask cluster, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.route import Route
from seiscore.jobs.running import cluster as cluster_module
from seiscore.jobs.running import transport
from seiscore.jobs.running.cluster import SENDING, SHARING, WAITING
from seiscore.jobs.running.inputs import Input
from seiscore.jobs.running.transport import SharedSurvey, open_shared

TILED = Recipe(method="linear", tiles=TileOptions(tile_traces=150, tile_margin=3))
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Loaded by a worker, which then behaves as a file beside this one says.
MOODY_PRELOAD = """
import os, pathlib
from seiscore.jobs.running import transport
from seiscore.jobs.tile_task import TileTask
mood = lambda: pathlib.Path(os.environ["DASK_TEMPORARY_DIRECTORY"], "mood").read_text()
fatal = lambda task: mood() == "fatal" and task.index == 5
TileTask.start = lambda task, start=TileTask.start: os._exit(9) if fatal(task) else start(task)
transport.open_shared = lambda x, see=transport.open_shared: open("/nowhere") if mood() == "blind" else see(x)
"""
WITHOUT_SEISGUI = "import sys; sys.modules['seiscore'] = None"


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        named = folder / "scheduler.json"
        for name, text in {"moody.py": MOODY_PRELOAD, "bare.py": WITHOUT_SEISGUI, "mood": ""}.items():
            (folder / name).write_text(text)
        bare = "--preload", folder / "bare.py"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", named, *bare)
        while not (named.exists() and named.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(named.read_text())["address"]

    def add_worker(self, kind="moody"):
        flags = "--no-nanny", "--nthreads", "1", "--preload", self.folder / f"{kind}.py"
        return self._start("worker", self.address, *flags)

    def set_mood(self, mood):
        (self.folder / "mood").write_text(mood)

    def _start(self, role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *flags]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        environment["SEISGUI_PLUGINS"] = str(self.folder / "smooth.py")
        process = self.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        self.callback(process.kill)
        return process


def job_for(source, name, recipe=TILED, **execution):
    return FileJob(source, source.with_name(name), recipe, Execution(**execution))


def steps_of(job):
    deadline = time.monotonic() + 120
    with closing(iter(job)) as steps:
        for progress in steps:
            assert time.monotonic() < deadline
            yield progress


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.worker = cluster.add_worker()
        yield cluster


@pytest.fixture
def cluster(running):
    running.set_mood("")
    return running


@pytest.fixture
def expected(damaged):
    list(job := job_for(damaged, "local.sgy"))
    return job.target.read_bytes()


def test_workers_that_see_the_files_leave_the_client_no_tile_to_read(cluster, damaged, expected, monkeypatch):
    monkeypatch.setattr(Input, "traces", property(lambda _: pytest.fail("the client read a tile")))
    job = job_for(damaged, "dask.sgy", scheduler=cluster.address)
    stages = {progress.stage for progress in steps_of(job)}
    assert SHARING in stages
    assert SENDING not in stages
    assert job.target.read_bytes() == expected
    assert not job.resume_folder.exists()


def test_workers_run_a_plugin_once_they_have_the_same_file(plugins, cluster, damaged):
    recipe = replace(TILED, method="smooth")
    list(here := job_for(damaged, "here.sgy", recipe))
    (cluster.folder / "smooth.py").write_text((plugins / "smooth.py").read_text().replace("= 3", "= 5"))
    with pytest.raises(InputError, match="lacks the plug-in 'smooth'"):
        list(steps_of(job_for(damaged, "dask.sgy", recipe, scheduler=cluster.address)))
    (cluster.folder / "smooth.py").write_bytes((plugins / "smooth.py").read_bytes())
    list(steps_of(there := job_for(damaged, "dask.sgy", recipe, scheduler=cluster.address)))
    assert there.target.read_bytes() == here.target.read_bytes()


def test_workers_that_see_no_files_are_sent_the_traces(cluster, damaged, expected):
    cluster.set_mood("blind")
    job = job_for(damaged, "dask.sgy", scheduler=cluster.address)
    assert SENDING in {progress.stage for progress in steps_of(job)}
    assert job.target.read_bytes() == expected


def test_tiles_that_the_client_never_heard_of_are_resumed(cluster, damaged, expected):
    job = job_for(damaged, "dask.sgy", scheduler=cluster.address)
    steps, deadline = steps_of(job), time.monotonic() + 60

    def saved():
        return sum(log.read_text().count("\n") for log in job.resume_folder.glob("*.jsonl"))

    heard = next(progress.tiles_done for progress in steps if progress.tiles_done >= 2)
    next(steps)
    while saved() <= heard:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    steps.close()
    again = job_for(damaged, "dask.sgy", scheduler=cluster.address)
    list(steps_of(again))
    assert again.tiles_resumed > heard
    assert again.target.read_bytes() == expected


def test_a_shared_survey_is_believed_only_with_its_digest_and_the_same_survey(damaged, tmp_path):
    survey = seiscore.read(damaged)
    assert np.array_equal(open_shared(SharedSurvey.publish(tmp_path, survey)).traces[:], survey.traces[:])
    with pytest.raises(OSError, match="not shared"):
        open_shared(replace(SharedSurvey.publish(tmp_path, survey), digest="another"))
    named = SharedSurvey.publish(tmp_path, survey)
    os.utime(damaged, ns=(0, 0))  # as a stale copy under the same name would be
    with pytest.raises(InputError, match="has changed"):
        open_shared(named)


def test_another_version_is_refused_before_the_study_and_harms_no_worker(cluster, damaged, monkeypatch):
    monkeypatch.setattr(transport, "__version__", "99")
    monkeypatch.setattr(cluster_module, "GREETING_SECONDS", 60)
    monkeypatch.setattr(Route, "find", lambda *_: pytest.fail("the survey was studied"))
    with closing(cluster_module.Scheduler(Execution(scheduler=cluster.address))) as link:
        while not link.threads:
            time.sleep(0.05)
            link.check()
    with pytest.raises(InputError, match=f"it has seisgui {seiscore.__version__}"):
        list(steps_of(job_for(damaged, "out.sgy", scheduler=cluster.address)))
    assert cluster.worker.poll() is None


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="no way to freeze a process")
def test_a_frozen_scheduler_ends_the_run_and_loses_no_tile(cluster, damaged, expected, monkeypatch):
    steps = steps_of(job_for(damaged, "cut.sgy", scheduler=cluster.address))
    next(progress for progress in steps if progress.tiles_done >= 2)
    monkeypatch.setattr(cluster_module, "SILENCE_SECONDS", 1.0)
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    cluster.scheduler.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(InputError, match="has not answered for 1 seconds"):
            list(steps)
    finally:
        cluster.scheduler.send_signal(signal.SIGCONT)
    list(resumed := job_for(damaged, "cut.sgy"))
    assert resumed.tiles_resumed >= 2
    assert resumed.target.read_bytes() == expected


def test_losing_a_worker_then_meeting_a_bare_one_then_losing_the_scheduler(
    damaged, expected, tmp_path, caplog
):
    with Cluster(tmp_path) as cluster:
        cluster.set_mood("fatal")
        doomed, bare = cluster.add_worker(), None
        with pytest.raises(InputError, match=r"cannot run these tiles.*Install seisgui"):  # noqa: PT012
            for _ in steps_of(job_for(damaged, "dask.sgy", scheduler=cluster.address)):
                if doomed.poll() and not bare:
                    bare = cluster.add_worker("bare")
        assert doomed.returncode == 9
        with closing(cluster_module.Scheduler(Execution(scheduler=cluster.address))) as link:
            assert link.send(b"still working").result(60) == b"still working"

        bare.kill()
        steps = steps_of(job_for(damaged, "dask.sgy", scheduler=cluster.address))
        next(progress for progress in steps if progress.stage == WAITING)
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="Lost the Dask scheduler"):
            list(steps)

    assert not caplog.records

    list(resumed := job_for(damaged, "dask.sgy"))
    assert resumed.tiles_resumed >= 4
    assert resumed.target.read_bytes() == expected


def test_a_lost_workers_tile_goes_to_another(cluster, damaged, expected):
    cluster.set_mood("fatal")
    job, doomed = job_for(damaged, "dask.sgy", scheduler=cluster.address), cluster.worker
    for _ in steps_of(job):
        if cluster.worker.poll():
            cluster.set_mood("")
            cluster.worker = cluster.add_worker()
    assert doomed.returncode == 9
    assert not job.result().failures
    assert job.target.read_bytes() == expected


def test_an_unreachable_scheduler_gets_a_message_and_leaves_nothing(damaged, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    monkeypatch.setattr(Route, "find", lambda *_: pytest.fail("the survey was studied"))
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at {address}"):
            list(job_for(damaged, "out.sgy", scheduler=address))
        monkeypatch.setattr(cluster_module, "SILENCE_SECONDS", 0.5)
        unheard.listen()  # as a frozen scheduler does, it takes connections and never answers
        with pytest.raises(InputError, match="no answer for"):
            list(job_for(damaged, "out.sgy", scheduler=address))
        with pytest.raises(InputError, match="needs certificates"):
            list(job_for(damaged, "out.sgy", scheduler=address.replace("tcp", "tls")))
        with pytest.raises(InputError, match="must start with tls://"):
            list(job_for(damaged, "out.sgy", scheduler=address, tls_cert="me.pem"))
    assert not list(damaged.parent.glob("out.*"))
