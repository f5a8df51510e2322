"""The settings of consensus equilibrium, and of the methods that use only some of its agents."""

from dataclasses import dataclass

from seiscore.errors import InputError
from seiscore.methods.iteration.stopping import StoppingOptions, iteration_limit
from seiscore.parameters import parameter

WAVELET, TIME_SLICES, RECEIVER_SLICES = PRIORS = ("wavelet", "time-slices", "receiver-slices")


def _first_level(default: float) -> float:
    return parameter(
        default,
        "Where the noise level starts, as a share of the largest sample; the wavelet threshold starts at "
        "half that. Both fall to their final values. Raise it if wide gaps stay faint. 0 holds them fixed.",
        low=0,
        high=100,
        advanced=True,
    )


@dataclass(frozen=True)
class EquilibriumOptions(StoppingOptions):
    iterations: int = iteration_limit(40)
    flatten: bool = parameter(
        True, "Where events dip steeply from shot to shot, flatten them first, and restore their times after."
    )
    first_level: float = _first_level(0.4)
    data_fit: float = parameter(
        100.0,
        "σ: how firmly the recorded traces hold. Above 10 they are fixed.",
        low=1e-6,
        high=1e6,
        advanced=True,
    )
    relaxation: float = parameter(
        0.7, "ρ: the share of each update that is taken.", low=0.01, high=0.99, advanced=True
    )


@dataclass(frozen=True)
class _WaveletOptions(EquilibriumOptions):
    threshold: float = parameter(
        0.075, "λσ²: the final wavelet threshold, as a share of the RMS.", low=0, high=100, advanced=True
    )


@dataclass(frozen=True)
class SparsityOptions(_WaveletOptions):
    iterations: int = iteration_limit(120)
    first_level: float = _first_level(4.0)


@dataclass(frozen=True)
class PnpOptions(EquilibriumOptions):
    noise_level: float = parameter(
        0.15, "σₙ: BM3D's final noise level, as a share of the RMS.", low=0, high=100, advanced=True
    )


@dataclass(frozen=True)
class ConsensusOptions(PnpOptions, _WaveletOptions):
    iterations: int = iteration_limit(20)
    first_level: float = _first_level(0.1)
    warm_start: bool = parameter(
        True,
        "Start from interpolation between the nearest shots. The preset cold-start begins with empty traces, "
        "as the paper does, and has the higher first level and longer run that this needs.",
        advanced=True,
    )
    agents: tuple[str, ...] = parameter(
        PRIORS,
        "The priors that join the data fit: wavelet sparsity, BM3D on time slices, BM3D on receiver slices.",
        choices=PRIORS,
    )
    data_weight: float = parameter(1.0, "The say of the recorded traces.", low=0.01, high=100)
    wavelet_weight: float = parameter(0.3, "The say of wavelet sparsity.", low=0, high=100)
    time_slice_weight: float = parameter(1.0, "The say of BM3D on time slices.", low=0, high=100)
    receiver_slice_weight: float = parameter(1.0, "The say of BM3D on receiver slices.", low=0, high=100)

    def __post_init__(self) -> None:
        if not self.prior_weights():
            raise InputError(
                f"consensus needs a prior: put one of {', '.join(PRIORS)} in 'agents', with a weight above 0."
            )

    def prior_weights(self) -> dict[str, float]:
        """The weights of the priors that are switched on."""
        weights = (self.wavelet_weight, self.time_slice_weight, self.receiver_slice_weight)
        return {name: w for name, w in zip(PRIORS, weights, strict=True) if w > 0 and name in self.agents}
