"""Every method against every case, with default settings: SNR on the missing traces, and seconds."""

import argparse
from collections.abc import Iterator, Sequence

import seiscore
from benchmarks.common import Case, built_cases, load_case, peer_scores, print_table
from seiscore.methods.registry import all_methods, find_method
from seiscore.methods.solver import refusal
from seiscore.quality.metrics import snr_db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", help="NAME or NAME:TRANSFORM; by default every gridded method")
    parser.add_argument("--cases", nargs="+", choices=built_cases(), default=built_cases())
    arguments = parser.parse_args()
    cases = [load_case(name) for name in arguments.cases]
    print("SNR in dB on the missing traces (seconds). The best peer was tuned with the truth in hand.\n")
    gridded = [name for name, method in all_methods().items() if method.needs == "grid"]
    print_table(["Method", *arguments.cases], _rows(arguments.methods or gridded, cases))


def _rows(methods: Sequence[str], cases: Sequence[Case]) -> Iterator[list[str]]:
    yield ["best peer", *(f"{max(peer_scores()[case.name].values()):.1f}" for case in cases)]
    for method in methods:
        yield [f"`{method}`", *(_cell(method, case) for case in cases)]


def _cell(label: str, case: Case) -> str:
    method, _, transform = label.partition(":")
    if refusal(find_method(method), case.live.shape):
        return "n/a"
    settings = {"transform": transform} if transform else {}
    corner = (slice(12),) * case.live.ndim
    if case.live[corner].any():  # compiles the kernels, so that the time below is a user's usual one
        seiscore.reconstruct(case.observed[corner][..., -64:], case.live[corner], method, **settings)
    result = seiscore.reconstruct(case.observed, case.live, method, dt=case.dt, **settings)
    return f"{snr_db(case.truth, result.data, ~case.live):z.1f} ({result.seconds:.1f})"


if __name__ == "__main__":
    main()
