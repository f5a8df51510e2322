"""Where new traces go in the output, and the counts that they outdate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.export.headers import HeaderMaker
from seiscore.export.sorting_axes import sorting_axes
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.grid.computed_words import key_words
from seiscore.geometry.grid.order import find_sort_order
from seiscore.geometry.lattice import ranks_within
from seiscore.geometry.table import Kind
from seiscore.io.words import Integers

_ROWS_AT_ONCE = 8192
# A file may be sorted by other words than those of its grid.
_SORT_KEYS = (
    ("cdp", "offset"),
    ("cdp", "|offset|"),
    ("cdp", "shot"),
    ("offset", "cdp"),
    ("offset", "shot"),
    ("receiver_x", "shot"),
)


@dataclass(frozen=True)
class OutputOrder:
    """The traces of the output, in order."""

    rows: Integers  # of the trace table
    gathers: Integers  # equal along each run of traces that share the file's primary sort key
    primary: str


def output_order(dataset: Dataset, new_rows: Indices, maker: HeaderMaker) -> OutputOrder:
    """The input's traces keep their order, and each new one goes beside its neighbour in the sort."""
    if not len(new_rows):
        stored = dataset.table.stored
        return OutputOrder(np.arange(stored, dtype=np.int32), np.broadcast_to(0, stored), "")
    has_cell = dataset.cell_of[new_rows] >= 0
    order = _by_cells(dataset, new_rows[has_cell], maker)
    return order if has_cell.all() else _with_loose(dataset, order, new_rows[~has_cell])


def _by_cells(dataset: Dataset, new_rows: Indices, maker: HeaderMaker) -> OutputOrder:
    cell_of = dataset.cell_of[: dataset.table.stored]
    traces = np.arange(len(cell_of), dtype=np.int32)  # tables by trace are what memory grows with
    placed = traces[cell_of >= 0]
    primary, ranks, lines, gathers = _ranks(dataset, placed, new_rows, maker)
    old, new = ranks[: len(placed)], ranks[len(placed) :]
    by_rank = np.argsort(old, kind="stable")
    following = np.searchsorted(old[by_rank], new, side="right")
    before, after = by_rank[np.maximum(following - 1, 0)], by_rank[np.minimum(following, len(old) - 1)]
    own_line = lines[len(placed) :]
    leads = (following == 0) | ((lines[before] != own_line) & (lines[after] == own_line))
    slots = np.where(leads, placed[after], placed[before] + 1)
    neighbours = np.maximum(np.cumsum(cell_of >= 0, dtype=np.int32) - 1, 0)
    if len(auxiliaries := np.flatnonzero(dataset.table.kind[: len(traces)] == Kind.AUXILIARY)):
        # Auxiliaries stay with their own record, ahead of its traces or behind them.
        shots = dataset.survey.word("shot")
        ahead = auxiliaries[shots[auxiliaries] != shots[placed[neighbours[auxiliaries]]]]
        neighbours[ahead] = np.minimum(neighbours[ahead] + 1, len(placed) - 1)
        own_gather = gathers[len(placed) :]
        leads |= (gathers[before] != own_gather) & (gathers[after] == own_gather)
        beside = np.where(leads, after, before)
        apart = gathers[beside] != own_gather
        ends = [np.searchsorted(neighbours, beside, side=side) for side in ("left", "right")]
        slots = np.where(apart, np.where(leads, *ends), placed[beside] + ~leads)
    order = np.lexsort((new, leads, slots))
    every_gather = gathers[neighbours]
    return OutputOrder(
        np.insert(traces, slots[order], new_rows[order]),
        np.insert(every_gather, slots[order], gathers[len(placed) :][order]),
        primary,
    )


def _with_loose(dataset: Dataset, order: OutputOrder, loose: Indices) -> OutputOrder:
    """Rows with no cell join the end of their gather, or follow the last one."""
    table, primary = (
        dataset.table,
        order.primary if order.primary in ("cdp", "inline", "crossline") else "shot",
    )
    old, new = table.label(primary, order.rows.astype(np.int64)), table.label(primary, loose)
    by_key = np.lexsort((table.label("channel", loose), table.label("shot", loose), new))
    loose, new = loose[by_key], new[by_key]
    by_old = np.argsort(old, kind="stable")
    last = by_old[np.maximum(np.searchsorted(old[by_old], new, side="right") - 1, 0)]
    joins = old[last] == new
    slots = (
        np.searchsorted(old, new, side="right")
        if (np.diff(old) >= 0).all()
        else np.where(joins, last + 1, len(old))
    )
    gathers = np.where(
        joins, order.gathers[last], order.gathers.max() + 1 + np.unique(new, return_inverse=True)[1]
    )
    return OutputOrder(
        np.insert(order.rows, slots, loose), np.insert(order.gathers, slots, gathers), order.primary
    )


def _ranks(
    dataset: Dataset, placed: Integers, new_rows: Indices, maker: HeaderMaker
) -> tuple[str, Integers, Integers, Integers]:
    """The primary key; then, for the placed traces followed by the new ones, their rank, line and gather."""
    count = len(placed)
    cells = np.concatenate([dataset.cell_of[placed], dataset.cell_of[new_rows]], dtype=np.int32)
    parts = sorting_axes(dataset.grid, cells, count)
    shape = [part.length for part in parts]
    walk = find_sort_order([part.places[:count] for part in parts])
    ranks, width = walk.rank([part.places for part in parts], shape), shape[walk.axes[-1]]
    if len(parts) > 2 and parts[walk.axes[-1]].axis is None:
        width *= shape[walk.axes[-2]]  # the components of a station are no line of their own
    ranks = ranks.astype(np.int32 if math.prod(shape) < 2**31 else np.int64)
    lines, moves = ranks // width, np.diff(ranks[:count])
    if (moves < 0).any():
        for name, keys in _other_sorts(dataset, placed, new_rows, maker):
            first, second = (np.unique(key, return_inverse=True)[1] for key in keys)
            pair = find_sort_order([first[:count], second[:count]])
            other = pair.rank([first, second], (int(first.max()) + 1, int(second.max()) + 1))
            if pair.axes == (0, 1) and (np.diff(other[:count]) >= 0).all():
                # Traces that tie may have been left in the order of the grid.
                untied = np.argsort(np.lexsort((cells, other)))
                follows = dataset.options.holes != "numbering" and (np.diff(untied[:count]) > 0).all()
                return name, untied if follows else other, first, first
        # Lines may be shot to and fro.
        votes = np.sign(moves) * (np.diff(lines[:count]) == 0)
        backwards = np.bincount(lines[1:count], votes, int(lines.max()) + 1) < 0
        ranks = np.where(backwards[lines], lines * width + width - 1 - ranks % width, ranks)
    if len(dataset.axes) == 1:
        return "", ranks, lines, 0 * lines
    slowest = next(axis for n in walk.axes if (axis := parts[n].axis) is not None)
    gathers = cells // math.prod(dataset.shape[slowest + 1 :]) % dataset.shape[slowest]
    return dataset.axes[slowest].name, ranks, lines, gathers


def _other_sorts(
    dataset: Dataset, placed: Integers, new_rows: Indices, maker: HeaderMaker
) -> Iterator[tuple[str, list[Indices]]]:
    def column(key: str) -> Indices:
        name = key.strip("|")
        parts = [dataset.survey.word(name)[placed].astype(np.int64)]
        unknown = np.flatnonzero(~dataset.grid.surveyed[placed])
        parts[0][unknown] = parts[0][np.maximum(unknown - 1, 0)]
        for first in range(0, len(new_rows), _ROWS_AT_ONCE):
            headers = maker.headers(new_rows[first : first + _ROWS_AT_ONCE])
            parts.append(dataset.survey.layout[name].read(headers, dataset.survey.file.order))
        return np.concatenate(parts) if name == key else np.abs(np.concatenate(parts))

    surveyed = dataset.grid.surveyed[: dataset.table.stored]
    for keys in _SORT_KEYS:
        moves = np.sign(np.diff(dataset.survey.word(keys[0])[surveyed].astype(np.int64)))
        if moves.any() and abs(moves.sum()) == np.count_nonzero(moves):
            yield keys[0], [column(key) for key in keys]


def recounted(dataset: Dataset, order: OutputOrder) -> dict[str, Integers]:
    """New values for the words that count traces, through the file or from 1 in each gather."""
    old = order.rows < dataset.table.stored
    if old.all():
        return {}
    counters = ["line_sequence", "file_sequence"]
    counters += {"cdp": ["cdp_trace"], "shot": ["channel"] * (dataset.axes[-1].name == "position")}.get(
        order.primary, []
    )
    stored = dataset.table.stored
    keys = key_words(dataset.axes, dataset.survey.layout).values()
    trusted = dataset.grid.surveyed[:stored] | (dataset.table.kind[:stored] == Kind.AUXILIARY)
    counts = {name: _counted_again(dataset, order, name) for name in dataset.grid.search.counters}
    for name in counters:
        values: Integers = dataset.survey.word(name)[trusted]
        if any(map(dataset.survey.layout[name].overlaps, keys)) or not values.any() or name in counts:
            continue
        if name.endswith("sequence") and (values[1:] > values[:-1]).all():
            ahead = int(np.argmax(old & trusted[np.where(old, order.rows, 0)]))
            first = min(
                max(int(values[0]) - ahead, min(int(values[0]), 1)),
                dataset.survey.layout[name].largest - len(old),
            )
            counts[name] = first + np.arange(len(old), dtype=np.int32)
        elif np.array_equal(values, _count_in_runs(order.gathers[old])[trusted]):
            counts[name] = _count_in_runs(order.gathers)
    return counts


def _counted_again(dataset: Dataset, order: OutputOrder, name: str) -> Integers:
    """A word that counts the traces of the line or the file, or of each gather from one of its ends."""
    rows = order.rows.astype(np.int64)
    counts, word = dataset.table.label(name, rows), dataset.survey.word(name)
    placed = np.flatnonzero(dataset.cell_of[rows] >= 0)
    recorded = np.flatnonzero(dataset.grid.surveyed[: dataset.table.stored])
    if len(dataset.shape) == 1:
        counts[placed] = word[recorded[0]] + np.arange(len(placed))
        return counts
    if (np.diff(word[recorded]) == np.diff(recorded)).all():
        return np.asarray(word[recorded[0]] - recorded[0] + np.arange(len(rows)))
    by_cell = recorded[np.argsort(dataset.cell_of[recorded], kind="stable")]
    onward = 1 if np.sign(np.diff(word[by_cell])).sum() >= 0 else -1
    placed = placed[np.argsort(onward * dataset.cell_of[rows[placed]], kind="stable")]
    counts[placed] = word[recorded].min() + ranks_within(dataset.cell_of[rows[placed]] // dataset.shape[1])
    return counts


def _count_in_runs(gathers: Integers) -> Integers:
    starts: Mask = np.append(True, gathers[1:] != gathers[:-1])
    places = np.arange(len(gathers), dtype=np.int32)
    return np.asarray(places - np.maximum.accumulate(places * starts) + 1)
