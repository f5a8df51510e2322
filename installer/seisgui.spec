# PyInstaller's recipe for Linux, Windows and macOS. Run it through installer/build.
import sys

from PyInstaller.utils.hooks import copy_metadata

from installer import contents, macos, notices
from installer.project import APP_ID, ICONS, INSTALLER, NOTICES, ROOT, VERSION

found = Analysis(
    [str(INSTALLER / "runtime" / "start.py")],
    pathex=[str(ROOT), str(ROOT / "core")],
    hiddenimports=[*contents.own_modules(), *contents.FOR_PLUGINS, "installer.runtime.kernel_cache"],
    excludes=contents.UNUSED_MODULES,
    # Dask compares the versions in this metadata with the cluster's.
    datas=[*contents.own_data(), *copy_metadata("distributed", recursive=True)],
    hooksconfig={"matplotlib": {"backends": ["agg", "pdf", "svg"]}},
    # The LGPL lets users replace these, so they stay outside the executable.
    module_collection_mode={"PySide6": "py", "shiboken6": "py"},
)
binaries = [entry for entry in found.binaries if contents.is_shipped(*entry[:2])]
if sys.platform == "linux":
    binaries += contents.carried_libraries()
datas = [entry for entry in found.datas if contents.is_shipped(*entry[:2])]

shipped = [source for _, source, kind in (*found.pure, *binaries, *datas) if kind != "SYMLINK"]
NOTICES.write_text(notices.compose(shipped), encoding="utf-8")
datas.append((str(contents.BUNDLE / "resources" / NOTICES.name), str(NOTICES), "DATA"))

modules = PYZ(found.pure)


def executable(name, console, icon=None):
    return EXE(modules, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)


if sys.platform == "win32":  # a program there either has a console or has none
    icon = str(ICONS / "seisgui.ico")
    executables = [executable("seisgui", True, icon), executable("seisgui-window", False, icon)]
else:
    executables = [executable("seisgui", console=sys.platform != "darwin")]

folder = COLLECT(*executables, binaries, datas, name="seisgui", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name=macos.APPLICATION.name,
        icon=str(ICONS / "seisgui.icns"),
        bundle_identifier=APP_ID,
        version=VERSION,
        info_plist=macos.PROPERTIES,
    )
