"""Where the program's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel or a frozen build carries these inside the package; a checkout has them beside it.
_BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

RESOURCES = _BUNDLE / "resources"
MANUAL = _BUNDLE / "docs"
