"""The keys that can span a grid: header words, file order, and bins of the coordinates."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seiscore.arrays import MAX_SPATIAL_AXES, Indices
from seiscore.errors import InputError
from seiscore.geometry.components import Components
from seiscore.geometry.grid.bins import Bins, fit_bins
from seiscore.geometry.lattice import (
    LONGEST_DOUBT,
    Lattice,
    binned,
    combined,
    counted,
    distinct,
    measured,
    ranks_within,
)
from seiscore.geometry.options import GridOptions
from seiscore.geometry.positions import HeaderListing
from seiscore.geometry.stations.acquisition import Acquisition, find_acquisition
from seiscore.geometry.stations.tracks import is_design_stretch, is_graded, rolling_gaps, station_numbers
from seiscore.geometry.table import TraceTable
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.scan import NUMBERING
from seiscore.io.survey import Survey
from seiscore.io.words import COORDINATES, Integers

BIN_KEYS = ("bin_inline", "bin_crossline")
SPREAD_KEYS = ("offset_x", "offset_y", "azimuth")
STATION_KEYS = ("source", "receiver")
DERIVED_KEYS = ("trace", "position", "station", *STATION_KEYS, *BIN_KEYS, *SPREAD_KEYS)
DISTANCES = ("offset", *COORDINATES)
_AZIMUTH_SECTOR = 45


class KeyChoice(NamedTuple):
    names: tuple[str, ...]
    reason: str
    warning: str = ""


def key_name(key: str, layout: HeaderLayout | None = None) -> str:
    """The one spelling of a key: '9:4' is 'shot'."""
    text = key.strip().lower()
    if text in DERIVED_KEYS:
        return text
    try:
        return (layout or HeaderLayout())[text].name
    except InputError as error:
        raise InputError(f"{error} A grid can also use: {', '.join(DERIVED_KEYS)}.") from None


def chosen_keys(survey: Survey, options: GridOptions) -> tuple[str, ...]:
    names = tuple(key_name(key, survey.layout) for key in options.grid)
    if len(names) > MAX_SPATIAL_AXES or len(set(names)) < len(names):
        raise InputError(f"A grid takes up to {MAX_SPATIAL_AXES} different keys, not {','.join(names)}.")
    return names


def traces_with_headers(listing: HeaderListing, chosen: tuple[str, ...]) -> Indices:
    return listing.with_headers(
        [*NUMBERING, *COORDINATES, *(key for key in chosen if key not in DERIVED_KEYS)]
    )


class Keys:
    """Lattices over `traces`, which leaves out auxiliaries, and dead traces whose headers were wiped."""

    def __init__(self, table: TraceTable, components: Components, options: GridOptions) -> None:
        assert table.positions is not None
        self.survey, self.positions, self.listing = table.survey, table.positions, table.positions.listing
        self.options, self.components = options, components
        self.chosen = chosen_keys(self.survey, options)
        self.traces = traces_with_headers(self.listing, self.chosen)
        self.stale: tuple[str, ...] = ()  # words that a stack has kept from its shots
        self._steps = {key_name(key, self.survey.layout): step for key, step in options.step.items()}
        self._lattices: dict[tuple[str, ...], Lattice] = {}

    def include(self, names: tuple[str, ...]) -> None:
        """Settle which traces have headers, now that the keys are known."""
        words = [name for name in names if name not in DERIVED_KEYS]
        if set(names) & {"station", *STATION_KEYS, *BIN_KEYS, *SPREAD_KEYS}:
            words += COORDINATES
        traces = (
            np.flatnonzero(~self.listing.auxiliary) if "trace" in names else self.listing.with_headers(words)
        )
        if not np.array_equal(traces, self.traces):
            self.traces, self._lattices = traces, {}

    def varies(self, name: str) -> bool:
        values = self.listing.word(name)
        if values.strides == (0,) or name in self.stale or (name == "channel" and self.channels_run_on):
            return False
        values = values[self.traces]
        return bool(values.min() != values.max())

    @property
    def is_prestack(self) -> bool:
        """Whether the traces have several offsets."""
        return self.varies("offset") or (not self.stale and self.positions.spreads_vary)

    @cached_property
    def channels_run_on(self) -> bool:
        """Whether the channel word only counts the traces of the file, through several gathers."""
        traces = self.traces[self.traces < self.listing.stored]
        if len(traces) < 8:
            return False
        shots, channels = (self.listing.word(name) for name in ("shot", "channel"))
        return bool(
            int(channels[traces[-1]]) - int(channels[traces[0]]) == traces[-1] - traces[0]
            and (np.diff(channels[traces]) == np.diff(traces)).all()
            and 1 < len(distinct(shots[traces])) <= len(traces) / 2
            and self.is_prestack
        )

    @cached_property
    def bins(self) -> Bins:
        if not self.positions.known:
            raise InputError(f"{self.survey.name} has no coordinates to bin. Choose header words as keys.")
        options, shot = self.options, self._scattering
        if shot is not None:
            across = (
                (shot.receivers.line_spacing or 0) / shot.guns if shot.towed else shot.sources.station_spacing
            )
            options = replace(
                options,
                bin_along=options.bin_along or shot.receivers.station_spacing / 2,
                bin_across=options.bin_across or across / 2 or None,
                bin_azimuth=shot.receivers.azimuth if options.bin_azimuth is None else options.bin_azimuth,
            )
        return fit_bins(self.positions.midpoints(self.traces), options)

    @cached_property
    def _scattering(self) -> Acquisition | None:
        """The acquisition, if its midpoints lie on no lattice: it then says what the bins should be."""
        if not (self.is_prestack and len(self.positions.ends) == 2):
            return None
        points = self.positions.midpoints(self.traces)
        located = np.array(fit_bins(points, GridOptions()).locate(points[:: 1 + len(points) // 5000]))
        if np.abs(located - np.rint(located)).mean() < 0.15:
            return None
        shot = find_acquisition(self.listing, self.positions)
        return shot if shot and shot.kind != "2D line" else None

    def lattices(self, names: tuple[str, ...]) -> list[Lattice]:
        found: list[Lattice] = []
        for place, name in enumerate(names):
            in_context = name in (*DISTANCES, "position")
            label = (name, *(other for other in names if other != name)) if in_context else (name,)
            if label not in self._lattices:
                later = [other for other in names[place + 1 :] if other not in (*DISTANCES, "position")]
                others = [*found, *self.lattices(tuple(later))] if in_context else []
                self._lattices[label] = self._lattice(name, combined(others))
            found.append(self._lattices[label])
        return found

    def span(self, lattice: Lattice) -> int:
        """An axis's length, less the jumps between lines or cables, which will take no cells."""
        gaps = np.diff(lattice.positions)
        if (
            lattice.name not in ("shot", "source_point", "channel")
            or gaps.max(initial=0) <= LONGEST_DOUBT + 1
        ):
            return lattice.length
        counts = np.bincount(lattice.ranks)
        jumps = gaps > max(LONGEST_DOUBT + 1, 8 * np.median(gaps))
        jumps &= np.minimum(counts[:-1], counts[1:]) > max(np.median(counts) / 4, 1)
        return lattice.length - int((gaps - 1)[jumps].sum())

    def _lattice(self, name: str, gather: Indices | None) -> Lattice:
        step = self._steps.get(name)
        if name in BIN_KEYS:
            located = self.bins.locate(self.positions.midpoints(self.traces))
            return binned(name, located[BIN_KEYS.index(name)], step or 1, centre=1)
        if name in SPREAD_KEYS:
            return self._spread_lattice(name, step)
        if name in STATION_KEYS:
            raise InputError(
                "The keys 'source' and 'receiver' serve only as shot,receiver or source,receiver."
            )
        if name == "station":
            return self._station_lattice()
        if name in ("trace", "position"):
            return counted(name, self._places_in(gather if name == "position" else None))
        if name in COORDINATES and not self.positions.holds_line_numbers(name):
            values = self.listing.coordinate(name, self.traces)
            return binned(name, values, step) if step else measured(name, values, gather)
        numbers = self.listing.word(name)[self.traces]
        if name == "channel" and self.components.channels:
            numbers = self.components.shared_channels(numbers, self.traces)
        if step:
            return binned(name, numbers, step)
        if name == "offset":
            return self._offset_lattice(numbers, gather)
        lattice = counted(name, numbers)
        if self.components.group is not None and name == self.components.restarted:
            return lattice.side_by_side(self.components.group[self.traces].astype(np.int64))
        return lattice

    def _places_in(self, gather: Indices | None) -> Indices:
        component = self.components.of[self.traces]
        if gather is None and self.components.count == 1:
            return np.cumsum(~self.listing.auxiliary, dtype=np.int64)[self.traces]
        return ranks_within(component if gather is None else gather * self.components.count + component) + 1

    def _station_lattice(self) -> Lattice:
        points = self.positions.moving(self.traces)
        numbers = station_numbers(points) if self.positions.known else None
        if numbers is None:
            raise InputError(
                f"'station' needs coordinates that lie evenly along a line, unlike {self.survey.name}'s."
            )
        lattice = counted("station", numbers)
        if self.chosen:
            return lattice
        gaps = np.diff(lattice.positions)
        closed = is_design_stretch(gaps)
        if self.positions.ends == ["receiver"] or self.is_prestack:
            closed |= rolling_gaps(lattice.positions, points[np.argsort(numbers)])
        return replace(lattice.without_gaps(closed), left_out=int((gaps - 1)[closed].sum()))

    def _offset_lattice(self, offsets: Integers, gather: Indices | None) -> Lattice:
        """Unless the user asks for even offsets, one that no gather has is no hole."""
        lattice = measured("offset", offsets, gather)
        gaps = np.diff(lattice.positions)
        if self.options.grid:
            return lattice
        gathers, classes = 1 if gather is None else len(distinct(gather)), distinct(offsets)
        are_shared = gathers > 1 and len(offsets) > 0.6 * gathers * len(classes)
        if are_shared and len(classes) != lattice.length and np.diff(classes).min() > 0.25 * lattice.step:
            left_out = lattice.length - len(lattice.positions)
            places, labels = np.searchsorted(classes, offsets), classes.astype(np.float64)
            return Lattice("offset", places, np.arange(len(classes)), labels, lattice.step, left_out=left_out)
        if gathers == 1:  # classes widen to one end, and a stretch within may have lost every second trace
            closed = (gaps > 1) & (is_graded(gaps) and max(gaps[0], gaps[-1]) > 1)
            if np.count_nonzero(gaps > 1) == 1:  # a split spread has a gap at its source
                closed |= (gaps > 1) & (np.abs(lattice.labels[:-1] + lattice.labels[1:]) < lattice.step / 2)
        else:
            closed = (gaps > 1) & (len(offsets) > 3 * len(lattice.positions))
        return replace(lattice.without_gaps(closed), left_out=int((gaps - 1)[closed].sum()))

    def _spread_lattice(self, name: str, step: int | None) -> Lattice:
        if not (self.positions.has_source and self.positions.has_receiver):
            raise InputError(
                f"'{name}' needs source and receiver coordinates, which {self.survey.name} lacks."
            )
        spreads = self.positions.spreads(self.traces)
        if name == "azimuth":
            step = step or _AZIMUTH_SECTOR
            return binned(
                name, (90 - np.degrees(np.angle(spreads)) + step / 2) % 360 - step / 2, step, centre=0
            )
        local = spreads / self.bins.heading
        values = np.round(local.real if name == "offset_x" else local.imag)
        if step:
            return binned(name, values, step)
        if shot := self._scattering:
            lines = shot.sources if name == "offset_x" else shot.receivers
            return binned(name, values, 2 * (lines.line_spacing or shot.longest_offset))
        return measured(name, values, combined(self.lattices(BIN_KEYS)))
