"""The nearest live traces of each cell along one axis of the grid, and interpolation between them."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Indices, Mask, Samples


@dataclass(frozen=True)
class LineNeighbours:
    """Arrays of shape (*grid, 2·per_side), in order along the axis. A cell is not its own neighbour."""

    cell: Indices  # flat index in the grid; meaningless where there is no neighbour
    lag: Indices  # signed distance in traces; 0 where the line has no such neighbour


def line_neighbours(live: Mask, axis: int, per_side: int) -> LineNeighbours:
    lines = np.moveaxis(live, axis, -1)
    length = lines.shape[-1]
    cells = np.moveaxis(np.arange(live.size).reshape(live.shape), axis, -1).ravel()
    flags = lines.ravel()
    recorded = np.flatnonzero(flags)
    here = np.arange(live.size)[:, None]
    passed = np.cumsum(flags)[:, None]
    steps = np.arange(per_side)
    rank = np.hstack([passed - flags[:, None] - per_side + steps, passed + steps])
    there = recorded[rank.clip(0, recorded.size - 1)]
    exists = (rank >= 0) & (rank < recorded.size) & (there // length == here // length)

    def on_grid(values: Indices) -> Indices:
        return np.ascontiguousarray(np.moveaxis(values.reshape(*lines.shape, -1), -2, axis))

    return LineNeighbours(on_grid(cells[there]), on_grid(np.where(exists, there - here, 0)))


def interpolated(values: Samples, live: Mask) -> Samples:
    """`values` (live cells, columns) at every cell: linear along each axis, and level beyond the ends.

    The axes are averaged by their expected errors, so the one along which the values change least decides.
    """
    filled, known = np.zeros((live.size, values.shape[1]), np.float32), live.copy()
    filled[live.ravel()] = values
    means = filled.mean(axis=1)
    lines = [line_neighbours(live, axis, 1) for axis in range(live.ndim)]
    steps = [
        ((means[line.cell[..., 1]] - means.reshape(live.shape)) ** 2 / line.lag[..., 1].clip(1))[
            live & (line.lag[..., 1] > 0)
        ]
        for line in lines
    ]
    roughness = [float(step.mean()) + 1e-6 if step.size else 1e3 for step in steps]
    while not known.all():
        holes = ~known
        sums, total = np.zeros((holes.sum(), values.shape[1])), np.zeros(holes.sum())
        for line, rough in zip(lines, roughness, strict=True):
            lags = np.abs(line.lag[holes])
            near = (lags > 0) / lags.clip(1)
            error = rough / (near.sum(axis=1) + 1e-9) * np.where(lags.all(axis=1), 1, 4)
            weights = near / (near.sum(axis=1) + 1e-9)[:, None] / error[:, None] ** 2
            sums += np.einsum("xk,xkt->xt", weights, filled[line.cell[holes]])
            total += weights.sum(axis=1)
        filled[holes.ravel()] = sums / (total[:, None] + 1e-300)
        known[holes] = total > 0
        lines = [] if known.all() else [line_neighbours(known, axis, 1) for axis in range(live.ndim)]
    return filled.reshape(*live.shape, -1)
