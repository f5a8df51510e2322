"""What the base map says about a survey and a run on it. Workers compute it, since it visits every row."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.gathers import Sorter
from seiscore.geometry.survey_index import IndexedStations
from seiscore.geometry.table import State
from seiscore.nearby import as_pairs
from seiscore.work import Work, part, reported
from seisgui.model.coverage import MARK_COLOURS, Mark, Marks
from seisgui.model.fold import Rose, share_lost, skipped_stations, tally
from seisgui.model.map_drawing import Dots, Shape, thinned
from seisgui.model.traces import Traces

NEW = max(Mark) + 1  # a station that nobody meant to occupy, which a run adds
STATION_WORDS: dict[int, str] = {
    Mark.MISSING: "lost",
    Mark.KILLED: "killed",
    NEW: "new",
    Mark.REBUILT: "rebuilt",
}
STATION_COLOURS: dict[int, str] = {**MARK_COLOURS, NEW: "#14a57c"}  # type: ignore[dict-item]
SKIPPED_COLOUR = "#b5651d"
SHAPES: dict[str, Shape] = {"receiver": "dot", "source": "diamond"}
_SAMPLED = 100_000  # rows for a rose


@dataclass(frozen=True, eq=False)
class SurveyCoverage:
    """Folds are NaN in the bins that no trace is meant to be in."""

    sorter: Sorter
    before: Floats
    after: Floats  # as a run left it, or else as one would
    planned: Floats
    snr_db: Floats | None  # the mean over each bin's rebuilt traces
    marks: dict[str, Marks]  # of each source and each receiver station
    roses: tuple[Rose, Rose]  # before and after

    def stations(self, kind: str) -> IndexedStations:
        return self.sorter.index.sources if kind == "source" else self.sorter.index.receivers

    @cached_property
    def skipped(self) -> dict[str, Points]:
        """The gaps in the lines of a land survey for which the table has no rows."""
        from scipy.spatial import KDTree

        shooting, found = self.sorter.table.acquisition, dict.fromkeys(SHAPES, np.empty(0, np.complex128))
        if shooting and shooting.kind == "land 3D":
            for kind, lines in (("source", shooting.sources), ("receiver", shooting.receivers)):
                gaps, known = skipped_stations(lines), self.stations(kind).places
                tree = KDTree(as_pairs(known))
                found[kind] = gaps[tree.query(as_pairs(gaps))[0] > lines.station_spacing / 2]
        return found

    @property
    def holes(self) -> Floats | None:
        """Of a land 3D survey: the share of the stations near each bin that have no recorded trace."""
        shooting, bins = self.sorter.table.acquisition, self.sorter.index.bins
        if not (shooting and shooting.kind == "land 3D" and min(bins.shape) > 1):
            return None
        lost, kept = list(self.skipped.values()), []
        for kind, marks in self.marks.items():
            lost.append(self.stations(kind).places[(marks != Mark.RECORDED) & (marks != NEW)])
            kept.append(self.stations(kind).places[marks == Mark.RECORDED])
        apart = [
            lines.line_spacing or 4 * lines.station_spacing
            for lines in (shooting.sources, shooting.receivers)
        ]
        return share_lost(bins, np.concatenate(lost), np.concatenate(kept), 0.35 * min(apart))

    def dots(self, kind: str) -> list[Dots]:
        stations, marks, shape = self.stations(kind), self.marks[kind], SHAPES[kind]
        spacing = min(stations.spacing, 1e-9) if stations.towed else stations.spacing
        dots = [Dots(kind, thinned(stations.places[marks == Mark.RECORDED]), shape, spacing)]
        dots.append(Dots("skipped", self.skipped[kind], shape, spacing, SKIPPED_COLOUR, emphasis=1.01))
        for mark, word in STATION_WORDS.items():
            if len(places := thinned(stations.places[marks == mark])):
                emphasis = 1.0 if stations.towed else 1.3
                dots.append(Dots(word, places, shape, spacing, STATION_COLOURS[mark], emphasis=emphasis))
        return dots


def survey_coverage(sorter: Sorter, recorded: Traces, result: Traces | None) -> Work[SurveyCoverage]:
    """`result` is a finished run's, whose table `sorter` sorts."""
    table, bins = recorded.dataset.table, len(sorter.index.bins)
    live, wanted = np.flatnonzero(table.live), np.flatnonzero(table.wanted)
    made, snr_db = np.empty(0, np.int64), None
    if result and result.made is not None:
        made = result.made.rows
        chosen = ~result.dataset.table.live[made]
        if result.snr_db is not None:
            known = chosen & np.isfinite(result.snr_db)
            total = yield from tally(
                sorter.bins_of, bins, made[known], result.snr_db[known].astype(np.float64)
            )
            count = yield from tally(sorter.bins_of, bins, made[known])
            snr_db = total / np.where(count > 0, count, np.nan)
            chosen &= ~(result.snr_db < (-np.inf if result.min_snr is None else result.min_snr))
        made = made[chosen]
    before = yield from tally(sorter.bins_of, bins, live)
    planned = before + (yield from tally(sorter.bins_of, bins, wanted))
    added = (
        made if result else np.arange(sorter.first_regular, len(sorter.table)) if sorter.regular else wanted
    )
    after = (0 if sorter.regular else before) + (yield from tally(sorter.bins_of, bins, added))
    blank = np.where(planned + after > 0, 0.0, np.nan)
    marks = {}
    for kind, stations in (("source", sorter.index.sources), ("receiver", sorter.index.receivers)):
        marks[kind] = yield from _station_marks(sorter, stations, recorded, made)
    roses = _roses(sorter, live, added)
    return SurveyCoverage(sorter, before + blank, after + blank, planned + blank, snr_db, marks, roses)


def _station_marks(sorter: Sorter, stations: IndexedStations, recorded: Traces, made: Indices) -> Work[Marks]:
    """A station is lost only if all its traces are, and rebuilt once most of them are."""
    dataset, count = recorded.dataset, len(stations.places)
    table, densified = dataset.table, any(axis.factor > 1 for axis in dataset.axes)
    counted = partial(tally, stations.of_row.__getitem__, count)
    meant = yield from counted(np.arange(table.stored) if densified else np.flatnonzero(dataset.cell_of >= 0))
    marks = np.where(meant > 0, Mark.MISSING, NEW).astype(np.uint8)
    marks[(yield from counted(np.flatnonzero(table.state == State.KILLED))) > 0] = Mark.KILLED
    rebuilt = yield from counted(made[made < len(sorter.index)])
    marks[(meant > 0) & (rebuilt > meant / 2)] = Mark.REBUILT
    marks[(yield from counted(np.flatnonzero(table.live))) > 0] = Mark.RECORDED
    return marks


def _roses(sorter: Sorter, live: Indices, added: Indices) -> tuple[Rose, Rose]:
    samples, random = [], np.random.default_rng(0)
    for rows in (live, added):
        some = rows if len(rows) <= _SAMPLED else np.sort(random.choice(rows, _SAMPLED))
        source, receiver = sorter.table.ends(some)
        samples.append((receiver - source, len(rows) / max(len(some), 1)))
    longest = max(float(np.nanmax(np.abs(vectors), initial=1e-9)) for vectors, _ in samples)
    before, more = (Rose.of(vectors, longest, weight) for vectors, weight in samples)
    return before, more if sorter.regular else replace(more, counts=before.counts + more.counts)


def map_survey(dataset: Dataset) -> Work[tuple[Sorter, tuple[Dots, ...]]]:
    """A survey's sorter, and its stations as a map draws them before any run."""
    from seiscore.geometry.gathers import sort_survey

    sorter = yield from part(sort_survey(dataset), 0, 0.9)
    coverage = yield from reported(survey_coverage(sorter, Traces(dataset), None), lambda _: 0.9)
    return sorter, tuple(dots for kind in SHAPES for dots in coverage.dots(kind))
