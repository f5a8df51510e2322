"""Tian & Qin: FISTA against SFISTA in each frame, with our defaults and with the paper's constants."""

from collections.abc import Iterator

from benchmarks.common import load_case, print_table
from seiscore import reconstruct
from seiscore.quality.metrics import snr_db

FRAMES = ("fourier", "wavelet", "contourlet", "curvelet")
EXPERIMENTS = (  # case, frames, preset
    ("salt-stack", FRAMES, None),
    ("viking-shot", FRAMES, None),
    ("planes-cube", ("curvelet",), None),
    ("salt-stack", ("contourlet", "curvelet"), "paper"),
    ("viking-shot", ("contourlet", "curvelet"), "paper"),
)


def rows() -> Iterator[list[object]]:
    for name, frames, preset in EXPERIMENTS:
        case = load_case(name)
        for frame in frames:
            estimates = [
                reconstruct(case.observed, case.live, method, transform=frame, preset=preset).data
                for method in ("fista", "sfista")
            ]
            scores = [snr_db(case.truth, found, where) for where in (~case.live, None) for found in estimates]
            yield [name, frame, preset or "default", *scores]


def main() -> None:
    print("SNR in dB, on the missing traces and, as in the paper, on the whole section\n")
    columns = (f"{method}, {where}" for where in ("missing", "whole") for method in ("FISTA", "SFISTA"))
    print_table(("Case", "Frame", "Settings", *columns), rows())


if __name__ == "__main__":
    main()
