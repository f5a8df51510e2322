"""Serialises tasks for other processes, and runs them on a cluster's workers.

A task travels either with its traces, or with the names of the files that hold them. For the second way the
client leaves a file with a new name in the journal's folder, which says how to read the survey. A worker that
finds it, with the digest that came with the task, shares the client's file system.
"""

import copyreg
import hashlib
import io
import os
import pickle
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from seiscore.io.survey import Survey
from seiscore.jobs.running.checkpoints import PREFIX, Checkpoint, Reply, resume_or_solve
from seiscore.jobs.running.inputs import Input
from seiscore.jobs.running.storage import StoredTraces, disk_errors
from seiscore.jobs.tasks import Task, digest_of
from seiscore.parallel import limited_threads
from seiscore.version import __version__
from seiscore.work import finished

PROBED_TRACES = 16


class NotSharedError(Exception):
    """The worker cannot use the client's files, and needs the traces themselves."""


@dataclass(frozen=True)
class SharedSurvey:
    path: Path
    digest: str

    @classmethod
    def publish(cls, folder: Path, survey: Survey | None) -> "SharedSurvey":
        from distributed.protocol.pickle import dumps  # which can also pickle closures

        content = dumps((survey and replace(survey, planned=None), survey and _fingerprint(survey)))
        path = folder / f"{PREFIX}{uuid.uuid4().hex}.survey"
        with disk_errors(folder):
            path.write_bytes(content)
        return cls(path, hashlib.sha256(content).hexdigest())


@lru_cache(maxsize=2)
def open_shared(shared: SharedSurvey) -> Survey | None:
    """Raises unless this computer sees the client's folder and survey.

    Each later read also checks the size and the time of its file against those that the client saw.
    """
    content = shared.path.read_bytes()
    if hashlib.sha256(content).hexdigest() != shared.digest or not os.access(shared.path.parent, os.W_OK):
        raise OSError(f"{shared.path.parent} is not shared")
    survey, fingerprint = cast(tuple[Survey | None, str], pickle.loads(content))
    if survey and _fingerprint(survey) != fingerprint:
        raise OSError(f"{survey.name} is not the same here")
    return survey


def _fingerprint(survey: Survey) -> str:
    probed = np.linspace(0, len(survey.traces) - 1, PROBED_TRACES).astype(np.int64)
    return digest_of(survey.traces.shape, survey.traces[probed])


def with_traces(task: Task) -> bytes:
    """The pickled task, for a process that sees no files."""
    return _pickled(task, _by_value)


def with_names(task: Task, share: Callable[[Survey | None], SharedSurvey]) -> tuple[bytes, SharedSurvey]:
    """The pickled task, for a worker that reads the traces itself, and what it must be able to see."""
    survey = None

    def by_name(part: Input) -> tuple[Any, ...]:
        nonlocal survey
        if isinstance(part.source, Survey):
            survey = part.source
            return _read_here, (share(survey), part.rows.astype(np.uint32), part.starts)
        if isinstance(part.source, StoredTraces):
            return _read_here, (part.source, part.rows, part.starts)
        return _by_value(part)

    return _pickled(task, by_name), share(survey)


def _by_value(part: Input) -> tuple[Any, ...]:
    return Input, (part.traces, np.arange(len(part.traces)), None, part.windows())


def _pickled(task: Task, reduce_input: Callable[[Input], tuple[Any, ...]]) -> bytes:
    pickler = pickle.Pickler(contents := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = {**copyreg.dispatch_table, Input: reduce_input}
    pickler.dump(task)
    return contents.getvalue()


def _read_here(source: Any, *place: Any) -> Input:
    """Read at once, so that a file which cannot be seen is no failure of the tile."""
    opened: Any = open_shared(source) if isinstance(source, SharedSurvey) else source
    traces = Input(opened, *place)
    _ = traces.traces
    return traces


@dataclass(frozen=True)
class RemoteCall:
    """Unpickling it calls `serve`. With no task, it only tests the worker's installation."""

    task: bytes | None = None
    shared: SharedSurvey | None = None
    checkpoint: Checkpoint | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickled apart, so that another version is refused before any of its classes is loaded.
        return serve, (__version__, self.task, pickle.dumps((self.shared, self.checkpoint)))


def serve(version: str, pickled: bytes | None, files: bytes) -> bytes:
    """The pickled reply, or the error in its place. It raises only if the installation is wrong."""
    if version != __version__:
        raise ImportError(f"it has seisgui {__version__}")
    reply: Reply | Exception | None = None
    try:
        if pickled:
            shared, checkpoint = pickle.loads(files)
            task = _unpickled_by_name(pickled, shared, checkpoint) if shared else pickle.loads(pickled)
            with limited_threads(1):  # the worker already runs one task on each of its threads
                reply = finished(resume_or_solve(task, checkpoint))
    except ImportError:
        raise
    except Exception as error:
        reply = error
    return pickle.dumps(reply, pickle.HIGHEST_PROTOCOL)


def _unpickled_by_name(pickled: bytes, shared: SharedSurvey, checkpoint: Checkpoint) -> Task:
    try:
        open_shared(shared)
        task: Task = pickle.loads(pickled)
    except Exception as error:  # if the fault is the file's, the client meets it too, and reports it
        raise NotSharedError(str(error)) from None
    if not all(os.access(checkpoint.path(name), os.W_OK) for name in checkpoint.names):
        raise NotSharedError(f"cannot write to {shared.path.parent}")
    return task
