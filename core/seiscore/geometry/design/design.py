"""A regularised output before it is computed: its traces, as further rows of the survey's table."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.new_traces import BinnedTraces, DesignedTraces, ListedTraces
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.design.proposal import Proposal
from seiscore.geometry.options import GridOptions
from seiscore.geometry.table import TraceTable
from seiscore.io.field_geometry.targets import Targets, read_targets
from seiscore.messages import counted


def designed_rows(table: TraceTable) -> tuple[Indices, list[DesignedTraces]]:
    """The rows that a design has added to a table, and their placements: one for each component."""
    placements = [one for one in table.placements if isinstance(one, DesignedTraces)]
    return np.arange(len(table) - sum(map(len, placements)), len(table)), placements


class Design:
    """Cheap to make, however large: only `dataset` takes memory. Each component gets every trace, in turn."""

    def __init__(self, survey: Dataset, options: DesignOptions, grid: GridOptions | None = None) -> None:
        """`grid` gives the bins' sizes and azimuth, in place of the survey's own settings."""
        self.survey, self.options = survey, options
        table, proposal = survey.table, Proposal(survey, options, grid)
        self.components: list[int] = np.unique(table.component[table.live]).tolist()
        self.notes: tuple[str, ...] = ()
        self.placements: list[DesignedTraces]
        if options.targets:
            targets = read_targets(Path(options.targets), options.target_columns, survey.survey.unit_metres)
            if survey.survey.unit_degrees is not None:
                raise InputError("--targets needs a survey with map coordinates, and this one is in degrees.")
            _check_near(targets, table, Path(options.targets).name)
            self.placements = [ListedTraces(table, one, targets) for one in self.components]
            self.notes = targets.notes
        else:
            self.placements = [
                BinnedTraces(table, one, proposal.bins, proposal.classes) for one in self.components
            ]

    def __len__(self) -> int:
        return sum(map(len, self.placements))

    @property
    def binned(self) -> BinnedTraces | None:
        """The bins and the offset classes, unless the traces come from a table."""
        return first if isinstance(first := self.placements[0], BinnedTraces) else None

    @cached_property
    def dataset(self) -> Dataset:
        """The survey with the design's rows, which alone are wanted."""
        table = replace(self.survey.table, wanted=np.zeros(len(self.survey.table), bool))
        for placement in self.placements:
            table = table.extended(placement, placement.component)
        return self.survey.with_table(table)

    def facts(self) -> list[tuple[str, str]]:
        if binned := self.binned:
            facts = [("Bins", str(binned.bins)), ("Offsets", binned.classes.description)]
        else:
            positions = counted(len(self.placements[0]), "position")
            facts = [("Targets", f"{positions} from {Path(self.options.targets or '').name}")]
        if len(self.components) > 1:
            facts.append(("Components", f"{len(self.components)}, one after another"))
        return [*facts, *(("Note", note) for note in self.notes)]


def _check_near(targets: Targets, table: TraceTable, name: str) -> None:
    """Refuse targets that are all over a survey's width away from it, as in another coordinate system."""
    live = np.flatnonzero(table.live)
    ends = np.concatenate(table.ends(live[:: 1 + len(live) // 4096]))
    if not len(ends := ends[np.isfinite(ends)]):
        return
    centre, wanted = ends.mean(), (targets.source + targets.receiver) / 2
    reach = 3 * abs(ends - centre).max()
    if abs(wanted - centre).min() > reach:
        swapped = abs(1j * wanted.conj() - centre).min() <= reach
        raise InputError(
            f"The nearest position in {name} is {abs(wanted - centre).min():,.0f} m from the survey's "
            "centre, so no trace can be computed. "
            + ("Its x and y seem to be swapped." if swapped else "Check its unit and coordinate system.")
        )
