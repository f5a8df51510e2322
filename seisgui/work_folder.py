"""A private folder for each running window. One that nobody has locked was left by a crash."""

import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from seiscore.user_folders import user_folder


class WorkFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = QLockFile(f"{path}.lock")
        self._lock.setStaleLockTime(0)  # a lock is stale only when its process has gone

    @classmethod
    def new(cls) -> "WorkFolder":
        folder = cls(_parent() / secrets.token_hex(6))
        with suppress(OSError):  # the window works without it; writing there will say what is wrong
            _parent().mkdir(parents=True, exist_ok=True)
            folder._lock.tryLock(0)
            folder.path.mkdir()
        return folder

    @classmethod
    def claim_abandoned(cls) -> list["WorkFolder"]:
        folders = [cls(path) for path in sorted(_parent().glob("*")) if path.is_dir()]
        return [folder for folder in folders if folder._lock.tryLock(0)]

    def release(self) -> None:
        """Leave the folder for a later start to find."""
        self._lock.unlock()

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self.release()


def _parent() -> Path:
    return user_folder("data") / "recovery"
