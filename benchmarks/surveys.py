"""Survey files of any size for the benchmarks, written a gather at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample

from benchmarks.common import DATA, load_case
from seiscore.arrays import Indices, Mask, Points, Samples
from seiscore.demos import make_demo
from seiscore.demos.synthesis import arrivals, coordinate_words
from seiscore.io.building import new_file_header, new_trace_headers

DT = 0.004
CROSSLINES = 116
Gather = tuple[Samples, Mapping[str, ArrayLike]]


def write(path: Path, gathers: Iterable[Gather], dt: float = DT) -> Path:
    with path.open("wb") as file:
        for number, (traces, words) in enumerate(gathers):
            if number == 0:
                file.write(new_file_header(traces.shape[1], dt, "Benchmark").tobytes())
            headers = new_trace_headers(*traces.shape, dt, words)
            file.write(np.hstack([headers, traces.astype(">f4").view(np.uint8)]).tobytes())
    return path


def words_at(source: Points, receiver: Points, shot: ArrayLike, channel: ArrayLike) -> dict[str, ArrayLike]:
    words = {"shot": shot, "channel": channel, "offset": np.abs(receiver - source)}
    words |= coordinate_words("source", source.real, source.imag)
    return words | coordinate_words("receiver", receiver.real, receiver.imag)


@dataclass(frozen=True)
class RawSurvey:
    """One of the complete, ungained surveys in raw/."""

    traces: Samples
    source: Points
    receiver: Points
    shot: Indices
    channel: Indices
    dt: float

    @classmethod
    def load(cls, name: str, share: float = 1.0) -> "RawSurvey":
        """The first `share` of its shots."""
        if not (path := DATA / "raw" / f"{name.replace('-', '_')}.npz").exists():
            raise FileNotFoundError(f"{path} is not part of the project, and cannot be fetched")
        with np.load(path) as file:
            kept = file["shot"] <= np.quantile(file["shot"], share)
            traces = file["data"].astype(np.float32) * file["factor"][:, None]
            others = (file[key][kept] for key in ("source", "receiver", "shot", "channel"))
            return cls(traces[kept], *others, float(file["dt"]))

    def lost(self, shots: float, stations: float, traces: float) -> Mask:
        """These shares of the shots, of the receiver stations and of all traces, at random."""
        random = np.random.default_rng(0)
        lost = random.random(len(self.shot)) < traces
        for places, share in ((self.source, shots), (self.receiver, stations)):
            known, number = np.unique(places, return_inverse=True)
            lost |= (random.permutation(len(known)) < round(share * len(known)))[number]
        return lost

    def gathers(self, lost: Mask) -> list[Gather]:
        return [(self.traces * ~lost[:, None], words_at(self.source, self.receiver, self.shot, self.channel))]


def high_fold_piece(bins: int, dead: float = 0.2) -> Iterator[Gather]:
    """Generated: `bins` × `bins` of 25 m of an orthogonal survey, fold 150. 2,000 samples at 2 ms."""
    random = np.random.default_rng(0)
    along, lines = 50.0 * np.arange(-90, 90) + 25, 200.0 * np.arange(-22, 23)
    sources, stations = (lines[:, None] + 1j * along).ravel(), (along + 1j * lines[:, None]).ravel()
    strays = [random.normal(0, metres, (len(sources), 2)) @ [1, 1j] for metres in (4, 2)]
    for shot, source in enumerate(sources):
        middle, vector = (source + stations) / 2, stations - source
        inside = (np.minimum(middle.real, middle.imag) > 0) & (
            np.maximum(middle.real, middle.imag) < 25 * bins
        )
        chosen = np.flatnonzero(inside & (np.abs(vector.real) < 3000) & (np.abs(vector.imag) < 2000))
        if len(chosen):
            ends = source + strays[0][shot], stations[chosen] + strays[1][chosen]
            traces = resample(reflected(*ends, 1000), 2000, axis=1)
            traces += random.normal(0, 0.04, traces.shape)
            yield traces * (random.random((len(chosen), 1)) > dead), words_at(*ends, shot + 1, chosen + 1)


def long_swath(size_bytes: float, holes: int) -> Iterator[Gather]:
    """Generated: one source line of `land_swath` with 1,500 samples, repeated, and `holes` dead traces."""
    line, random = list(land_swath(1, 1500, dead=0, stray=0)), np.random.default_rng(0)
    shots = round(size_bytes / (120 * (240 + 4 * 1500)))
    holed = random.choice(shots, holes, replace=False)
    for shot in range(shots):
        (traces, words), east = line[shot % 20], 100 * 200 * (shot // 20)  # in the headers' centimetres
        moved = {name: np.add(words[name], east) for name in ("source_x", "receiver_x")}
        kept = np.arange(120)[:, None] != (random.integers(120) if shot in holed else -1)
        yield traces * kept, {**words, **moved, "shot": shot + 1}


def stack(inlines: int, samples: int = 100, dead: float = 0.4) -> Iterator[Gather]:
    """Generated: the demo stack, mirrored out to any size, with noise and random dead traces."""
    cube, random = make_demo("stack").truth[..., -100:], np.random.default_rng(0)
    rows, columns, times = (
        np.pad(np.arange(length), (0, wanted), "reflect")[:wanted]
        for length, wanted in zip(cube.shape, (inlines, CROSSLINES, samples), strict=True)
    )
    for inline, row in enumerate(rows, 1):
        traces = cube[row, columns][:, times] + random.normal(0, 0.03 * cube.std(), (CROSSLINES, samples))
        traces *= random.random((CROSSLINES, 1)) > dead
        yield traces, {"inline": inline, "crossline": np.arange(1, CROSSLINES + 1)}


def marine_line(shots: int, dead: float = 0.3, holed: Iterable[int] | None = None) -> Iterator[Gather]:
    """The four recorded Viking shots, repeated along their line. Only the `holed` ones lose traces."""
    recorded, random = load_case("viking-4-shots").truth, np.random.default_rng(0)
    offsets = 25 * np.arange(120) - 3237
    holed = set(range(shots) if holed is None else holed)
    for shot in range(shots):
        source = 3237 + 25 * shot
        words = {"shot": shot + 1, "channel": np.arange(1, 121), "offset": offsets}
        words |= {"source_x": source, "receiver_x": source + offsets, "coordinate_scalar": 1}
        yield recorded[shot % 4] * (random.random((120, 1)) > dead * (shot in holed)), words


def land_swath(
    source_lines: int,
    samples: int = 225,
    dead: float = 0.2,
    holed: Iterable[int] | None = None,
    stray: float = 4,
) -> Iterator[Gather]:
    """Generated: lines of 20 shots across four receiver lines, into a rolling patch of 120 stray stations."""
    random = np.random.default_rng(0)
    stations = 40.0 * np.arange(5 * source_lines + 25) - 580 + 200j * (np.arange(4)[:, None] - 1.5)
    stations = stations + random.normal(0, stray, (*stations.shape, 2)) @ [1, 1j]
    holed = set(range(source_lines) if holed is None else holed)
    for shot in range(20 * source_lines):
        line, point = divmod(shot, 20)
        source = complex(200 * line + 40j * (point - 9.5) + random.normal(0, 12, 2) @ [1, 1j])
        receiver = stations[:, 5 * line : 5 * line + 30].ravel()
        traces = reflected(source, receiver, samples) + random.normal(0, 0.04, (120, samples))
        traces *= random.random((120, 1)) > dead * (line in holed)
        yield traces, words_at(source, receiver, shot + 1, np.arange(1, 121))


def reflected(source: Points | complex, receiver: Points, samples: int) -> Samples:
    """The traces of the generated land surveys, at any positions and without noise."""
    random, levels = np.random.default_rng(1), np.arange(0.15, samples * DT, 0.07)
    levels = levels + random.uniform(-0.02, 0.02, len(levels))
    strengths = random.choice([-1, 1], len(levels)) * random.uniform(0.3, 1, len(levels))
    midpoint, offset = (source + receiver)[:, None] / 2, np.abs(receiver - source)[:, None]
    vertical = levels + 0.012 * np.sin(midpoint.real / 260 + levels) * np.cos(midpoint.imag / 330)
    times = np.hypot(vertical, offset / (1900 + 1300 * np.minimum(levels, 2)))
    return arrivals(times, strengths, samples, 25)
