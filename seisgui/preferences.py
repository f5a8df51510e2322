"""What is remembered between starts: recent files, the theme and the window's arrangement."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from seiscore.user_folders import user_folder

FORMAT_VERSION = 1
RECENT_COUNT = 8


class Preferences:
    def __init__(self) -> None:
        self._store = QSettings(str(user_folder("config") / "seisgui.ini"), QSettings.Format.IniFormat)
        self._store.setValue("version", FORMAT_VERSION)

    @property
    def recent(self) -> list[Path]:
        stored = self._store.value("recent") or []
        # The INI format hands a list of one back as a string.
        return [Path(name) for name in (stored if isinstance(stored, list) else [str(stored)])]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self._store.setValue("recent", [str(path) for path in paths][:RECENT_COUNT])

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        return self.recent[0].parent if self.recent else Path.cwd()

    @property
    def theme(self) -> str:
        return str(self._store.value("theme", "system"))

    @theme.setter
    def theme(self, name: str) -> None:
        self._store.setValue("theme", name)

    def arrangement(self, part: str) -> QByteArray:
        stored = self._store.value(f"arrangement/{part}")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    def keep_arrangement(self, part: str, state: QByteArray) -> None:
        self._store.setValue(f"arrangement/{part}", state)
        self._store.sync()
