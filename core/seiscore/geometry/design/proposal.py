"""A survey's natural bins and offset classes, from how it was shot. The user's settings replace any of it."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset, open_dataset
from seiscore.geometry.design.bins import BinGrid, Binning, CdpLine, covering, grid_of_stack, line_through
from seiscore.geometry.design.offset_classes import OffsetClasses, line_offsets, offset_sectors, offset_tiles
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.grid.bins import fit_bins
from seiscore.geometry.options import GridOptions
from seiscore.geometry.stations.lines import Lines
from seiscore.io.reading import read

_ROUND_STEPS = (1, 0.5, 0.25, 0.1, 0.125, 0.05, 0.0625, 0.025, 0.01)  # of a length's power of ten
_PART_OF_MILE = 27.5  # feet; stations of 55, 82.5, 110, 165 and 220 are multiples of it
_MOST_PARTS = 16
_BIN_KEYS = ("inline", "crossline", "cdp")
_SAME = 0.05  # of a bin or a tile: places that are closer differ only by rounding
_SAMPLED_TRACES = 200_000
_ACROSS = 0.5  # the sine of the angle from which source lines count as crossing the receiver lines
_PARALLEL = 0.1  # and the sine up to which they run beside them
_SPARSE = 2.5  # receivers this many shot spacings apart are nodes
_FEWEST_OFFSETS = 3
_EXACT = 0.001  # the error of a length that was measured on regular traces


def round_length(metres: float, tolerance: float, unit: float) -> float:
    """The roundest length within the tolerance, in a unit of this many metres."""
    length = metres / unit
    decade = 10.0 ** math.floor(math.log10(length))
    multiples = (whole_multiple(length, step * decade, tolerance) for step in _ROUND_STEPS)
    rounded = [next(filter(None, multiples), None)]
    if unit != 1 and length < (_MOST_PARTS + 0.5) * _PART_OF_MILE:
        rounded.append(whole_multiple(length, _PART_OF_MILE, tolerance))
    return unit * min(filter(None, rounded), key=lambda one: abs(one - length), default=length)


def whole_multiple(length: float, step: float, tolerance: float) -> float | None:
    multiple = round(length / step) * step
    return multiple if abs(multiple / length - 1) <= tolerance else None


def round_azimuth(azimuth: float, length: float) -> float:
    """From 0 up to 180. A line that is `length` bins long turns by no more than a quarter of a bin."""
    slack = min(0.2, math.degrees(0.25 / max(length, 1)))
    rounded = (round(azimuth, digits) for digits in range(4))
    return next((one for one in rounded if abs(one - azimuth) < slack), azimuth) % 180


@dataclass(frozen=True, eq=False)
class RegularInput:
    """Distances are in metres."""

    centres: Points
    step: complex  # from a bin to the next
    across: float | None  # None along a 2D line
    vectors: Points  # the offsets of the fullest bin

    @property
    def tiles(self) -> tuple[float, float] | None:
        """None unless the offset vectors lie on a lattice along and across the inlines."""
        local, sizes = self.vectors * abs(self.step) / self.step, []
        for values in (local.real, local.imag):
            size = _usual_gap(values, self.step)
            if not (self.across and size) or np.abs(values / size - np.rint(values / size)).max() > _SAME:
                return None
            sizes.append(size)
        return sizes[0], sizes[1]

    @property
    def offset_step(self) -> float | None:
        lengths = np.abs(self.vectors)
        signed = lengths if self.across else np.copysign(lengths, (self.vectors / self.step).real)
        return _usual_gap(signed, self.step)


def regular_input(dataset: Dataset, rows: Indices) -> RegularInput | None:
    """None unless the grid is by bins, and the traces of each share a midpoint. `rows` are some live ones."""
    keys = len(list(takewhile(lambda axis: axis.name in _BIN_KEYS, dataset.axes)))
    if not 0 < keys < len(dataset.axes):
        return None
    fold, rows = math.prod(dataset.shape[keys:]), rows[dataset.cell_of[rows] >= 0]
    midpoints = np.mean(dataset.table.ends(rows), axis=0)
    bins, first, own = np.unique(dataset.cell_of[rows] // fold, return_index=True, return_inverse=True)
    if len(bins) < 3:
        return None
    centres = midpoints[first]
    steps = np.diff(centres) / np.diff(bins)
    along = float(np.median(np.abs(steps)))
    if not np.abs(midpoints - centres[own]).max() < _SAME * along:
        return None
    live = dataset.live.reshape(-1, fold)
    fullest = int(live.sum(axis=1).argmax())
    source, receiver = dataset.table.ends(dataset.row_at.reshape(-1, fold)[fullest][live[fullest]])
    if keys == 1 and np.all(np.abs(np.abs(steps) / along - 1) < 0.5):
        heading = np.exp(1j * np.angle(steps[min(np.searchsorted(bins, fullest), len(steps) - 1)]))
        return RegularInput(centres, complex(along * heading), None, receiver - source)
    usual = complex(np.median(steps.real), np.median(steps.imag))
    if not (inline := np.abs(steps - usual) < _SAME * along).any():
        return None
    step = complex(steps[inline].mean())
    across = _usual_gap(((centres - centres[0]) * abs(step) / step).imag, step)
    return RegularInput(centres, step, across, receiver - source)


def _usual_gap(values: Floats, step: complex) -> float | None:
    gaps = np.diff(np.sort(values))
    gaps = gaps[gaps > _SAME * abs(step)]
    return float(np.median(gaps)) if len(gaps) else None


class Proposal:
    def __init__(self, dataset: Dataset, options: DesignOptions, grid: GridOptions | None = None) -> None:
        table = dataset.table
        if table.why_no_positions or table.acquisition is None or table.positions is None:
            reason = table.why_no_positions or "No trace has both."
            raise InputError(f"Regularising needs the coordinates of sources and receivers. {reason}")
        self._options, self._grid, self._unit = options, grid or dataset.options, dataset.survey.unit_metres
        self._shooting, self._positions = table.acquisition, table.positions
        rows = np.flatnonzero(table.live)
        if len(rows) > _SAMPLED_TRACES:
            rows = rows[np.random.default_rng(0).random(len(rows)) < _SAMPLED_TRACES / len(rows)]
        source, receiver = table.ends(rows)
        known = np.isfinite(source + receiver)
        self._source, self._receiver, self._traces = source[known], receiver[known], int(table.live.sum())
        # Regular traces share no stations, and so pass for towed ones.
        self._regular = regular_input(dataset, rows[known]) if self._shooting.towed else None

    @cached_property
    def bins(self) -> Binning:
        options, grid, regular = self._options, self._grid, self._regular
        if options.bins_like:
            return self._bins_of_stack(Path(options.bins_like))
        origin = None
        if options.bin_origin:
            origin = complex(self._positions.to_metres(*np.array(options.bin_origin)[:, None])[0])
        along = grid.bin_along or self._along()
        if self._is_line and not (grid.bin_across or grid.bin_azimuth is not None):
            stations = self._shooting.sources if self._shooting.towed else self._dense
            road = regular.centres if regular else stations.points
            return line_through(self._source, self._receiver, road, along, options.first_crossline, origin)
        across, azimuth = grid.bin_across or self._across(), grid.bin_azimuth
        if azimuth is None and regular:
            azimuth = round(90 - math.degrees(cmath.phase(regular.step)), 2) % 360
        elif azimuth is None:
            length = float(np.ptp((self._midpoints / self._dense.heading).real))
            azimuth = round_azimuth(self._dense.azimuth, length / across)
        bins = fit_bins(
            self._midpoints, replace(grid, bin_along=along, bin_across=across, bin_azimuth=azimuth)
        )
        first = (options.first_inline, options.first_crossline)
        if origin is None:
            return covering(bins, self._midpoints, first, keep_origin=False)
        return covering(replace(bins, origin=origin), self._midpoints, first, keep_origin=True)

    @cached_property
    def classes(self) -> OffsetClasses:
        options, bins = self._options, self.bins
        # The last of a regular survey's own offsets must not be lost to rounding.
        recorded = self._shooting.longest_offset * (1 + _EXACT * bool(self._regular))
        longest = recorded if options.max_offset is None else options.max_offset
        located = bins.locate(self._midpoints)
        vectors = (self._receiver - self._source) / bins.headings(located.clip(0))
        tiles = options.offset_tiles or (None if options.offset_step or options.azimuths else self._tiles())
        if tiles:
            return offset_tiles(vectors, tiles[0], tiles[-1], longest)
        step = options.offset_step or self._offset_step(len(np.unique(located)), longest)
        if isinstance(bins, CdpLine) and not options.azimuths:
            return line_offsets(np.copysign(np.abs(vectors), vectors.real), step, longest)
        return offset_sectors(vectors, step, options.azimuths or 1, longest)

    @property
    def _midpoints(self) -> Points:
        return (self._source + self._receiver) / 2

    @property
    def _sine(self) -> float:
        return abs((self._shooting.sources.heading / self._shooting.receivers.heading).imag)

    @property
    def _is_line(self) -> bool:
        if self._regular:
            return self._regular.across is None
        shooting = self._shooting
        side_by_side = shooting.sources.count == shooting.receivers.count == 1 and self._sine < _PARALLEL
        return shooting.kind == "2D line" or (side_by_side and not shooting.towed)

    @cached_property
    def _has_nodes(self) -> bool:
        """Whether a few receivers lie under dense shots, so that the two trade their roles in the design."""
        sources, receivers = self._shooting.sources, self._shooting.receivers
        if self._shooting.towed or len(sources.points) <= len(receivers.points):
            return False
        apart = receivers.station_spacing or math.inf
        return 0 < _SPARSE * sources.station_spacing < apart and (
            self._is_line or (sources.line_spacing or math.inf) < apart
        )

    @property
    def _dense(self) -> Lines:
        """The lines whose stations set the bins."""
        return self._shooting.sources if self._has_nodes else self._shooting.receivers

    def _bins_of_stack(self, path: Path) -> BinGrid:
        bins = grid_of_stack(open_dataset(read(path)))
        if (bins.locate(self._midpoints) < 0).all():
            raise InputError(
                f"No midpoint lies on the grid of {path.name}. Do both have the same coordinates?"
            )
        return bins

    def _along(self) -> float:
        if self._regular:
            return self._rounded(abs(self._regular.step), _EXACT)
        return self._spacing(self._dense) / 2

    def _across(self) -> float:
        """Half the distance between the stations that spread the midpoints sideways."""
        if self._regular:
            return self._rounded(self._regular.across or self._along(), _EXACT)
        shooting = self._shooting
        sources, receivers = shooting.sources, shooting.receivers
        if self._has_nodes and sources.line_spacing:
            return self._rounded(sources.line_spacing, 0.03) / 2
        if shooting.towed and receivers.line_spacing:
            return self._rounded(receivers.line_spacing, 0.05) / (2 * shooting.guns)
        if shooting.towed and sources.line_spacing:
            return self._rounded(sources.line_spacing, 0.05) / shooting.guns
        if self._sine > _ACROSS and len(sources.points) > 1:
            sideways = self._spacing(replace(sources, station_spacing=self._sideways_step()))
            along = self._spacing(receivers)
            return (along if abs(sideways / along - 1) < 0.1 else sideways) / 2
        between = [lines.line_spacing for lines in (sources, receivers) if lines.line_spacing]
        return (self._rounded(min(between), 0.03) if between else self._spacing(receivers)) / 2

    def _sideways_step(self) -> float:
        """From a shot to the next, across the receiver lines. Shots may zigzag about their line."""
        sources = self._shooting.sources
        order = np.lexsort((sources.station, sources.line))
        linked = (np.diff(sources.station[order]) == 1) & (np.diff(sources.line[order]) == 0)
        if not linked.any() or sources.stray > 0.1 * sources.station_spacing:
            return sources.station_spacing * self._sine
        links = np.diff(sources.points[order])[linked] / self._shooting.receivers.heading
        return float(np.median(np.abs(links.imag))) or sources.station_spacing

    def _tiles(self) -> tuple[float, float] | None:
        """Twice the line spacings: each tile then covers the survey once."""
        if self._regular:
            tiles = self._regular.tiles
            return tiles and (self._rounded(tiles[0], _EXACT), self._rounded(tiles[1], _EXACT))
        sources, receivers = self._shooting.sources, self._shooting.receivers
        if self._shooting.kind != "land 3D" or not (sources.line_spacing and receivers.line_spacing):
            return None
        if self._has_nodes:
            along, across = receivers.station_spacing, receivers.line_spacing
            along, across = (across, along) if self._sine > _ACROSS else (along, across)
        elif self._sine > _ACROSS:
            along, across = sources.line_spacing / self._sine, receivers.line_spacing
        else:
            return None
        # Lines are laid a whole number of the other lines' stations apart.
        return (
            2 * (whole_multiple(along, self._spacing(self._dense), 0.03) or self._rounded(along, 0.03)),
            2 * (whole_multiple(across, 2 * self._across(), 0.02) or self._rounded(across, 0.02)),
        )

    def _offset_step(self, occupied_bins: int, longest: float) -> float:
        """The step that keeps the fold: twice the distance from a shot to the next on its own gun."""
        if self._regular:
            return self._rounded(self._regular.offset_step or longest or self._along(), _EXACT)
        shooting, finest = self._shooting, self._spacing(self._dense)
        sparse = shooting.receivers if self._has_nodes else shooting.sources
        if (shooting.towed or self._is_line) and len(sparse.points) > 1:
            step = 2 * shooting.guns * self._spacing(sparse)
            step = whole_multiple(step, finest, 0.03) or step
        else:
            step = self._rounded(longest * occupied_bins / self._traces, 0.2)
        if step > shooting.longest_offset / 2:  # a single offset would not show the moveout
            step = finest * (shooting.longest_offset / _FEWEST_OFFSETS // finest)
        return min(max(step, finest), longest or math.inf)

    def _spacing(self, lines: Lines) -> float:
        if not lines.station_spacing > 0:
            raise InputError(
                "The station spacing cannot be measured. Set --bin-along, --bin-across and --offset-step."
            )
        # Rounding may hide the error of the measurement, but must not let the bins drift off the stations.
        drift = 0.002 + 0.1 / (np.ptp(lines.station) + 1)
        error = min(0.2, 1 / math.sqrt(len(lines.points))) * lines.stray / lines.station_spacing
        return self._rounded(lines.station_spacing, min(0.1, min(drift, 0.01) + error))

    def _rounded(self, metres: float, tolerance: float) -> float:
        return round_length(metres, tolerance, self._unit)
