"""What the frozen program holds, and the notices that come with it."""

import re
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from installer import contents, notices
from installer.project import ROOT
from seisgui.cli.parsing import COMMANDS

WHEEL = "/venv/site-packages/file"


@pytest.mark.parametrize(
    ("destination", "source", "shipped"),
    [
        ("PySide6/Qt/lib/libQt6Widgets.so.6", WHEEL, True),
        ("PySide6/Qt6Widgets.dll", WHEEL, True),
        ("PySide6/QtWidgets.abi3.so", WHEEL, True),
        ("PySide6/Qt/lib/QtSvg.framework/Versions/A/QtSvg", WHEEL, True),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", WHEEL, True),
        ("PySide6/plugins/platforms/qwindows.dll", WHEEL, True),
        ("PySide6/Qt/lib/libQt6Charts.so.6", WHEEL, False),
        ("libQt6Lottie.so.6", "PySide6/Qt/lib/libQt6Lottie.so.6", False),
        ("PySide6/Qt6VirtualKeyboard.dll", WHEEL, False),
        ("PySide6/Qt/lib/QtCharts.framework/Versions/A/QtCharts", WHEEL, False),
        ("QtCharts", "PySide6/Qt/lib/QtCharts.framework/Versions/A/QtCharts", False),
        ("PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so", WHEEL, False),
        ("libxcb-cursor.so.0", "/lib/x86_64-linux-gnu/libxcb-cursor.so.0", True),
        ("libstdc++.so.6", "/lib/x86_64-linux-gnu/libstdc++.so.6", False),
        ("libreadline.so.8", "/usr/lib/x86_64-linux-gnu/libreadline.so.8", False),
        ("python3.11/lib-dynload/_ssl.so", "/usr/lib/python3.11/lib-dynload/_ssl.so", True),
    ],
)
def test_what_stays_in(destination, source, shipped):
    assert contents.is_shipped(destination, source) == shipped


def test_modules_imported_by_name_are_listed():
    named = {f"seisgui.cli.{command}" for command in COMMANDS} | {"seiscore.methods.auto", "seiscore.methods"}
    assert named <= set(contents.own_modules())


def test_the_application_imports_nothing_that_is_left_out():
    code = "\n".join(path.read_text("utf-8") for path in (ROOT / "seisgui").rglob("*.py"))
    assert set(re.findall(r"PySide6\.Qt(\w+)", code)) <= contents.QT_LIBRARIES


def test_the_manual_and_icons_go_where_the_application_looks():
    places = {(Path(folder) / Path(file).name).as_posix() for file, folder in contents.own_data()}
    assert {"seisgui/bundled/docs/index.md", "seisgui/bundled/resources/icons/seisgui.svg"} <= places
    assert not any("/scripts/" in place for place in places)


def test_every_dependency_may_be_shipped():
    pending, seen = ["seisgui"], set()
    while pending:
        for needed in map(Requirement, metadata.requires(pending.pop()) or ()):
            if needed.name not in seen and (not needed.marker or needed.marker.evaluate({"extra": ""})):
                seen.add(needed.name)
                pending.append(needed.name)
    texts = {name.lower(): notices.package_notice(metadata.distribution(name)).text for name in seen}
    assert "Peter Kovesi" in texts["pyqtgraph"]
    assert "Bitstream" in texts["matplotlib"]  # the DejaVu fonts
    assert "OpenBLAS" in texts["numpy"]


@pytest.mark.parametrize(
    "licence", ["GPL-3.0-only", "MIT AND GPL-3.0-only", "(MIT OR Zlib) AND SSPL-1.0", ""]
)
def test_other_licences_stop_the_build(tmp_path, licence):
    (tmp_path / "METADATA").write_text(f"Name: stranger\nVersion: 1\nLicense-Expression: {licence}\n")
    with pytest.raises(notices.LicenceError, match="stranger has"):
        notices.package_notice(metadata.PathDistribution(tmp_path))
