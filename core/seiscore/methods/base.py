"""What a method is: a generator of steps over a problem, on a grid or at positions, with declared options."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias, TypeVar

from seiscore.arrays import MAX_SPATIAL_AXES, Floats, Mask, Samples
from seiscore.errors import unknown_name
from seiscore.findings import Findings
from seiscore.parameters import Parameter, make_options, parameters_of
from seiscore.work import Work

if TYPE_CHECKING:
    from seiscore.processing.chain import ProcessingStep
    from seiscore.processing.positions import Ends

OptionsT = TypeVar("OptionsT")

CURVELET_BYTES_PER_SAMPLE = 330  # no method takes more memory than one that uses curvelets


@dataclass(frozen=True)
class Problem:
    """The data as a method sees it: unbiased live traces of unit RMS, zero elsewhere, no axis of length 1.

    For a method that needs positions it is a list of traces, the wanted ones included, with NMO and statics
    applied.
    """

    observed: Samples
    live: Mask
    dt: float | None = None
    offsets: Floats | None = None  # signed source-receiver distance of each cell, where known
    scale: float = 1.0  # the RMS that was divided out, for plots in the data's own units
    wanted: Mask | None = None  # the missing cells that will be kept, if not all
    tiled: bool = False  # one tile of many, where speed counts for more than the last tenth of a dB
    start_time: float = 0.0
    ends: "Ends | None" = None  # the source and receiver of each cell, in a flat list, where known
    period: float | None = None  # the dominant one in samples, before NMO stretched it
    model: Any = None  # what the method's `fit` gave

    @property
    def holes(self) -> Mask:
        """The missing cells that matter. A method may take less care over the others."""
        return ~self.live if self.wanted is None else self.wanted & ~self.live


@dataclass(frozen=True)
class Step:
    """One moment of a run. Steps come at least twice a second, because Stop waits for the next one."""

    estimate: Callable[[], Samples]  # in the problem's shape and scale; valid until the next step is taken
    progress: float  # share of the whole run's time, from 0 to 1
    curves: Mapping[str, float] = field(default_factory=dict)  # one new point on each convergence curve
    stage: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Solved(Findings):
    """What a method returns once it has finished."""

    uncertainty: Samples | None = None  # the standard deviation of each sample, in the problem's scale


Steps: TypeAlias = Generator[Step, None, Solved]


def _no_objection(live: Mask, options: Any) -> str | None:
    return None


@dataclass(frozen=True)
class Method(Generic[OptionsT]):
    """A method's entry in the registry. A module in this package lists its own in ``METHODS``."""

    name: str
    title: str
    suits: str  # a sentence or two for the panel: where it works and where it fails
    solve: Callable[[Problem, OptionsT], Steps]
    options_type: type[OptionsT]
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    reference: str = ""
    spatial_axes: range = range(1, MAX_SPATIAL_AXES + 1)
    # Why this pattern of holes will come out badly, and which method to use instead. The run is allowed.
    caution: Callable[[Mask, OptionsT], str | None] = _no_objection
    needs: Literal["grid", "positions"] = "grid"
    # Learns from a sample of the survey. A model after the first costs more, and is tried on noisy data.
    fit: Callable[[Problem, OptionsT], Work[list[Any]]] | None = None
    steps: tuple["ProcessingStep", ...] = ()  # that it wants after those which every method gets
    partner: str = ""  # a method that needs positions, to test beside this one and blend with it
    reach: int | None = None  # in cells: traces that are farther from a hole have no effect on it
    has_uncertainty: bool = False
    scores_itself: bool = False
    bytes_per_sample: int = CURVELET_BYTES_PER_SAMPLE  # the most memory that solving a tile takes

    @property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_of(self.options_type)  # type: ignore[arg-type]

    def options(self, values: Mapping[str, Any]) -> OptionsT:
        """Checked options. The key ``preset`` names a preset, which the other values override."""
        settings = dict(values)
        if (preset := settings.pop("preset", None)) is not None:
            if preset not in self.presets:
                raise unknown_name(f"{self.name} preset", preset, self.presets)
            settings = {**self.presets[preset], **settings}
        return make_options(self.options_type, settings, kind=f"{self.name} parameter")


def denoises(options: object) -> bool:
    """Whether these options ask for recorded traces to be replaced too."""
    return bool(getattr(options, "denoise", False))
