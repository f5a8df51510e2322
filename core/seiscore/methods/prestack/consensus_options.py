"""The settings of consensus equilibrium, and of the methods that use only some of its agents."""

from dataclasses import dataclass

from seiscore.errors import InputError
from seiscore.methods.iteration.stopping import StoppingOptions, iteration_limit
from seiscore.methods.plugins import DENOISER_PLUGINS
from seiscore.parameters import parameter

WAVELET, TIME_SLICES, RECEIVER_SLICES = PRIORS = ("wavelet", "time-slices", "receiver-slices")
BM3D = "bm3d"


def _first_level(default: float) -> float:
    return parameter(
        default,
        "The first noise level, as a fraction of the largest sample. The wavelet threshold starts at half of "
        "it. Both decrease to their final values. Raise it if wide gaps stay faint. 0 keeps both constant.",
        low=0,
        high=100,
        advanced=True,
    )


@dataclass(frozen=True)
class EquilibriumOptions(StoppingOptions):
    iterations: int = iteration_limit(40)
    flatten: bool = parameter(
        True, "Flatten events that dip steeply from shot to shot. Their times are restored afterwards."
    )
    first_level: float = _first_level(0.4)
    data_fit: float = parameter(
        100.0,
        "σ: the strength of the data fit. Above 10, recorded traces are fixed.",
        low=1e-6,
        high=1e6,
        advanced=True,
    )
    relaxation: float = parameter(
        0.7, "ρ: the fraction of each update that is applied.", low=0.01, high=0.99, advanced=True
    )


@dataclass(frozen=True)
class _WaveletOptions(EquilibriumOptions):
    threshold: float = parameter(
        0.075, "λσ²: the final wavelet threshold, as a fraction of the RMS.", low=0, high=100, advanced=True
    )


@dataclass(frozen=True)
class SparsityOptions(_WaveletOptions):
    iterations: int = iteration_limit(120)
    first_level: float = _first_level(4.0)


@dataclass(frozen=True)
class PnpOptions(EquilibriumOptions):
    denoiser: str = parameter(
        BM3D, "The image denoiser: BM3D, or a plug-in.", choices=lambda: (BM3D, *DENOISER_PLUGINS)
    )
    noise_level: float = parameter(
        0.15,
        "σₙ: the denoiser's final noise level, as a fraction of the RMS.",
        low=0,
        high=100,
        advanced=True,
    )


@dataclass(frozen=True)
class ConsensusOptions(PnpOptions, _WaveletOptions):
    iterations: int = iteration_limit(20)
    first_level: float = _first_level(0.1)
    warm_start: bool = parameter(
        True,
        "Start from interpolation between the nearest shots. The preset cold-start starts from empty traces, "
        "as the paper does.",
        advanced=True,
    )
    agents: tuple[str, ...] = parameter(
        PRIORS,
        "The priors: wavelet sparsity, and the denoiser on time slices and on receiver slices. "
        "A plug-in denoiser named here is one more agent, on receiver slices.",
        choices=lambda: (*PRIORS, *DENOISER_PLUGINS),
    )
    data_weight: float = parameter(1.0, "The weight of the recorded traces.", low=0.01, high=100)
    wavelet_weight: float = parameter(0.3, "The weight of wavelet sparsity.", low=0, high=100)
    time_slice_weight: float = parameter(1.0, "The weight of denoised time slices.", low=0, high=100)
    receiver_slice_weight: float = parameter(1.0, "The weight of denoised receiver slices.", low=0, high=100)
    plugin_weight: float = parameter(1.0, "The weight of each plug-in agent.", low=0, high=100, advanced=True)

    def __post_init__(self) -> None:
        if not self.prior_weights():
            raise InputError(
                f"consensus needs a prior: put one of {', '.join(PRIORS)} in 'agents', with a weight above 0."
            )

    def prior_weights(self) -> dict[str, float]:
        """The weights of the priors that are switched on."""
        built_in = (self.wavelet_weight, self.time_slice_weight, self.receiver_slice_weight)
        weights = dict(zip(PRIORS, built_in, strict=True))
        weights |= {name: self.plugin_weight for name in self.agents if name not in PRIORS}
        return {name: weight for name, weight in weights.items() if weight > 0 and name in self.agents}
