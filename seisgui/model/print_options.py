"""The settings of reports and figures."""

from dataclasses import dataclass

from seiscore.parameters import parameter
from seisgui.model.view import COLOUR_MAPS

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
FIGURE_PANELS = ("sections", "errors", "fk", "iterations", "seconds", "scores")
REPORT_SECTIONS = ("data", "maps", "stacks", "gathers", "spectra", "errors", "curves", "recipe")


@dataclass(frozen=True)
class ReportOptions:
    title: str = parameter("", "The title of the PDF. By default it names the kind of run.")
    project: str = parameter("", "The name of the project or survey.")
    author: str = parameter("", "The author's name.")
    comment: str = parameter("", "A comment, printed under the title.")
    sections: tuple[str, ...] = parameter(
        REPORT_SECTIONS, "The sections that follow the summary.", choices=REPORT_SECTIONS
    )
    details: bool = parameter(False, "Include local paths, command-line flags and the list of killed traces.")


@dataclass(frozen=True)
class FigureOptions:
    width: float = parameter(180.0, "The width of the figure.", low=40, high=600, unit="mm")
    height: float | None = parameter(
        None, "The height of the figure. By default it follows from the panels.", low=30, high=600, unit="mm"
    )
    dpi: int = parameter(
        300, "The resolution of a PNG, and of the images in a PDF or SVG.", low=50, high=1200
    )
    font_size: float = parameter(8.0, "The size of the text.", low=4, high=24, unit="pt")
    colours: str = parameter("grey", "The colour map of the sections.", choices=tuple(COLOUR_MAPS))
    wiggles: bool = parameter(False, "Draw the sections as wiggle traces.")
    letters: bool = parameter(True, "Label the panels (a), (b), (c).")
    marks: bool = parameter(False, "Mark recorded, missing and rebuilt traces above each section.")
