"""Which run an output belongs to: the one that is making it now, or a stopped one that had written it."""

import errno
import io
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from seiscore.errors import InputError


@contextmanager
def sole_run(folder: Path, target: Path) -> Iterator[None]:
    """Refuses a second process that would use this checkpoint `folder`, unless files cannot be locked here.

    The system ends a lock with its process, so a killed run blocks no later one.
    """
    path = folder.with_name(f".{folder.name}.lock")
    file = None
    with suppress(OSError):
        file = io.FileIO(path, "a")
    if file is None:
        yield
        return
    with file:
        if not _locked(file, path):
            raise InputError(f"Another run is writing {target}. Wait until it ends, or choose another name.")
        try:
            yield
        finally:
            if sys.platform == "win32":  # it removes no open file
                file.close()
            with suppress(OSError):
                path.unlink()


def _locked(file: io.FileIO, path: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return os.path.samestat(os.fstat(file.fileno()), path.stat())  # its last holder may have removed it
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.ENOENT)


class WrittenFiles:
    """A list, beside a run's checkpoints, of the outputs that it had written when it was stopped.

    Repeating the run may replace those, unless they have changed since.
    """

    def __init__(self, path: Path) -> None:
        self._path = path

    def __contains__(self, target: Path) -> bool:
        with suppress(OSError, ValueError):
            return bool(stamp := _stamp(target)) and stamp in json.loads(self._path.read_bytes())
        return False

    @contextmanager
    def noted_if_stopped(self, targets: Sequence[Path]) -> Iterator[None]:
        others = [_stamp(target) for target in targets if target not in self]
        try:
            yield
        except BaseException:
            if own := [stamp for stamp in map(_stamp, targets) if stamp and stamp not in others]:
                with suppress(OSError):
                    self._path.parent.mkdir(exist_ok=True)
                    self._path.write_text(json.dumps(own))
            raise


def _stamp(path: Path) -> str:
    """Empty where there is no file."""
    with suppress(OSError):
        if path.is_file():
            return f"{(status := path.stat()).st_size} {status.st_mtime_ns} {path.name}"
    return ""
