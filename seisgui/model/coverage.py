"""What each cell of the grid is, as the strips and the map colour it."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Mask, Region
from seiscore.geometry.dataset import CellState, Dataset

Marks = NDArray[np.uint8]


class Mark(IntEnum):
    OUTSIDE = 0
    RECORDED = 1
    MISSING = 2
    KILLED = 3
    DUPLICATE = 4
    REBUILT = 5
    UNDECIDED = 6  # only one of two equally good plans has it


# The same in the window and in reports.
MARK_COLOURS = {
    Mark.RECORDED: "#a4abb5",
    Mark.MISSING: "#e8590c",
    Mark.KILLED: "#a23bb8",
    Mark.DUPLICATE: "#f2d13d",
    Mark.REBUILT: "#1592e6",
    Mark.UNDECIDED: "#f7c9a3",
}

_MARK_OF_STATE = np.zeros(max(CellState) + 1, np.uint8)
_MARK_OF_STATE[list(CellState)] = [Mark[state.name] for state in CellState]


def marks(dataset: Dataset, region: Region, finished: Mask | None = None) -> Marks:
    """The marks of a region. `finished` covers the region too, and says which holes have been filled."""
    found: Marks = _MARK_OF_STATE[dataset.state[region]]
    if len(dataset.grid.undecided):
        found[dataset.undecided[region]] = Mark.UNDECIDED
    if finished is not None:
        found[finished & ~dataset.live[region]] = Mark.REBUILT
    return found
