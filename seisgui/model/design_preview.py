"""A regularised output before it is computed: its pictures, and the values that were proposed."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Indices, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.bins import BinGrid
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.new_traces import BinnedTraces
from seiscore.work import Work
from seisgui.model.coverage import MARK_COLOURS, Mark
from seisgui.model.fold import tally
from seisgui.model.map_drawing import Dots, Key, MapDrawing, thinned
from seisgui.model.regular import BIN_SETTINGS

MOST_COLOURED = 3_000_000  # traces or bins: beyond that the fold would keep the form waiting
OFFSETS_DRAWN = 20_000
NEW_COLOUR = MARK_COLOURS[Mark.REBUILT]


@dataclass(frozen=True, eq=False)
class DesignPictures:
    ground: MapDrawing  # without the survey's own stations
    offsets: MapDrawing  # from source to receiver


def design_pictures(design: Design) -> Work[DesignPictures]:
    table, made = design.survey.table, design.placements[0]
    live = np.flatnonzero(table.live & (table.component == design.components[0]))
    recorded = _sampled(live, OFFSETS_DRAWN)
    if binned := design.binned:
        ground = yield from _bins_drawn(design.survey, binned, live)
        middle = len(binned.bins) // 2 * len(binned.classes)
        source, receiver = made.ends(middle + np.arange(len(binned.classes)))
    else:
        source, receiver = made.ends(_sampled(np.arange(len(made)), OFFSETS_DRAWN))
        ground = MapDrawing(
            (
                Dots("new receiver", thinned(np.unique(receiver)), "dot", np.inf, NEW_COLOUR, emphasis=0.5),
                Dots("new source", np.unique(source), "diamond", np.inf, "#14a57c"),
            )
        )
    vectors = np.subtract(*table.ends(recorded)[::-1])
    offsets = (
        Dots("recorded", vectors[np.isfinite(vectors)], "dot", 0, MARK_COLOURS[Mark.RECORDED]),
        Dots("made", receiver - source, "dot", _room_for(receiver - source), NEW_COLOUR),
    )
    return DesignPictures(ground, MapDrawing(offsets))


def proposed_values(design: Design) -> dict[str, str]:
    """What each setting that was left open has come to, as a user would type it."""
    if (binned := design.binned) is None:
        return {}
    bins, classes, positions = binned.bins, binned.classes, design.survey.table.positions
    assert positions is not None
    origin = positions.from_metres(bins.centres(np.zeros(1, np.int64)))
    sizes = {"offset_tiles" if len(classes.sizes) > 1 else "offset_step": classes.sizes}
    numbers: dict[str, tuple[float, ...]] = {**sizes, "azimuths": (len(np.unique(classes.numbers[1])),)}
    if isinstance(bins, BinGrid):
        lengths = bins.bins.along, abs(bins.bins.across), bins.bins.azimuth
        numbers |= {name: (value,) for name, value in zip(BIN_SETTINGS, lengths, strict=True)}
    else:
        numbers["bin_along"] = (bins.spacing,)
    if acquisition := design.survey.table.acquisition:
        numbers["max_offset"] = (round(acquisition.longest_offset),)
    texts = {name: ",".join(f"{value:.6g}" for value in values) for name, values in numbers.items()}
    return texts | {"bin_origin": ",".join(f"{round(float(axis[0]), 2):.12g}" for axis in origin)}


def _bins_drawn(survey: Dataset, binned: BinnedTraces, live: Indices) -> Work[MapDrawing]:
    """Coloured by the recorded fold, which shows the bins that are empty and any striping."""
    bins = binned.bins
    first = Dots("first bin", bins.centres(np.zeros(1, np.int64)), "dot", np.inf, NEW_COLOUR, emphasis=1.3)
    if max(len(live), len(bins)) > MOST_COLOURED:
        return MapDrawing((first,), bins)
    fold = yield from tally(
        lambda rows: bins.locate(np.mean(survey.table.ends(rows), axis=0)), len(bins), live
    )
    key = Key("recorded fold", 1, max(2.0, np.ceil(np.quantile(fold, 0.999))))
    return MapDrawing((first,), bins, np.where(fold > 0, fold, np.nan), key)


def _sampled(rows: Indices, most: int) -> Indices:
    return rows if len(rows) <= most else np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def _room_for(vectors: Points) -> float:
    """About the distance between them, were they spread evenly."""
    return float(2 * np.abs(vectors).max(initial=1) / np.sqrt(max(len(vectors), 1)))
