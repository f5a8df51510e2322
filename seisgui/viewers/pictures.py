"""The menu that copies a view, or saves it. Sections, spectra and curves are saved as figures."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QGuiApplication, QPainter, QPixmap
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from seiscore.errors import InputError
from seiscore.io.atomic import replacing
from seisgui.prompts import ask_save_path, show_error

FILE_TYPES = "PNG image (*.png);;SVG drawing (*.svg)"


class FigureRequests(QObject):
    """The main window has one as a child. Through it, any view can ask for the figure dialog."""

    asked = Signal(QWidget)


def ask_for_figure(view: QWidget) -> None:
    root = view
    while parent := root.parentWidget():
        root = parent
    if requests := root.findChild(FigureRequests):
        requests.asked.emit(view)


def copy_picture(view: QWidget) -> None:
    QGuiApplication.clipboard().setPixmap(view.grab())


def save_picture(view: QWidget, path: Path) -> None:
    encoded = QBuffer()
    encoded.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(encoded)
        drawing.setResolution(view.logicalDpiX())
        drawing.setSize(view.size())
        drawing.setViewBox(view.rect())
        drawing.setTitle(path.stem)
        with QPainter(drawing) as painter:
            view.render(painter, QPoint())
    else:
        pixmap: QPixmap = view.grab()
        pixmap.save(encoded, "PNG")
    with replacing(path) as temporary:
        temporary.write_bytes(encoded.data().data())


def ask_to_save_picture(view: QWidget) -> None:
    if path := ask_save_path(view, "Save picture", Path("view.png"), FILE_TYPES):
        try:
            save_picture(view, path)
        except InputError as error:
            show_error(view, str(error))


def add_picture_menu(view: QWidget) -> None:
    view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    view.addAction("Copy a screenshot").triggered.connect(lambda: copy_picture(view))
    view.addAction("Save as a figure…").triggered.connect(lambda: ask_for_figure(view))
