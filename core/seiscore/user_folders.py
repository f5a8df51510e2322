"""Where the user's settings, plug-ins, caches and logs are kept."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import PlatformDirs


def user_folder(kind: Literal["config", "data", "cache", "log"]) -> Path:
    """The platform's folder of this kind, or one under SEISGUI_HOME. It may not exist yet."""
    if home := os.environ.get("SEISGUI_HOME"):
        return Path(home) / kind
    return Path(getattr(PlatformDirs("seisgui", appauthor=False), f"user_{kind}_dir"))


def plugin_folder() -> Path:
    return user_folder("config") / "plugins"
