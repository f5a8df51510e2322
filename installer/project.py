"""What every package says about the project, and where the build puts things."""

import platform
import tomllib
from pathlib import Path

import seiscore

ROOT = Path(__file__).resolve().parent.parent
INSTALLER, RESOURCES = ROOT / "installer", ROOT / "resources"
BUILD, DIST = ROOT / "build", ROOT / "dist"
FROZEN = DIST / "seisgui"
ICONS = BUILD / "icons"
NOTICES = BUILD / "third-party-notices.txt"

VERSION = seiscore.__version__
MACHINE = platform.machine().lower()
APP_ID = "org.seisgui.seisgui"
SUMMARY: str = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["description"]
