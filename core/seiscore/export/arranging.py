"""Arranges the output of a run, from the trace table and its grid."""

from collections.abc import Mapping

import numpy as np

from seiscore.arrays import Indices
from seiscore.export.arrangement import UNCHANGED, Arrangement, Role
from seiscore.export.headers import HeaderMaker
from seiscore.export.order import output_order, recounted
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.grid.computed_words import key_words
from seiscore.geometry.table import Kind, State
from seiscore.io.scan import Health
from seiscore.io.words import Integers

_ARRAY_KEYS = {
    1: ("cdp",),
    2: ("inline", "crossline"),
    3: ("inline", "crossline", "offset"),
    4: ("inline", "crossline", "offset", "cdp_trace"),
}
_STEPS_PROBED = 4096


def arrange(dataset: Dataset, filled: Indices) -> Arrangement:
    """Every trace of the input, with the absent rows among `filled` in their places."""
    table = dataset.table
    if table.survey.array:
        return _of_array(dataset)
    maker, new = HeaderMaker(dataset), filled[filled >= table.stored]
    order = output_order(dataset, new, maker)
    rows, cells = order.rows, dataset.cell_of[order.rows]
    rebuilt = filled[~table.live[filled]]
    codes, header_of = np.zeros(len(table), np.int16), np.full(len(table), -1, np.int32)
    codes[rebuilt] = table.live_code(rebuilt)
    headless = rebuilt[~table.has_header(rebuilt)]
    header_of[headless] = headless
    counts = recounted(dataset, order)
    renumbered, notices = _renumbered(dataset, cells) if len(new) else ({}, ())
    return Arrangement(
        rows=rows,
        roles=_roles(dataset)[rows],
        codes=codes[rows],
        header_of=header_of[rows],
        gathers=order.gathers,
        cells=cells,
        shape=dataset.shape,
        new_headers=maker,
        words=counts | renumbered,
        counters=tuple(counts),
        keys=grid_keys(dataset),
        finer=_finer(dataset, cells) if len(new) else 1,
        notices=notices,
    )


def arrange_new(
    dataset: Dataset,
    rows: Indices,
    *,
    text: str,
    binary: Mapping[str, int],
    keeps_holes: bool = True,
    keys: tuple[str, ...] = (),
) -> Arrangement:
    """These absent rows alone, in this order, as a survey of their own: numbered from 1, and not marked."""
    numbers, none = np.arange(1, len(rows) + 1, dtype=np.int32), np.full(len(rows), -1, np.int32)
    counters = ("line_sequence", "file_sequence")
    return Arrangement(
        rows=rows,
        roles=np.full(len(rows), Role.HOLE, np.uint8),
        codes=dataset.table.live_code(rows).astype(np.int16),
        header_of=rows,
        gathers=none,
        cells=none,
        shape=(),
        new_headers=HeaderMaker(dataset),
        words=dict.fromkeys(counters, numbers),
        counters=counters,
        keys=keys,
        keeps_holes=keeps_holes,
        text=text,
        binary=binary,
    )


def grid_keys(dataset: Dataset) -> tuple[str, ...]:
    """The header words that number the grid, or that are to number an array's axes."""
    if dataset.survey.array:
        return dataset.options.grid or _ARRAY_KEYS[len(dataset.shape)]
    return tuple(word.name for word in key_words(dataset.axes, dataset.survey.layout).values())


def _of_array(dataset: Dataset) -> Arrangement:
    rows = dataset.row_at.reshape(-1)
    cells = np.arange(len(rows), dtype=np.int32)
    return Arrangement(
        rows=rows,
        roles=np.where(dataset.table.live[rows], Role.RECORDED, Role.HOLE).astype(np.uint8),
        codes=np.ones(len(rows), np.int16),
        header_of=cells,
        gathers=cells // dataset.shape[-1],
        cells=cells,
        shape=dataset.shape,
        keys=grid_keys(dataset),
        spacings=tuple(axis.spacing for axis in dataset.axes),
        keeps_holes=True,
    )


def _roles(dataset: Dataset) -> Integers:
    table, cells = dataset.table, dataset.cell_of
    inside = dataset.grid.inside.reshape(-1)[cells] & (cells >= 0)
    roles = np.full(len(table), Role.PADDING, np.uint8)
    roles[inside | table.wanted | (table.state != State.DEAD)] = Role.HOLE
    roles[: table.stored][table.survey.scanned.health == Health.GARBLED] = Role.HOLE
    roles[table.live] = Role.RECORDED
    roles[table.kind == Kind.AUXILIARY] = Role.AUXILIARY
    return roles


def _renumbered(dataset: Dataset, cells: Integers) -> tuple[dict[str, Integers], tuple[str, ...]]:
    """The keys that had no room between their values for the new traces."""
    words, notices = {}, []
    for number, word in key_words(dataset.axes, dataset.survey.layout).items():
        if (values := dataset.axes[number].numbers) is not None:
            places = np.unravel_index(np.maximum(cells, 0), dataset.shape)[number]
            words[word.name] = np.where(cells >= 0, np.rint(values[places]).astype(np.int64), UNCHANGED)
            notices.append(
                f"'{word.name}' had no room for the new traces. It is renumbered in every trace, from "
                f"{values[0]:.0f} to {values[-1]:.0f}."
            )
    return words, tuple(notices)


def _finer(dataset: Dataset, cells: Integers) -> int:
    """By how much the axis was densified along which the output steps most often."""
    index = np.unravel_index(np.maximum(cells[:_STEPS_PROBED], 0), dataset.shape)
    return dataset.axes[int(np.argmax([np.count_nonzero(np.diff(along)) for along in index]))].factor
