"""Decides what the frozen program holds, where PyInstaller's own analysis finds too little or too much."""

import re
import sys
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

from installer.linkage import SYSTEM_LIBRARIES
from installer.project import RESOURCES, ROOT

BUNDLE = PurePath("seisgui", "bundled")  # where seisgui.folders looks

# What a plug-in can rely on, whether or not the program imports it.
FOR_PLUGINS = [
    f"scipy.{name}"
    for name in ("fft", "interpolate", "linalg", "ndimage", "optimize", "signal", "sparse.linalg")
]
UNUSED_MODULES = [
    *("readline", "curses"),  # GNU Readline is under the GPL
    *("tkinter", "sqlite3", "lib2to3", "pydoc_data", "setuptools", "pkg_resources", "_distutils_hack"),
    *("dask.array", "dask.bag", "dask.dataframe", "distributed.dashboard", "distributed.utils_test"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool", "numba.pycc", "numba.testing"),
    *("PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._imagingtk", "PIL._webp"),
    *("PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools", "pyqtgraph.examples", "pyqtgraph.opengl"),
]
UNUSED_DATA = (
    "PySide6/*translations/*",
    "PySide6/opengl32sw.dll",
    "ucrtbase.dll",  # part of Windows 10, as are the next
    "api-ms-win-*.dll",
    "distributed/http/static/*",
    "matplotlib/mpl-data/fonts/afm/*",
    "matplotlib/mpl-data/fonts/pdfcorefonts/*",
    "matplotlib/mpl-data/images/*",
    "matplotlib/mpl-data/sample_data/*",
    "pyqtgraph/icons/peegee/*",
    "*.dist-info/direct_url.json",  # names a folder of the building computer
)

# Qt is listed by what may stay, so that a new release cannot bring in a module that is only under the GPL.
QT_LIBRARIES = {
    *("Core", "DBus", "Gui", "OpenGL", "OpenGLWidgets", "Svg", "Widgets"),
    *("WaylandClient", "WlShellIntegration", "XcbQpa"),
}
QT_PLUGINS = {
    *("qxcb", "qwayland-generic", "qwindows", "qcocoa", "qoffscreen", "xdg-shell", "bradient", "adwaita"),
    *("qmodernwindowsstyle", "qmacstyle", "qxdgdesktopportal", "qsvg", "qsvgicon", "qjpeg"),
    *("composeplatforminputcontextplugin", "ibusplatforminputcontextplugin"),
}

# What Python and Qt need on Linux, and a system may lack or name otherwise. They are taken from conda-forge.
CARRIED_LIBRARIES = re.compile(
    r"libbz2\.so\.1\.0|lib(crypto|expat|ffi|lzma|ssl|uuid|xkbcommon(-x11)?"
    r"|xcb-(cursor|icccm|image|keysyms|render-util|shape|util|xkb))\.so\.\d+"
)


def own_modules() -> Iterator[str]:
    """All of them, because methods, commands and the public names are imported by name."""
    for package in (ROOT / "core" / "seiscore", ROOT / "seisgui"):
        for path in sorted(package.rglob("*.py")):
            yield ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")


def own_data() -> Iterator[tuple[str, str]]:
    """The icons and the manual, as (file, folder in the program)."""
    manual = (path for path in (ROOT / "docs").rglob("*") if not path.is_relative_to(ROOT / "docs/scripts"))
    for path in sorted([*(RESOURCES / "icons").iterdir(), *manual]):
        if path.is_file():
            yield str(path), str(BUNDLE / path.parent.relative_to(ROOT))


def carried_libraries() -> Iterator[tuple[str, str, str]]:
    """As PyInstaller lists binaries. Its own search would find the building computer's copies."""
    for path in sorted(Path(sys.prefix, "lib").glob("lib*")):
        if CARRIED_LIBRARIES.fullmatch(path.name):
            yield path.name, str(path.resolve()), "BINARY"


def is_shipped(destination: str, source: str) -> bool:
    """Whether a file that PyInstaller found stays in. A link's source is the file that it points to."""
    return not (
        any(fnmatchcase(PurePath(destination).as_posix(), pattern) for pattern in UNUSED_DATA)
        or _is_unused_qt(PurePath(destination))
        or PurePath(destination).name in SYSTEM_LIBRARIES
        or _is_linux_library(source)
    )


def _is_linux_library(source: str) -> bool:
    """Whether the file is a library of the building computer's Linux distribution."""
    return re.fullmatch(r"(/usr)?/lib(64)?/([\w-]+/)?lib[^/]+\.so[^/]*", Path(source).as_posix()) is not None


def _is_unused_qt(path: PurePath) -> bool:
    if path.parts[0] == "PySide6" and "plugins" in path.parts:
        return path.stem.removeprefix("lib") not in QT_PLUGINS
    library = re.search(r"(?:^|/)(?:(?:lib)?Qt6(\w+)\.|Qt(\w+)\.framework|Qt([A-Z]\w+)$)", path.as_posix())
    return library is not None and library[library.lastindex or 0] not in QT_LIBRARIES
