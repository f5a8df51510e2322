"""What a recipe's kills would do to the file on view. They are bare trace numbers, and name no file."""

from collections.abc import Collection

import numpy as np

from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import State
from seiscore.jobs.recipe import number_ranges
from seiscore.messages import counted

MOST_LISTED = 8
LONGEST_RANGES = 120


def kills_fit(dataset: Dataset, kills: Collection[int]) -> bool:
    return max(kills) <= dataset.table.stored


def kills_account(dataset: Dataset, kills: Collection[int]) -> str:
    name, numbers = dataset.survey.name, sorted(set(kills))
    ranges = number_ranges(numbers)
    ranges = ranges if len(ranges) <= LONGEST_RANGES else f"{ranges[:LONGEST_RANGES].rpartition(',')[0]},…"
    opening = f"The recipe kills {counted(len(numbers), 'trace')} by number: {ranges}."
    if not kills_fit(dataset, kills):
        return f"{opening} {name} has only {dataset.table.stored:,}, so they were picked on another file."
    rows = np.array(numbers) - 1
    rows = rows[np.isin(dataset.table.state[rows], (State.RECORDED, State.KILLED))]
    lines = [f"trace {row + 1}{_place(dataset, row)}" for row in rows[:MOST_LISTED].tolist()]
    if len(rows) > MOST_LISTED:
        lines.append(f"and {len(rows) - MOST_LISTED:,} more")
    effect = f"In {name}, {counted(len(rows), 'recorded trace')} would be replaced{':' if lines else '.'}"
    return "\n".join(
        [f"{opening} Trace numbers are valid only for the file that they were picked on.", "", effect, *lines]
    )


def _place(dataset: Dataset, row: int) -> str:
    if (cell := int(dataset.cell_of[row])) < 0:
        return ""
    indices = map(int, np.unravel_index(cell, dataset.shape))
    return f" ({dataset.position_of(tuple(slice(index, index + 1) for index in indices))})"
