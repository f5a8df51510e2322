"""The receiver station of each cell, on a grid of shots by stations."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points


@dataclass(frozen=True, eq=False)
class StationMap:
    """Each shot has a window of lines by stations, whose lines follow one another along the last axis."""

    points: Points  # (lines, stations) of the whole survey; NaN beyond the ends of a line
    seen: Mask  # the stations that some trace shows; the others lie evenly between them
    first_line: Indices  # of each shot's window
    first_station: Indices
    lines: int  # in a window
    width: int
    hole_cells: Indices  # flat and ascending
    hole_channels: Indices  # the channel that each of these had; all 0 if channels are not numbered

    def windows(self, shots: slice) -> tuple[Indices, Indices]:
        """The line and the station of each cell of these shots, to broadcast to (shots, lines, width)."""
        line = self.first_line[shots, None, None] + np.arange(self.lines)[:, None]
        return line, self.first_station[shots, None, None] + np.arange(self.width)

    def receivers(self, shot: Floats, column: Floats) -> Points:
        """Also between the cells of a line."""
        row = np.floor(shot).astype(np.int64)
        line, place = np.divmod(column, self.width)
        at = self.first_line[row] + line.astype(np.int64)
        before, after = (
            self.points[at, self.first_station[row] + side(place).astype(np.int64)]
            for side in (np.floor, np.ceil)
        )
        return np.asarray(before + (after - before) * (place % 1))

    def channels(self, shot: Floats, column: Floats) -> Floats:
        """NaN where the cell is no hole of the recording."""
        cells = np.where(shot % 1 + column % 1, -1, shot * self.lines * self.width + column)
        if not self.hole_channels.any():
            return np.full(len(cells), np.nan)
        found = np.searchsorted(self.hole_cells, cells).clip(max=len(self.hole_cells) - 1)
        return np.where(self.hole_cells[found] == cells, self.hole_channels[found], np.nan)
