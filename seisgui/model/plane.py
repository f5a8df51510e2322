"""What the views need of a picture's place in the survey: a slice of the grid, gathers, or a stack."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from seiscore.arrays import Indices, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import TraceTable
from seisgui.model.slices import A, Ruler
from seisgui.model.traces import Cut

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections


class Plane(Protocol):
    """Pictures are arrays of (across, down). The window's thread may ask for `identity` and `in_time` at any
    time, and for the rest once a worker has cut the plane."""

    @property
    def dataset(self) -> Dataset: ...

    @property
    def table(self) -> TraceTable:
        """The one that `rows` are of: the dataset's, or a run's that has more."""

    @property
    def corrections(self) -> "Corrections | None":
        """What is removed from its traces."""

    @property
    def identity(self) -> object:
        """Equal for planes that hold the same traces."""

    @property
    def in_time(self) -> bool:
        """False for a time slice."""

    @property
    def rows(self) -> Indices | None:
        """Of each trace across it, or -1. None if its traces are no rows of a table."""

    @property
    def breaks(self) -> tuple[int, ...]:
        """The traces at which another cable, line or component starts."""

    @property
    def seams(self) -> tuple[int, ...]:
        """The traces at which another gather starts."""

    @property
    def spacing(self) -> float | None: ...

    @property
    def map_steps(self) -> tuple[complex, complex] | None:
        """Of a time slice: how far east and north, in metres, one step across and one step down go."""

    @property
    def rulers(self) -> tuple[Ruler, Ruler]: ...

    @property
    def title(self) -> str: ...

    @property
    def bin_centres(self) -> Points:
        """Of the bins that it is a view of, for the map to mark."""

    def cuts(self) -> list[Cut]: ...

    def of_cells(self, values: A) -> A:
        """A piece of the picture, from a value for each trace of a cut."""

    def of_samples(self, block: A) -> A:
        """The same from the samples of a cut."""

    def joined(self, parts: Sequence[A]) -> A: ...

    def keys_at(self, x: int, y: int) -> list[str]:
        """Where a point of the picture is, in the survey's own terms."""

    def row_at(self, x: int, y: int) -> int: ...
