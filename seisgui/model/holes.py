"""What a run would add to a dataset and what it would leave, in words."""

from typing import Literal, NamedTuple

from seiscore.geometry.dataset import Dataset
from seiscore.messages import counted


class Statement(NamedTuple):
    kind: Literal["Plan", "Added", "Left", "Warning"]
    text: str


def holes_account(dataset: Dataset) -> list[Statement]:
    wanted = int(dataset.table.wanted.sum())
    additions = dataset.additions or (
        f"{counted(wanted, 'missing trace')}." if wanted else f"Nothing. {no_holes(dataset)}",
    )
    return [
        *([Statement("Plan", dataset.plan)] if dataset.plan else []),
        *(Statement("Added", text) for text in additions),
        *(Statement("Left", text) for text in dataset.omissions),
        *(Statement("Warning", text) for text in dataset.warnings),
    ]


def no_holes(dataset: Dataset) -> str:
    """For data in which no trace is wanted. It claims no more than was looked for."""
    name = dataset.survey.name
    if not dataset.searched:
        return f"No trace of {name} is dead. Its headers cannot show absent traces."
    return f"No gap in {name} counts as a hole." if dataset.omissions else f"No trace is missing from {name}."
