"""What a run has to say about itself, apart from its traces.

Methods, tiles, jobs, journals, projects and reports all carry this one record. A new finding is a new field
here, with a default, and a value that JSON can hold.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from seiscore.arrays import Floats

FINISHED = "finished"
STOPPED = "stopped by the user"


@dataclass(frozen=True)
class Plot:
    """Curves that explain a run, such as the noise of each trace."""

    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[Floats, Floats]]
    log_y: bool = False
    marked_x: float | None = None


@dataclass(frozen=True)
class Breakdown:
    """The blind score in parts."""

    by: str  # "hole", "offset", "time" or "frequency"
    labels: tuple[str, ...]
    centres: tuple[float, ...]
    unit: str
    snr_db: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Findings:
    stop_reason: str = FINISHED
    summary: str = ""
    estimated_snr_db: float | None = None  # the blind score of the rebuilt traces
    estimate_basis: str = ""  # what that was measured against, or why there is none
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()  # the tiles that failed, by position; their traces are still dead
    curves: Mapping[str, list[float]] = field(default_factory=dict)  # of convergence, a point for each step
    plots: tuple[Plot, ...] = ()
    seconds: float = 0.0
    leakage_snr_db: float | None = None  # of the recorded traces, predicted back from the new ones
    typical_snr_db: float | None = None  # the blind score of the median rebuilt trace
    method_used: str = ""
    corrections_used: str = ""
    breakdown: tuple[Breakdown, ...] = ()
    noise_share: float | None = None  # of the error: noise that nothing could predict
    amplitude_ratio: float | None = None  # the median RMS of rebuilt traces, over the expected true RMS

    @property
    def complete(self) -> bool:
        """Neither stopped early nor short of a failed tile."""
        return self.stop_reason != STOPPED and not self.failures


def findings_of(record: Findings, **changes: Any) -> dict[str, Any]:
    """The findings of any record that extends them, as keywords for another."""
    return {one.name: getattr(record, one.name) for one in fields(Findings)} | changes


def findings_to_json(record: Findings) -> dict[str, Any]:
    def plain(plot: Plot) -> dict[str, Any]:
        lines = {name: [np.asarray(axis).tolist() for axis in line] for name, line in plot.lines.items()}
        return {**vars(plot), "lines": lines}

    return findings_of(
        record,
        curves=dict(record.curves),
        plots=list(map(plain, record.plots)),
        breakdown=list(map(asdict, record.breakdown)),
    )


def findings_from_json(stored: Mapping[str, Any]) -> Findings:
    """The reverse of `findings_to_json`. Findings that are not stored keep their defaults."""

    def plot(one: Mapping[str, Any]) -> Plot:
        lines = {name: (np.array(x, float), np.array(y, float)) for name, (x, y) in one["lines"].items()}
        return Plot(**{**one, "lines": lines})

    known = {one.name: stored[one.name] for one in fields(Findings) if one.name in stored}
    values: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in known.items()}
    values["plots"] = tuple(map(plot, stored.get("plots", ())))
    values["breakdown"] = tuple(
        Breakdown(one["by"], tuple(one["labels"]), tuple(one["centres"]), one["unit"], tuple(one["snr_db"]))
        for one in stored.get("breakdown", ())
    )
    return Findings(**values)
