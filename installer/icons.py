"""Draws the application's icon in the sizes and formats that each system wants."""

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from installer.project import ICONS, RESOURCES

SOURCE = RESOURCES / "icons" / "seisgui.svg"
MENU_SIZES = (32, 48, 64, 128, 256)
LARGEST = 1024


def draw_icons() -> None:
    """Writes SIZE.png for each size, seisgui.ico and seisgui.icns."""
    ICONS.mkdir(parents=True, exist_ok=True)
    for size in (*MENU_SIZES, LARGEST):
        image = QImage(size, size, QImage.Format.Format_ARGB32)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            QSvgRenderer(str(SOURCE)).render(painter)
        image.save(str(ICONS / f"{size}.png"))
    with Image.open(ICONS / f"{LARGEST}.png") as largest:
        largest.save(ICONS / "seisgui.ico")
        largest.save(ICONS / "seisgui.icns")
