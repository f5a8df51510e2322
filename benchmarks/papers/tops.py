"""Wang et al.: forward-backward splitting with one prior, against three-operator splitting with both."""

from collections.abc import Iterator

from benchmarks.common import load_case, print_table
from seiscore import reconstruct
from seiscore.quality.metrics import mean_squared_error, snr_db

METHODS = ("fbs-svd", "fbs-curvelet", "tops")
EXPERIMENTS = (("field-cube", None), ("planes-cube", None), ("salt-stack", None), ("field-cube", "paper"))


def rows() -> Iterator[list[object]]:
    for name, preset in EXPERIMENTS:
        case = load_case(name)
        estimates = [reconstruct(case.observed, case.live, method, preset=preset).data for method in METHODS]
        *single, both = (mean_squared_error(case.truth, estimate) for estimate in estimates)
        scores = (snr_db(case.truth, estimate, ~case.live) for estimate in estimates)
        yield [name, preset or "default", *scores, f"{both / min(single) - 1:+.0%}"]


def main() -> None:
    print("SNR in dB on the missing traces\n")
    print_table(("Case", "Settings", *METHODS, "MSE of tops against the better FBS"), rows())


if __name__ == "__main__":
    main()
