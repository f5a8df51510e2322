"""The keys that can span a grid: header words, file order, and bins of the coordinates."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.geometry.components import Components, Restarts, find_components, find_restarts, labelled
from seiscore.geometry.grid.bins import Bins, fit_bins
from seiscore.geometry.lattice import Lattice, binned, combined, counted, distinct, measured, ranks_within
from seiscore.geometry.options import GridOptions
from seiscore.geometry.positions import Positions, TraceHeaders
from seiscore.geometry.stations.acquisition import Acquisition, find_acquisition
from seiscore.geometry.stations.tracks import is_graded, rolling_gaps, station_numbers
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.scan import NUMBERING
from seiscore.io.words import COORDINATES, Integers

_LONGEST_SKIP = 20
BIN_KEYS = ("bin_inline", "bin_crossline")
SPREAD_KEYS = ("offset_x", "offset_y", "azimuth")
STATION_KEYS = ("source", "receiver")
DERIVED_KEYS = ("trace", "position", "station", *STATION_KEYS, *BIN_KEYS, *SPREAD_KEYS)
DISTANCES = ("offset", *COORDINATES)
_AZIMUTH_SECTOR = 45


def skipped_numbers(shots: Lattice, positions: Positions, traces: Indices) -> Mask:
    """Crews skip record numbers. Where the source moved on by its usual step, no shot is missing."""
    gaps = np.diff(shots.positions)
    if not (positions.has_source and shots.exact and (gaps > 1).any() and (gaps == 1).any()):
        return np.zeros(len(gaps), bool)
    _, first, counts = np.unique(shots.index, return_index=True, return_counts=True)
    sources = positions.of("source", traces[first])
    moves = np.abs(np.diff(sources))
    usual = float(np.median(moves[gaps == 1]))
    closed = (gaps > _LONGEST_SKIP) & (moves < 0.5 * gaps * usual)  # the first number of another line
    for gap in np.unique(gaps[(gaps > 1) & (gaps <= _LONGEST_SKIP)]):
        # Measured, since with two guns firing in turn, two steps need not be longer than one.
        ahead = np.searchsorted(shots.positions, shots.positions + gap).clip(max=len(gaps))
        unbroken = (ahead - np.arange(len(ahead)) == gap) & (shots.positions[ahead] - shots.positions == gap)
        lost = np.median(np.abs(sources[ahead] - sources)[unbroken]) if unbroken.any() else gap * usual
        closed |= (gaps == gap) & (np.abs(moves - usual) < 0.7 * np.abs(moves - lost))
    closed &= np.minimum(counts[:-1], counts[1:]) > np.median(counts) / 4  # a stray trace is no shot
    return np.asarray(closed)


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


class Keys:
    """Lattices over `traces`, which leaves out auxiliaries, and dead traces whose headers were wiped."""

    def __init__(self, listing: TraceHeaders, options: GridOptions) -> None:
        self.listing, self.survey, self.options = listing, listing.survey, options
        self.positions = Positions(listing)
        self.chosen = tuple(key_name(key, self.survey.layout) for key in options.grid)
        self.traces = np.flatnonzero(~self._wiped() & ~listing.auxiliary)
        self.closed_gaps = 0
        self.stale: tuple[str, ...] = ()  # words that a stack has kept from its shots
        self._steps = {key_name(key, self.survey.layout): step for key, step in options.step.items()}
        self._lattices: dict[tuple[str, ...], Lattice] = {}
        self.components = Components.one(listing.count)
        self.restarts: Restarts | None = None  # with a group for every trace of the listing
        if options.weighs_evidence:
            self._sort_into_groups()

    def _sort_into_groups(self) -> None:
        if "trace_code" not in self.chosen:
            self.components = find_components(self.listing, self.positions, self.traces)
        if self.chosen not in ((), ("shot", "channel"), ("channel",)):
            return
        found = find_restarts(self.listing, self.positions, self.traces, self.components.of[self.traces])
        if found is None:
            return
        group = np.full(self.listing.count, -1, np.int8)
        group[self.traces] = found.group
        if found.what != "components":
            self.restarts = found._replace(group=np.maximum(group, 0))
        elif self.components.count == 1:
            self.components = labelled(self.listing, group, self.traces)

    def _wiped(self) -> Mask:
        wiped = ~self.listing.live
        dead = np.flatnonzero(wiped)
        chosen = [name for name in self.chosen if name not in DERIVED_KEYS]
        for name in (*NUMBERING, *COORDINATES, *chosen):
            wiped[dead[self.listing.word(name)[dead] != 0]] = False
        return wiped

    def include(self, names: tuple[str, ...]) -> None:
        """Settle which traces have headers, now that the keys are known."""
        words = [self.listing.word(name) for name in names if name not in DERIVED_KEYS]
        keyed = self.listing.live | ("trace" in names)
        for word in words:
            keyed |= word != 0
        if set(names) & {"station", *STATION_KEYS, *BIN_KEYS, *SPREAD_KEYS}:
            for name in COORDINATES:
                keyed |= self.listing.word(name) != 0
        traces = np.flatnonzero(keyed & ~self.listing.auxiliary)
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
        if not self.options.weighs_evidence or len(traces) < 8:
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
        if not (self.options.weighs_evidence and self.is_prestack and len(self.positions.ends) == 2):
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
        if self.restarts and name == {"cables": "channel", "lines": "shot"}[self.restarts.what]:
            return lattice.side_by_side(self.restarts.group[self.traces].astype(np.int64))
        if name == "shot" and not self.options.weighs_evidence:
            closed = skipped_numbers(lattice, self.positions, self.traces)
            self.closed_gaps = int(closed.sum())
            return lattice.without_gaps(closed)
        return lattice

    def _places_in(self, gather: Indices | None) -> Indices:
        if gather is None and not self.options.weighs_evidence:
            return self.traces + 1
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
        if self.chosen or not (self.positions.ends == ["receiver"] or self.is_prestack):
            return lattice
        closed = rolling_gaps(lattice.positions, points[np.argsort(numbers)])
        left_out = int((np.diff(lattice.positions) - 1)[closed].sum())
        return replace(lattice.without_gaps(closed), left_out=left_out)

    def _offset_lattice(self, offsets: Integers, gather: Indices | None) -> Lattice:
        """Unless the user asks for even offsets, one that no gather has is no hole."""
        lattice = measured("offset", offsets, gather)
        gaps = np.diff(lattice.positions)
        if self.options.grid or not self.options.weighs_evidence:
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
