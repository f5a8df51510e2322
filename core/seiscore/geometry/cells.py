"""What a cell of the grid can hold."""

from enum import IntEnum


class CellState(IntEnum):
    OUTSIDE = 0  # beyond the survey's outline
    RECORDED = 1
    MISSING = 2  # zero, flagged dead, not finite, or absent
    KILLED = 3
    DUPLICATE = 4  # recorded, by more than one trace
