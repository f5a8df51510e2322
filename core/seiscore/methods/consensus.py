"""Whole missing shots by consensus equilibrium, and its baselines (Goyes-Peñafiel et al.)."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from seiscore.arrays import Mask, Samples
from seiscore.methods.base import Method, Problem, Step, Steps
from seiscore.methods.iteration.cautions import decimation_caution
from seiscore.methods.iteration.schedules import cooled
from seiscore.methods.iteration.stopping import Iterate, Pause, converge, energy, relative_norm
from seiscore.methods.plugins import DENOISER_PLUGINS
from seiscore.methods.prestack.agents import (
    RECEIVER_AXIS,
    TIME_AXIS,
    Agent,
    DataFit,
    PluginDenoiser,
    SliceDenoiser,
    WaveletSparsity,
)
from seiscore.methods.prestack.consensus_options import (
    BM3D,
    RECEIVER_SLICES,
    TIME_SLICES,
    WAVELET,
    ConsensusOptions,
    EquilibriumOptions,
    PnpOptions,
    SparsityOptions,
)
from seiscore.methods.prestack.shot_cube import ShotCube, shots_first, widest_gap
from seiscore.work import reported

WIDEST_GAP = 4  # shots; BM3D's blocks span eight
WEAKEST_DATA_FIT = 0.1


def equilibrium(
    agents: Sequence[Agent], weights: Sequence[float], start: Samples, relaxation: float
) -> Iterator[Samples | None]:
    """v ← (1 − ρ)v + ρ(2G − I)(2H − I)v, where H gives each agent its copy and G takes the weighted mean.

    Yields Gv after each iteration, and None while the agents are at work.
    """
    shares = [weight / sum(weights) for weight in weights]
    copies, mean = [start.copy() for _ in agents], start
    while True:
        proposals = []
        for agent, copy in zip(agents, copies, strict=True):
            proposals.append((yield from reported(agent(copy), lambda _: None)))
        agreed: Samples = sum(map(np.multiply, shares, proposals), np.zeros_like(mean))
        reflected = 2 * agreed - mean  # G(2H − I)v
        for copy, proposal in zip(copies, proposals, strict=True):
            copy += 2 * relaxation * (reflected - proposal)
            yield None
        mean = mean + 2 * relaxation * (agreed - mean)
        yield mean


def consensus(problem: Problem, *stages: ConsensusOptions) -> Steps:
    """Find the equilibrium of each set of agents in turn, each from where the last one ended."""
    cube = ShotCube(problem)
    if stages[-1].flatten:
        yield from reported(cube.flatten(), lambda _: Step(lambda: problem.observed, 0.0, stage="Flattening"))
    if stages[0].warm_start:
        yield from reported(cube.fill_from_neighbours(), lambda _: Step(cube.estimate, 0.0, stage="Starting"))
    for number, options in enumerate(stages):
        steps = converge(_iterates(cube, options), options)
        findings = yield from reported(steps, partial(_within_stage, number, len(stages)))
    priors = ", ".join(_prior_text(name, stages[-1]) for name in _usable_priors(cube, stages[-1]))
    flattened = " Events were flattened from shot to shot first." if cube.is_flattened else ""
    return replace(findings, summary=f"Priors: {priors}.{flattened}")


def _within_stage(number: int, count: int, step: Step) -> Step:
    return replace(step, progress=(number + step.progress) / count)


def _iterates(cube: ShotCube, options: ConsensusOptions) -> Iterator[Iterate | Pause]:
    priors = _usable_priors(cube, options)
    agents: list[Agent] = [
        DataFit(cube.observed, cube.live, options.data_fit),
        *(_prior(p, cube, options) for p in priors),
    ]
    weights = [options.data_weight, *priors.values()]
    for mean in equilibrium(agents, weights, cube.current, options.relaxation):
        if mean is None:
            yield Pause(cube.estimate)
            continue
        residual = relative_norm(energy((mean - cube.observed)[cube.live]), energy(cube.observed))
        change = relative_norm(energy(mean - cube.current), energy(mean))
        cube.current = mean
        yield Iterate(cube.estimate, residual, change)


def _usable_priors(cube: ShotCube, options: ConsensusOptions) -> dict[str, float]:
    """A single gather is its own receiver slice, and has no time slices."""
    priors = options.prior_weights()
    if cube.live.shape[RECEIVER_AXIS] == 1 and TIME_SLICES in priors:
        priors.setdefault(RECEIVER_SLICES, priors.pop(TIME_SLICES))
    return priors


def _prior(name: str, cube: ShotCube, options: ConsensusOptions) -> Agent:
    shape, first = cube.observed.shape, options.first_level * float(np.abs(cube.observed).max())
    if name == WAVELET:
        return WaveletSparsity(shape, cooled(first / 2, options.threshold, options.iterations))
    axis = TIME_AXIS if name == TIME_SLICES else RECEIVER_AXIS
    noise_levels = cooled(first, options.noise_level, options.iterations)
    if (denoiser := _denoiser_of(name, options)) == BM3D:
        return SliceDenoiser(shape, axis, noise_levels)
    return PluginDenoiser(DENOISER_PLUGINS[denoiser], axis, noise_levels)


def _denoiser_of(prior: str, options: ConsensusOptions) -> str:
    return options.denoiser if prior in (TIME_SLICES, RECEIVER_SLICES) else prior


def _prior_text(prior: str, options: ConsensusOptions) -> str:
    if prior == WAVELET:
        return "wavelet sparsity"
    denoiser, slices = _denoiser_of(prior, options), "time" if prior == TIME_SLICES else "receiver"
    return f"{'BM3D' if denoiser == BM3D else denoiser} on {slices} slices"


def _with_one_prior(name: str, options: EquilibriumOptions) -> ConsensusOptions:
    return ConsensusOptions(
        **asdict(options), agents=(name,), wavelet_weight=1.0, receiver_slice_weight=1.0, warm_start=False
    )


def sparsity(problem: Problem, options: SparsityOptions) -> Steps:
    """min ½‖y − Ux‖² + λ‖Ψx‖₁, as the equilibrium of the data fit and wavelet thresholding."""
    return consensus(problem, _with_one_prior(WAVELET, options))


def pnp(problem: Problem, options: PnpOptions) -> Steps:
    """Plug-and-play: the equilibrium of the data fit and BM3D on receiver slices, from empty traces."""
    return consensus(problem, _with_one_prior(RECEIVER_SLICES, options))


def initialised_pnp(problem: Problem, options: PnpOptions) -> Steps:
    """Plug-and-play, started from the result of `sparsity` with its own defaults."""
    stages = _with_one_prior(WAVELET, SparsityOptions()), _with_one_prior(RECEIVER_SLICES, options)
    return consensus(problem, *stages)


def _caution(live: Mask, options: EquilibriumOptions) -> str | None:
    if options.data_fit < WEAKEST_DATA_FIT:
        return (
            "The gaps will stay almost empty: the data fit is too weak. The paper does not state the "
            "amplitude scale of its constants. Use consensus with its defaults."
        )
    if (gap := widest_gap(shots_first(live))) > WIDEST_GAP:
        unit = "shots" if live.ndim > 1 else "traces"
        return (
            f"The widest gap spans {gap} {unit}, and will be faint or blurred. "
            f"This method fills gaps of up to {WIDEST_GAP}. Use auto or wiener."
        )
    if live.ndim == 1:
        return (
            "This is a single gather, and the method is made for a cube of shots. "
            "It does poorly where steep events cross. Use auto or slope."
        )
    return None


def _sparsity_caution(live: Mask, options: SparsityOptions) -> str | None:
    return _caution(live, options) or decimation_caution(live, "Wavelet sparsity")


def _paper(sigma: float, **constants: float) -> dict[str, dict[str, float]]:
    return {"paper": {"data_fit": sigma, "first_level": 0, "relaxation": 0.5, "flatten": False, **constants}}


_method = partial(
    Method,
    reference="Goyes-Peñafiel, Vargas, Correa, Agudelo, Wohlberg & Arguello",
    spatial_axes=range(1, 3),
    bytes_per_sample=160,
)

METHODS = (
    _method(
        "consensus",
        "Consensus equilibrium",
        "Rebuilds whole missing shots of a cross-spread or a marine line, by balancing wavelet sparsity and "
        "BM3D against the data. Gaps of more than four shots come out blurred.",
        consensus,
        ConsensusOptions,
        _paper(0.008, threshold=1e-5 * 0.008**2, noise_level=0.001, wavelet_weight=1.0, warm_start=False)
        | {"cold-start": {"warm_start": False, "first_level": 0.4, "iterations": 40}},
        caution=_caution,
    ),
    _method(
        "sparsity",
        "Wavelet sparsity",
        "The baseline for consensus: Symlet-8 sparsity alone. Quick, but whole shots come out faint.",
        sparsity,
        SparsityOptions,
        _paper(0.008, threshold=1e-3 * 0.008**2),
        caution=_sparsity_caution,
    ),
    _method(
        "pnp",
        "Plug-and-play BM3D",
        "Rebuilds whole missing shots with BM3D on each receiver's gather alone, starting from empty "
        "traces. A baseline for consensus, and usually a little less accurate.",
        pnp,
        PnpOptions,
        _paper(0.0001, noise_level=0.1),
        caution=_caution,
    ),
    _method(
        "pnp-i",
        "Plug-and-play BM3D, from sparsity",
        "Plug-and-play BM3D for whole missing shots, started from the result of wavelet sparsity.",
        initialised_pnp,
        PnpOptions,
        _paper(0.008, noise_level=0.001),
        caution=_caution,
    ),
)
