"""Goyes-Peñafiel et al.: consensus against its baselines, shot by shot and by the share of shots removed."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.common import DATA, load_case, print_table
from seiscore import Result, reconstruct
from seiscore.arrays import Indices, Mask, Samples
from seiscore.quality.metrics import fk_psnr_db, snr_db, ssim

RUNS: dict[str, dict[str, Any]] = {
    "linear": {"method": "linear"},
    "pnp": {"method": "pnp"},
    "sparsity": {"method": "sparsity"},
    "pnp-i": {"method": "pnp-i"},
    "consensus, cold start": {"method": "consensus", "preset": "cold-start"},
    "consensus": {"method": "consensus"},
}
SHOTS_REMOVED = (2, 4, 6, 8)  # of 16
TRIALS = 5
TRIAL_RECEIVERS = slice(48, 80)  # a quarter of the spread keeps the trials to minutes
STRATTON_HIDDEN = [1, 13]  # each has a recorded neighbour


def jittered(shots: int, count: int, rng: np.random.Generator) -> Indices:
    """One shot from each of `count` equal blocks."""
    edges = np.linspace(0, shots, count + 1).round().astype(int)
    return rng.integers(edges[:-1], edges[1:])


def per_shot(score: Callable[..., float], truth: Samples, result: Result, lost: Mask) -> list[float]:
    return [score(truth[shot], result.data[shot]) for shot in np.flatnonzero(lost.all(axis=1))]


def scores(truth: Samples, live: Mask, hidden: Mask, runs: dict[str, Any]) -> Iterator[list[object]]:
    for label, settings in runs.items():
        result = reconstruct(truth, live, **settings)
        psnr = ", ".join(f"{value:.1f}" for value in per_shot(fk_psnr_db, truth, result, hidden))
        similarity = ", ".join(f"{value:.2f}" for value in per_shot(ssim, truth, result, hidden))
        yield [label, snr_db(truth, result.data, hidden), psnr, similarity, round(result.seconds)]


def by_share(truth: Samples) -> Iterator[list[object]]:
    for count in SHOTS_REMOVED:
        rng = np.random.default_rng(count)
        means = np.zeros((len(RUNS), TRIALS))
        for trial in range(TRIALS):
            lost = np.zeros(truth.shape[:-1], bool)
            lost[jittered(len(truth), count, rng)] = True
            for row, settings in zip(means, RUNS.values(), strict=True):
                row[trial] = np.mean(per_shot(fk_psnr_db, truth, reconstruct(truth, ~lost, **settings), lost))
        yield [f"{count} of {len(truth)}", *(f"{row.mean():.1f} ± {row.std(ddof=1):.1f}" for row in means)]


def main() -> None:
    header = ("Method", "SNR, dB", "FK PSNR by shot, dB", "SSIM by shot", "Seconds")
    marine = load_case("marine-lost-shots")
    print("marine-lost-shots\n")
    runs = RUNS | {"consensus, paper preset": {"method": "consensus", "preset": "paper"}}
    print_table(header, scores(marine.truth, marine.live, ~marine.live, runs))

    print(f"\nMean FK PSNR of the removed shots, dB, ± its standard deviation over {TRIALS} trials\n")
    print_table(("Shots removed", *RUNS), by_share(marine.truth[:, TRIAL_RECEIVERS]))

    print("\nThe Stratton cross-spread, scored on two recorded shots that are hidden too\n")
    cube = np.load(DATA / "field" / "stratton_lost_shots.npy").astype(np.float32)
    hidden = np.zeros(cube.shape[:-1], bool)
    hidden[STRATTON_HIDDEN] = True
    runs = {name: RUNS[name] for name in ("linear", "sparsity", "consensus")}
    runs["consensus, not flattened"] = {"method": "consensus", "flatten": False}
    print_table(header, scores(cube, cube.any(axis=-1) & ~hidden, hidden, runs))


if __name__ == "__main__":
    main()
