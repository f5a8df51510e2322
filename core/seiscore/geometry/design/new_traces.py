"""The `Placement` of designed traces, and what their headers take from the survey."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.geometry.design.bins import BinGrid, CdpLine
from seiscore.geometry.design.offset_classes import OffsetClasses
from seiscore.geometry.table import TraceTable
from seiscore.io.field_geometry.targets import Targets
from seiscore.io.words import WORDS, Bytes, scale_factors
from seiscore.nearby import as_pairs, search_tree

CLASS_WORDS = ("unassigned_1", "unassigned_2")
_SAMPLED_HEADERS = 500
_MOST_STATIONS = 400_000
_NEIGHBOURS = 4
_CENTIMETRES = -100
_HEIGHTS = {
    "source": ("source_elevation", "source_depth", "source_datum", "source_water_depth"),
    "receiver": ("receiver_elevation", "receiver_datum", "receiver_water_depth"),
}
_WINDOW = ("interval", "delay", "time_scalar")
_ALWAYS_KEPT = ("samples", *_WINDOW, "coordinate_units", "coordinate_scalar", "elevation_scalar")
_NUMBERS = ("shot", "channel", "source_point", "cdp", "cdp_trace", "inline", "crossline", "shotpoint")


class DesignedTraces(ABC):
    """A word is kept if all recorded traces agree on it. Heights come from the nearest stations."""

    def __init__(self, table: TraceTable, component: int) -> None:
        assert table.positions is not None
        self._table, self._positions, self.component = table, table.positions, component
        self._recorded = np.flatnonzero((table.live & (table.component == component))[: table.stored])

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def ends(self, numbers: Indices) -> tuple[Points, Points]: ...

    def templates(self, numbers: Indices) -> Bytes:
        headers, survey = np.tile(self._template, (len(numbers), 1)), self._table.survey
        if survey.timing.varies:  # no one window of time holds the whole survey
            tree, rows = self._recorded_midpoints
            source, receiver = self.ends(numbers)
            midpoints = np.round((source + receiver) / 2, 3)  # so that a bin's traces agree
            nearest = survey.file.headers(rows[tree.query(as_pairs(midpoints))[1]])
            for name in _WINDOW:
                headers[:, survey.layout[name].span] = nearest[:, survey.layout[name].span]
        return headers

    def words(self, numbers: Indices) -> dict[str, Floats]:
        source, receiver = self.ends(numbers)
        words: dict[str, Any] = {"offset": np.abs(receiver - source) / self._table.survey.unit_metres}
        for name, place in (("source", source), ("receiver", receiver), ("cdp", (source + receiver) / 2)):
            words[f"{name}_x"], words[f"{name}_y"] = self._positions.from_metres(place)
        for end, place in (("source", source), ("receiver", receiver)):
            tree, heights = self._stations[end]
            if heights:
                distances, nearest = tree.query(as_pairs(place), list(range(1, min(_NEIGHBOURS, tree.n) + 1)))
                weights = 1 / (distances**2 + 1e-6)
                words |= {
                    name: np.average(at[nearest], axis=1, weights=weights) for name, at in heights.items()
                }
        return words

    @cached_property
    def _template(self) -> Bytes:
        survey = self._table.survey
        headers = survey.file.headers(self._recorded[:: 1 + len(self._recorded) // _SAMPLED_HEADERS])
        template: Bytes = np.zeros_like(headers[0])
        for name, word in WORDS.items():
            if name in _ALWAYS_KEPT or (
                name not in _NUMBERS + CLASS_WORDS and (headers[:, word.span] == headers[0, word.span]).all()
            ):
                template[word.span] = headers[0, word.span]
        if survey.unit_degrees in (None, 1):  # the input's code may be one that its values contradict
            survey.layout.encode("coordinate_units", template, 3 if survey.unit_degrees else 1)
        template[472:480] = headers[0, 472:480]  # the name of a revision 2 extension
        if survey.options.coordinate_scalar is not None:
            WORDS["coordinate_scalar"].write(template, survey.file.order, survey.options.coordinate_scalar)
        elif survey.unit_degrees is None:  # whole metres would move a trace off its bin's centre
            stated = int(WORDS["coordinate_scalar"].read(template, survey.file.order))
            WORDS["coordinate_scalar"].write(template, survey.file.order, min(stated, _CENTIMETRES))
        return template

    @property
    def _some_recorded(self) -> Indices:
        return self._recorded[:: 1 + len(self._recorded) // _MOST_STATIONS]

    @cached_property
    def _recorded_midpoints(self) -> tuple[Any, Indices]:
        midpoints = np.mean(self._table.ends(self._some_recorded), axis=0)
        known = np.isfinite(midpoints)
        return search_tree(midpoints[known]), self._some_recorded[known]

    @cached_property
    def _stations(self) -> dict[str, tuple[Any, dict[str, Floats]]]:
        survey, rows = self._table.survey, self._some_recorded
        stations: dict[str, Any] = {}
        for (end, names), places in zip(_HEIGHTS.items(), self._table.ends(rows), strict=True):
            places, first = np.unique(places, return_index=True)
            places, at = places[np.isfinite(places)], rows[first[np.isfinite(places)]]
            used = [name for name in names if survey.scanned.used_bytes[WORDS[name].span].any()]
            scale = scale_factors(survey.word("elevation_scalar")[at]) if used else 1
            stations[end] = search_tree(places), {name: survey.word(name)[at] * scale for name in used}
        return stations


class BinnedTraces(DesignedTraces):
    """A trace for each offset class in each bin, the classes changing fastest."""

    def __init__(
        self, table: TraceTable, component: int, bins: BinGrid | CdpLine, classes: OffsetClasses
    ) -> None:
        super().__init__(table, component)
        self.bins, self.classes = bins, classes

    def __len__(self) -> int:
        return len(self.bins) * len(self.classes)

    def ends(self, numbers: Indices) -> tuple[Points, Points]:
        bins, classes = np.divmod(numbers, len(self.classes))
        centres, half = self.bins.centres(bins), self.bins.headings(bins) * self.classes.vectors[classes] / 2
        return centres - half, centres + half

    def words(self, numbers: Indices) -> dict[str, Floats]:
        bins, classes = np.divmod(numbers, len(self.classes))
        words = super().words(numbers) | self.bins.labels(bins) | {"cdp_trace": classes + 1.0}
        words["offset"] = self.classes.offsets[classes] / self._table.survey.unit_metres
        return words | {
            name: at[classes].astype(float)
            for name, at in zip(CLASS_WORDS, self.classes.numbers, strict=True)
        }


class ListedTraces(DesignedTraces):
    """A trace for each row of a table. Without numbers of its own, each run of one source is a shot."""

    def __init__(self, table: TraceTable, component: int, targets: Targets) -> None:
        super().__init__(table, component)
        self._targets = targets
        starts = np.append(True, targets.source[1:] != targets.source[:-1])
        self._shot = np.cumsum(starts) if targets.shot is None else targets.shot
        starts, rows = np.append(True, np.diff(self._shot) != 0), np.arange(len(self))
        self._channel = (
            rows - np.maximum.accumulate(rows * starts) + 1 if targets.channel is None else targets.channel
        )

    def __len__(self) -> int:
        return len(self._targets.source)

    def ends(self, numbers: Indices) -> tuple[Points, Points]:
        return self._targets.source[numbers], self._targets.receiver[numbers]

    def words(self, numbers: Indices) -> dict[str, Floats]:
        words = super().words(numbers)
        words |= {"shot": self._shot[numbers].astype(float), "channel": self._channel[numbers].astype(float)}
        for name in ("source_elevation", "receiver_elevation"):
            if (listed := getattr(self._targets, name)) is not None:
                heights = listed[numbers] / self._table.survey.unit_metres
                words[name] = np.where(np.isnan(heights), words.get(name, 0.0), heights)
        return words
