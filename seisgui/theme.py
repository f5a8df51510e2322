"""Light and dark palettes, the colours that carry meaning, and icons that follow the palette."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QWidget

from seisgui.folders import RESOURCES

THEMES = ("system", "light", "dark")

# Told apart with any common colour blindness, and legible on both backgrounds.
LINE_COLOURS = ("#2f8fdd", "#e6862a", "#14a57c", "#cc6fa8", "#b5a11c", "#8b7bf0", "#dd5544", "#6fb7c9")
ACCENT = "#2470b8"
WARNING = "#e6a12a"
ERROR = "#dd5544"

_Role = QPalette.ColorRole
_PALETTE = {  # role: (light, dark)
    _Role.Window: ("#f1f2f4", "#26292e"),
    _Role.Base: ("#ffffff", "#191b1f"),
    _Role.AlternateBase: ("#f5f6f8", "#212429"),
    _Role.Button: ("#f6f7f8", "#363a41"),
    _Role.Light: ("#ffffff", "#4a4f57"),
    _Role.Midlight: ("#e4e6e9", "#3c4047"),
    _Role.Mid: ("#c3c7cd", "#4a4f57"),
    _Role.Dark: ("#9aa0a8", "#121316"),
    _Role.ToolTipBase: ("#fffef2", "#363a41"),
    _Role.PlaceholderText: ("#666d77", "#9aa2ad"),
    _Role.Highlight: (ACCENT, ACCENT),
    _Role.Accent: (ACCENT, ACCENT),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.Link: (ACCENT, "#6db3f2"),
}
_TEXT_ROLES = (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText)
_TEXT = ("#1d2126", "#e4e7eb")
_BOX_OUTLINE = ("#f1f2f4", "#a0a6b0")
_DISABLED_TEXT = ("#989da4", "#737982")


def apply_theme(name: str) -> None:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = system_is_dark if name == "system" else name == "dark"
    palette = QPalette()
    for role, colours in _PALETTE.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in _TEXT_ROLES:
        palette.setColor(role, QColor(_TEXT[dark]))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(_DISABLED_TEXT[dark]))
    if QApplication.style().objectName() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    # Fusion outlines a box with a darker shade of the window's colour, which vanishes in the dark.
    palette.setColor(_Role.Window, QColor(_BOX_OUTLINE[dark]))
    for kind in ("QCheckBox", "QListWidget", "QTreeWidget"):
        QApplication.setPalette(palette, kind)  # type: ignore[arg-type]


def restyle(window: QWidget) -> None:
    """After a change of theme: a style sheet holds on to the palette that it first met."""
    for widget in window.findChildren(QWidget):
        if sheet := widget.styleSheet():
            widget.setStyleSheet(sheet)


def colour(role: QPalette.ColorRole) -> QColor:
    return QApplication.palette().color(role)


def line_colour(index: int) -> str:
    return LINE_COLOURS[index % len(LINE_COLOURS)]


def icon(name: str) -> QIcon:
    """An icon from the resources, drawn in the current text colour."""
    drawing, made = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8"), QIcon()
    groups = {
        QIcon.Mode.Normal: QPalette.ColorGroup.Active,
        QIcon.Mode.Disabled: QPalette.ColorGroup.Disabled,
    }
    for mode, group in groups.items():
        ink = QApplication.palette().color(group, _Role.ButtonText).name()
        pixmap = QPixmap(128, 128)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            QSvgRenderer(QByteArray(drawing.replace("currentColor", ink).encode())).render(painter)
        made.addPixmap(pixmap, mode)
    return made
