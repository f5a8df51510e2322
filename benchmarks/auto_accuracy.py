"""How accurate `auto` is, and how well it knows it: ``python -m benchmarks.auto_accuracy [SET]``."""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
from scipy.io import loadmat
from scipy.stats import spearmanr

import seiscore
from benchmarks.auto_speed import pyseistr_fill
from benchmarks.common import DATA, Case, all_cases, load_case, peer_scores, print_table
from seiscore.quality.metrics import snr_db

NINETY_PERCENT = 1.645  # standard deviations
NOISY_DB = 25  # the blind score is judged below this
FRESH_LINES = (("viking-4-shots", 3), ("stratton-shot", ...), ("gulf-cmp-gaps", ...), ("field-cube", 7))


def fresh_cases(seed: int) -> Iterator[Case]:
    """Other gathers, crops and holes than those of the ten cases."""
    random = np.random.default_rng(seed)
    lines = [(name, load_case(name).truth[gather]) for name, gather in FRESH_LINES]
    lines.append(("salt-stack", load_case("salt-stack").truth[200:360, 150:450]))
    for name, truth in lines:
        for share in (0.3, 0.6):
            yield Case(f"{name} line, {share:.0%} lost", truth, random.random(len(truth)) > share, None)
        live = np.ones(len(truth), bool)
        for third in np.array_split(np.arange(2, len(truth) - 2), 3):
            start = random.choice(third[:-8])
            live[start : start + random.integers(4, 9)] = False
        yield Case(f"{name} line, 3 gaps", truth, live, None)
    for name in ("viking-4-shots", "field-cube"):
        case = load_case(name)
        yield replace(case, name=f"{name}, 70% lost", live=random.random(case.live.shape) > 0.7)


def special_cases(seed: int) -> Iterator[Case]:
    random = np.random.default_rng(seed)
    shots = load_case("viking-4-shots").truth
    yield Case("Viking shots, 30% lost", shots, random.random((4, 120)) > 0.3, None)
    yield Case("Viking shots, every other channel", shots, np.tile(np.arange(120) % 2 == 0, (4, 1)), None)
    planes = np.moveaxis(loadmat(DATA / "field" / "planes_5d.mat")["data5d"], 0, -1).astype(np.float32)
    yield Case("5D planes, 80% lost", planes, random.random(planes.shape[:-1]) > 0.8, None)


def best_peer(case: Case) -> tuple[str, float]:
    """From the stored scores; or else pyseistr, the best there on field data, at the better of two radii."""
    if scores := peer_scores().get(case.name):
        return max(scores.items(), key=lambda item: item[1])
    if case.live.ndim > 2 or not find_spec("pyseistr"):
        return "", math.nan
    return "pyseistr", max(snr_db(case.truth, pyseistr_fill(case, radius), ~case.live) for radius in (10, 20))


def measure(case: Case, effort: str) -> dict[str, object]:
    started = time.process_time()
    result = seiscore.reconstruct(case.observed, case.live, dt=case.dt, effort=effort)
    seconds = time.process_time() - started
    holes, (peer, theirs) = ~case.live, best_peer(case)
    ours = snr_db(case.truth, result.data, holes)
    error, spread = np.abs(result.data - case.truth)[holes].ravel(), result.uncertainty[holes].ravel()
    return {
        "Case": case.name,
        "Best peer": peer,
        "Its dB": theirs,
        "auto": ours,
        "Lead": ours - theirs,
        "Blind": math.nan if result.estimated_snr_db is None else result.estimated_snr_db,
        "Covered": float(np.mean(error <= NINETY_PERCENT * spread)),
        "Rank correlation": float(spearmanr(error, spread).statistic),
        "CPU, s": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Score auto, its blind estimate and its uncertainty.")
    parser.add_argument("set", nargs="?", default="cases", choices=("cases", "fresh", "special"))
    parser.add_argument("--effort", default="standard")
    parser.add_argument("--seed", type=int, default=7)
    arguments = parser.parse_args()
    drawn = {"fresh": fresh_cases, "special": special_cases}.get(arguments.set)
    cases = list(drawn(arguments.seed)) if drawn else all_cases()
    seiscore.reconstruct(cases[0].observed, cases[0].live, "wiener")  # compiles the kernels
    rows = [measure(case, arguments.effort) for case in cases]
    print_table(list(rows[0]), (list(row.values()) for row in rows))

    lead, ours, blind, covered = (
        np.array([row[key] for row in rows]) for key in ("Lead", "auto", "Blind", "Covered")
    )
    if (leads := lead[np.isfinite(lead)]).size:
        print(f"\nLead: median {np.median(leads):.2f} dB, least {leads.min():.2f} dB.")
    off = (blind - ours)[np.isfinite(blind) & (ours < NOISY_DB)]
    mean, worst = np.abs(off).mean(), off.max(initial=0)
    print(f"Blind score: off by {mean:.2f} dB on average, at most {worst:.2f} dB too hopeful.")
    print(f"The 90% interval covers {covered.mean():.1%} on average.")


if __name__ == "__main__":
    main()
