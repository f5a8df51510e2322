"""New source lines and receiver lines between the recorded ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.errors import InputError, unknown_name
from seiscore.geometry.grid.computed_words import ComputedWords, Values
from seiscore.geometry.lattice import ranks_within
from seiscore.geometry.stations.acquisition import Acquisition
from seiscore.geometry.stations.lines import Lines
from seiscore.geometry.table import TraceTable
from seiscore.io.words import Bytes

_KINDS = ("receiver_lines", "source_lines")
_LARGEST_NUMBER = 2**31 - 1


def with_infill(
    table: TraceTable, words: ComputedWords, factors: Mapping[str, int], inside: Mask
) -> TraceTable:
    """The table with a wanted row for each new trace. `inside` are the rows that belong to the survey."""
    for name in factors:
        if name not in _KINDS:
            raise unknown_name("kind of line for --infill", name, _KINDS)
    if (shot := table.acquisition) is None:
        raise InputError(
            f"--infill needs the positions of the sources and receivers. {table.why_no_positions}"
        )
    rows = np.flatnonzero(inside)
    for name, make in zip(_KINDS, (_receiver_lines, _source_lines), strict=True):
        if (factor := factors.get(name, 1)) == 1:
            continue
        ends = np.array(table.ends(rows))
        fixed = np.isfinite(ends).all(axis=0)
        lines = shot.sources if name == "source_lines" else shot.receivers
        new = make(table, words, shot, rows[fixed], ends[:, fixed], factor) if lines.line_spacing else None
        if not new:
            raise InputError(
                f"--infill {name}={factor} needs two or more {name.replace('_', ' ')} side by side, and "
                f"{table.survey.name} has none. --densify adds shots or receivers along a line."
            )
        rows = np.append(rows, len(table) + np.arange(len(new)))
        table = table.extended(new, table.component[new.parents])
    return table


@dataclass(frozen=True, eq=False)
class Infill:
    """A `Placement`. Each trace has its parent's header, with one end on the way between two stations."""

    table: TraceTable
    computed: ComputedWords
    end: str
    parents: Indices
    between: Indices  # (2, traces): rows that have those stations
    share: Floats  # of the way from the first to the second
    source: Points
    receiver: Points
    numbers: Values  # its new shot or channel number

    def __len__(self) -> int:
        return len(self.parents)

    def ends(self, numbers: Indices) -> tuple[Points, Points]:
        return self.source[numbers], self.receiver[numbers]

    def templates(self, numbers: Indices) -> Bytes:
        headers = self._headers(self.parents[numbers])
        headers[:, 240:396], headers[:, 400:472] = 0, 0  # a revision 2 extension would outrank the new words
        return headers

    def words(self, numbers: Indices) -> Values:
        computed, values = self.computed, self._values(self.parents[numbers])
        before, (first, second) = computed.midpoints(values), map(self._values, self.between[:, numbers])
        repeats_shot = np.array_equal(values["source_point"], values["shot"])
        for name in computed.of_end(self.end) + ["source_point"] * (self.end == "source"):
            values[name] = first[name] + self.share[numbers] * (second[name] - first[name])
        computed.put(values, "source", self.source[numbers])
        computed.put(values, "receiver", self.receiver[numbers])
        computed.follow_midpoints(values, before)
        values |= {name: column[numbers] for name, column in self.numbers.items()}
        if repeats_shot:
            values["source_point"] = values["shot"]
        if computed.positions.has_offset_word:
            distance = np.abs(self.receiver[numbers] - self.source[numbers]) / self.table.survey.unit_metres
            values["offset"] = np.copysign(distance, values["offset"])
        return computed.as_stored(values)

    def _headers(self, rows: Indices) -> Bytes:
        headers = self.table.survey.file.headers(np.minimum(rows, self.table.stored - 1))
        for places, placement, numbers in self.table.placed(rows):
            headers[places] = placement.templates(numbers)
        return headers

    def _values(self, rows: Indices) -> Values:
        values = self.computed.named(self.computed.decode(self._headers(rows)))
        for places, placement, numbers in self.table.placed(rows):
            for name, column in placement.words(numbers).items():
                values[name][places] = column
        return values


def _receiver_lines(
    table: TraceTable, words: ComputedWords, shot: Acquisition, rows: Indices, ends: Points, factor: int
) -> Infill:
    """In each shot, between each receiver and the one beside it on the next line."""
    source, receiver = ends
    gather = np.unique(source, return_inverse=True)[1] * 256 + table.component[rows]
    first, second = _side_by_side(receiver, shot.receivers, 0.75, gather)
    step = np.repeat(np.arange(1, factor), len(first))
    first, second = np.tile(first, factor - 1), np.tile(second, factor - 1)
    new = receiver[first] + step / factor * (receiver[second] - receiver[first])
    channels = _new_numbers(table.label("channel", rows), first, step)
    between = rows[np.array([first, second])]
    numbers = {"channel": channels}
    return Infill(table, words, "receiver", rows[first], between, step / factor, source[first], new, numbers)


def _source_lines(
    table: TraceTable, words: ComputedWords, shot: Acquisition, rows: Indices, ends: Points, factor: int
) -> Infill:
    """On land, a new shot is heard by the stations of the two beside it. A boat tows its cables along."""
    source, receiver = ends
    points, one, gather = np.unique(np.round(source, 4), return_index=True, return_inverse=True)
    first, second = _side_by_side(points, shot.sources, 4, np.zeros(len(points), np.int64))
    step = np.repeat(np.arange(1, factor), len(first))
    first, second = np.tile(first, factor - 1), np.tile(second, factor - 1)
    normal = 1j * shot.sources.heading
    shift = step / factor * ((points[second] - points[first]) / normal).real * normal

    by_gather, counts = np.argsort(gather, kind="stable"), np.bincount(gather)
    heard = first if shot.towed else np.concatenate([first, second])
    new_shot = np.repeat(np.arange(len(heard)), counts[heard])
    members = by_gather[(np.cumsum(counts) - counts)[heard][new_shot] + ranks_within(new_shot)]
    new_shot %= max(len(first), 1)
    new_source, new_receiver = (
        (points[first] + shift)[new_shot],
        receiver[members] + shift[new_shot] * shot.towed,
    )
    channels = table.label("channel", rows[members])
    if not shot.towed:
        station = (
            np.unique(np.round(new_receiver, 4), return_inverse=True)[1] * 256
            + table.component[rows[members]]
        )
        kept = np.unique(new_shot * (station.max(initial=0) + 1) + station, return_index=True)[1]
        kept = kept[np.abs(new_receiver - new_source)[kept] <= shot.longest_offset]
        local = new_receiver[kept] / shot.receivers.heading
        line = np.rint(
            (local.imag - local.imag.min(initial=np.inf)) / (shot.receivers.line_spacing or np.inf)
        )
        kept = kept[np.lexsort((local.real, line, new_shot[kept]))]
        members, new_shot, new_source, new_receiver = (
            column[kept] for column in (members, new_shot, new_source, new_receiver)
        )
        channels = channels[kept]
        if len(np.unique(((new_shot << 32) + channels) * 256 + table.component[rows[members]])) < len(kept):
            channels = ranks_within(new_shot) + 1  # they differ between the two shots
    shots = _new_numbers(table.label("shot", rows[one]), first, step)
    between = rows[one[np.array([first, second])]][:, new_shot]
    numbers = {"shot": shots[new_shot], "channel": channels.astype(np.float64)}
    share = (step / factor)[new_shot]
    return Infill(table, words, "source", rows[members], between, share, new_source, new_receiver, numbers)


def _side_by_side(
    points: Points, lines: Lines, most_stations: float, gather: Indices
) -> tuple[Indices, Indices]:
    """Pairs of points of one gather, of which the second lies across from the first, on the next line."""
    from scipy.spatial import KDTree

    assert lines.line_spacing
    local = points / lines.heading
    reach = most_stations * lines.station_spacing + 2 * lines.stray
    scaled = np.column_stack([local.real / reach, local.imag / lines.line_spacing * 2, 4 * gather])
    distance, other = KDTree(scaled).query(scaled + np.array([0, 2, 0]), distance_upper_bound=1)
    found = np.flatnonzero(np.isfinite(distance))
    return found, other[found]


def _new_numbers(used: Indices, parents: Indices, step: Indices) -> Floats:
    """The parent's number, with the count of the new line ahead of it: 37 gives 137, 237 and so on."""
    stride = 10 ** len(str(int(np.abs(used).max())))
    numbers = used[parents] + step * stride
    if numbers.max(initial=0) > _LARGEST_NUMBER:
        numbers = used.max() + 1 + np.unique(numbers, return_inverse=True)[1]
    return numbers.astype(np.float64) if np.ptp(used) else np.zeros(len(parents))
