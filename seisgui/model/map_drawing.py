"""What a base map shows, apart from how it is painted. Places are east + i north, in metres."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from seiscore.arrays import Floats, Points
from seiscore.geometry.design.bins import Binning

Shape = Literal["diamond", "dot", "square"]  # of sources, receivers and bins

MOST_DOTS = 150_000  # of one kind; towed receivers have a place for each trace


@dataclass(frozen=True)
class Key:
    """The colour scale of a map's values."""

    label: str
    low: float
    high: float
    colours: str = "viridis"


@dataclass(frozen=True, eq=False)
class Dots:
    """They grow with the zoom, as far as their spacing leaves room."""

    name: str  # in the legend, unless it is empty
    places: Points
    shape: Shape
    spacing: float
    colour: str = ""  # the text's, by default
    values: Floats | None = None  # these colour them instead, by the key
    emphasis: float = 1.0  # times the usual size


@dataclass(frozen=True, eq=False)
class MapDrawing:
    dots: tuple[Dots, ...] = ()  # later ones lie on top
    bins: Binning | None = None
    bin_values: Floats | None = None  # NaN leaves a bin blank
    key: Key | None = None
    bin_edges: bool = True  # drawn once the zoom leaves room for them

    @property
    def extent(self) -> tuple[complex, complex]:
        """The south-west and the north-east corner of all that is drawn."""
        places = [dots.places for dots in self.dots]
        if bins := self.bins:
            count, width = len(bins), bins.shape[1]
            places.append(bins.centres(np.append(np.arange(width), [count - width, count - 1])))
        every = np.concatenate([np.empty(0, complex), *places])
        if not len(every := every[np.isfinite(every)]):
            return 0j, 1 + 1j
        return complex(every.real.min(), every.imag.min()), complex(every.real.max(), every.imag.max())


def thinned(places: Points) -> Points:
    """At most `MOST_DOTS`, picked so that no pattern of the survey's can hide some cable or line."""
    if len(places) <= MOST_DOTS:
        return places
    return places[np.sort(np.random.default_rng(0).integers(len(places), size=MOST_DOTS))]
