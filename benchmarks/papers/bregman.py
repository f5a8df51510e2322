"""Meng et al. (2022): common-offset against shot gathers, Fourier against curvelet, with and without SVT."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.common import load_case, print_table
from benchmarks.papers.layered import LayeredLine, layered_line
from seiscore import reconstruct
from seiscore.priors.sure import noise_edge, sure
from seiscore.quality.metrics import snr_db

DRAWS = 1000


def row(label: str, line: LayeredLine, **settings: str) -> list[object]:
    plain, with_svt = (
        reconstruct(line.noisy, line.live, method, offsets=line.offsets, **settings)
        for method in ("bregman", "bregman-svt")
    )
    errors = np.abs(plain.plots[0].lines["noise"][1] / line.noise_rms[line.live] - 1)
    return [
        label,
        snr_db(line.clean, plain.data),
        snr_db(line.clean, with_svt.data),
        snr_db(line.clean, with_svt.data, ~line.live),
        f"{errors.mean():.1%}, {errors.max():.1%}",
    ]


def layered_rows(line: LayeredLine) -> Iterator[list[object]]:
    for gathers, transform in product(("offset", "shot"), ("fourier", "curvelet")):
        yield row(f"{gathers} gathers, {transform}", line, gathers=gathers, transform=transform)
    yield row("paper preset", line, preset="paper")
    yield row("defaults, all the noise below 80 Hz", layered_line(noise_hz=80))


def field_rows() -> Iterator[list[object]]:
    case = load_case("marine-lost-shots")
    for method in ("bregman", "bregman-svt"):
        estimate = reconstruct(case.truth, case.live, method).data
        yield [method, snr_db(case.truth, estimate, ~case.live), snr_db(case.truth, estimate, case.live)]


def risk_rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)

    def gaussian(*size: int) -> np.ndarray:
        return rng.standard_normal(size) + 1j * rng.standard_normal(size)

    truth = gaussian(24, 3) @ gaussian(3, 60)
    left, values, right = np.linalg.svd(truth + gaussian(DRAWS, *truth.shape), full_matrices=False)
    for share in (0.25, 0.5, 0.75, 1.0):
        threshold = share * noise_edge(truth.shape, 1.0)
        errors = (left * np.maximum(values - threshold, 0)[:, None]) @ right - truth
        estimate = np.mean([sure(draw, truth.shape, 1.0, threshold) for draw in values])
        yield [share, float(estimate), float(np.sum(np.abs(errors) ** 2) / DRAWS)]


def main() -> None:
    line = layered_line()
    print(f"The layered line, at {snr_db(line.clean, line.noisy):.1f} dB before traces are removed\n")
    scores = ("bregman, whole cube", "bregman-svt, whole cube", "bregman-svt, missing traces")
    print_table(("Settings", *scores, "Noise error: mean, worst trace"), layered_rows(line))
    print("\nmarine-lost-shots, with no noise added\n")
    print_table(("Method", "Missing traces, dB", "Recorded traces, dB"), field_rows())
    print(f"\nSquared error of SVT on a 24 × 60 complex matrix of rank 3, over {DRAWS} draws of noise\n")
    print_table(("Threshold over the noise's largest singular value", "SURE", "Monte Carlo"), risk_rows())


if __name__ == "__main__":
    main()
