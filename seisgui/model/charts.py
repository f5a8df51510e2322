"""Line plots as plain data. The window, figures and reports all draw these."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seiscore.evaluation.comparison import Candidate
from seiscore.evaluation.scores import Score, Summary, mean_curves, summarise
from seiscore.evaluation.summary import bands_of
from seiscore.evaluation.truth import SECONDS_CURVE, SNR_CURVE
from seiscore.findings import Findings, Plot
from seiscore.parameters import as_text
from seiscore.quality.verdict import FAIR, GOOD, POOR, VERY_GOOD

VERDICT_COLOURS = {VERY_GOOD: "#009e73", GOOD: "#009e73", FAIR: "#e69f00", POOR: "#d5302a"}
SNR = "SNR (dB)"
LOG_SCALE_RATIO = 30  # of the largest value to the smallest


@dataclass(frozen=True)
class Line:
    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str | int  # a number is a place in the palette
    dash: int = 0
    dots: bool = False
    spread: ArrayLike | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    lines: Sequence[Line]
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    marked_x: float | None = None
    x_names: Sequence[str] = ()  # of the places 0, 1, 2..., where x is not a quantity

    def table(self) -> tuple[list[str], list[list[object]]]:
        """A row for each point."""
        rows: list[list[object]] = [
            [line.name, self.x_names[round(x)] if self.x_names else x, y]
            for line in self.lines
            for x, y in zip(np.asarray(line.x).tolist(), np.asarray(line.y).tolist(), strict=True)
        ]
        return ["Curve", self.x_label, self.y_label or "Value"], rows


@dataclass(frozen=True)
class SnrHistory:
    """How one run reached its score."""

    name: str
    colour: int
    snr_db: Sequence[float]  # after each iteration; empty unless the method iterates
    seconds: Sequence[float]
    final_snr_db: float = math.nan
    final_seconds: float = math.nan


def capitalised(text: str) -> str:
    """A symbol, such as k, keeps its case."""
    return text if text[1:2] == " " else text[:1].upper() + text[1:]


def spans_decades(values: ArrayLike) -> bool:
    array = np.asarray(values, np.float64)
    return bool(array.size and array.min() > 0 and array.max() > LOG_SCALE_RATIO * array.min())


def chart_of(plot: Plot) -> Chart:
    lines = [Line(name, x, y, index) for index, (name, (x, y)) in enumerate(plot.lines.items())]
    labels = capitalised(plot.x_label), plot.y_label
    return Chart(capitalised(plot.title), lines, *labels, log_y=plot.log_y, marked_x=plot.marked_x)


def breakdown_charts(findings: Findings) -> list[Chart]:
    """The blind score against offset, time and frequency."""
    return [
        Chart(
            f"Blind score by {part.by}",
            [Line("", part.centres, part.snr_db, 0, dots=True)],
            part.by.capitalize() + f" ({part.unit})" * bool(part.unit),
            SNR,
        )
        for part in bands_of(findings)
    ]


def snr_charts(histories: Sequence[SnrHistory]) -> list[Chart]:
    """A method that does not iterate is a dashed level against iteration, and a dot against time."""
    if not (longest := max((len(one.snr_db) for one in histories), default=0)):
        return []
    by_iteration, by_time = [], []
    for one in histories:
        if one.snr_db:
            by_iteration.append(Line(one.name, np.arange(1, len(one.snr_db) + 1), one.snr_db, one.colour))
            by_time.append(Line(one.name, one.seconds, one.snr_db, one.colour))
        elif math.isfinite(one.final_snr_db):
            by_iteration.append(Line(one.name, [1, longest], [one.final_snr_db] * 2, one.colour, dash=1))
            by_time.append(Line(one.name, [one.final_seconds], [one.final_snr_db], one.colour))
    log_time = spans_decades([np.max(line.x) for line in by_time])
    return [
        Chart("SNR against iteration", by_iteration, "Iteration", SNR),
        Chart("SNR against time", by_time, "Run time (s)", SNR, log_x=log_time),
    ]


def convergence_charts(runs: Sequence[tuple[str, int, Mapping[str, Sequence[float]]]]) -> list[Chart]:
    """A chart for each quantity that these runs report. Each run has a name, a colour and its curves."""
    lines: dict[str, list[Line]] = {}
    for name, colour, curves in runs:
        for quantity, values in curves.items():
            if quantity not in (SNR_CURVE, SECONDS_CURVE):
                line = Line(name, np.arange(1, len(values) + 1), values, colour)
                lines.setdefault(capitalised(quantity), []).append(line)
    charts = []
    for title, own in lines.items():
        log_y = "(dB)" not in title and spans_decades(np.hstack([line.y for line in own]))
        charts.append(Chart(title, own, "Iteration", title, log_y=log_y))
    return charts


def histories_of(scores: Sequence[Score]) -> list[SnrHistory]:
    """The means over the trials, at the first fraction that was hidden."""
    first = [score for score in scores if score.share == scores[0].share]
    histories = []
    for colour, summary in enumerate(summarise(first)):
        own = [score for score in first if score.label == summary.label]
        part = " (one tile)" * any(score.curve_region for score in own)
        histories.append(
            SnrHistory(summary.label + part, colour, *mean_curves(own), summary.snr_db, summary.seconds)
        )
    return histories


def score_charts(candidates: Sequence[Candidate], scores: Sequence[Score]) -> list[Chart]:
    """Against a swept parameter, and against the fraction hidden, where those vary."""
    summaries = [summary for summary in summarise(scores) if summary.trials]
    charts = _sweep_charts(candidates, summaries)
    if len({summary.share for summary in summaries}) > 1:
        lines = _lines((summary.label, 100 * summary.share, summary) for summary in summaries)
        charts.append(Chart("SNR against the fraction hidden", lines, "Recorded traces hidden (%)", SNR))
    return charts


def _sweep_charts(candidates: Sequence[Candidate], summaries: Sequence[Summary]) -> list[Chart]:
    """A chart for each swept parameter, with a line for each setting of everything else."""
    recipes = {candidate.label: candidate.recipe for candidate in candidates}
    swept = {one.label: one.swept for one in candidates}
    charts = []
    for name in dict.fromkeys(name for names in swept.values() for name in names):
        own = [summary for summary in summaries if name in swept[summary.label]]
        values = [recipes[summary.label].parameters[name] for summary in own]
        numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        names = [] if numeric else list(dict.fromkeys(map(as_text, values)))
        points = []
        for summary, value in zip(own, values, strict=True):
            recipe = recipes[summary.label]
            others = [
                f"{key}={as_text(recipe.parameters[key])}" for key in swept[summary.label] if key != name
            ]
            hidden = [f"{summary.share:.0%} hidden"] * (len({one.share for one in own}) > 1)
            x = value if numeric else names.index(as_text(value))
            points.append((", ".join([recipe.method, *others, *hidden]), x, summary))
        if points:
            log_x = numeric and _needs_log_axis(values)
            charts.append(Chart(f"SNR against {name}", _lines(points), name, SNR, log_x, x_names=names))
    return charts


def _needs_log_axis(values: Iterable[Any]) -> bool:
    """Whether the values are spread more evenly on a log axis."""
    ordered = np.unique(np.array(list(values), np.float64))
    if len(ordered) < 3 or ordered[0] <= 0 or ordered[-1] < 10 * ordered[0]:
        return False
    linear, logarithmic = (np.diff(x).max() / np.ptp(x) for x in (ordered, np.log(ordered)))
    return bool(logarithmic < linear)


def _lines(points: Iterable[tuple[str, float, Summary]]) -> list[Line]:
    groups: dict[str, list[tuple[float, float, float]]] = {}
    for name, x, summary in points:
        groups.setdefault(name, []).append((x, summary.snr_db, summary.snr_spread_db))
    lines = []
    for index, (name, group) in enumerate(groups.items()):
        across, snr, spread = np.array(sorted(group), np.float64).T
        lines.append(Line(name, across, snr, index, dots=True, spread=spread if spread.any() else None))
    return lines


def best_lines(chart: Chart, most: int) -> Chart:
    """With only the lines that reach the highest values, if there are more than a legend can tell apart."""
    if len(chart.lines) <= most:
        return chart
    best = sorted(chart.lines, key=lambda line: -np.nan_to_num(np.asarray(line.y), nan=-np.inf).max())[:most]
    lines = [replace(line, colour=index) for index, line in enumerate(best)]
    return replace(chart, title=f"{chart.title}, best {most}", lines=lines)
