"""Where the program's own files are, and where it keeps the user's."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import PlatformDirs

_PACKAGE = Path(__file__).resolve().parent
# A wheel or a frozen build carries these inside the package; a checkout has them beside it.
_BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

RESOURCES = _BUNDLE / "resources"
MANUAL = _BUNDLE / "docs"


def user_folder(kind: Literal["config", "data", "cache", "log"]) -> Path:
    """The platform's folder of this kind, or one under SEISGUI_HOME. It may not exist yet."""
    if home := os.environ.get("SEISGUI_HOME"):
        return Path(home) / kind
    return Path(getattr(PlatformDirs("seisgui", appauthor=False), f"user_{kind}_dir"))
