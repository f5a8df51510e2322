"""Says how a survey was laid out, and what kind of data it is."""

from collections.abc import Iterator

import numpy as np

from seiscore.geometry.grid.keys import BIN_KEYS, Keys
from seiscore.geometry.grid.layout import CellLayout, sparsest
from seiscore.geometry.lattice import LONGEST_DOUBT
from seiscore.geometry.table import DataKind
from seiscore.io.survey import Detection
from seiscore.messages import Message


def describe(keys: Keys, layout: CellLayout) -> list[Detection]:
    names, lattices, inside = layout.choice.names, layout.lattices, layout.inside
    detections = [Detection("Grid", " × ".join(names), layout.choice.reason), *_parts(keys, layout)]
    for lattice in lattices:
        span = f"{lattice.labels.min():.10g} to {lattice.labels.max():.10g}, step {lattice.step:.6g}"
        reason = "every value lies on this step" if lattice.exact else "each trace goes to the nearest cell"
        detections.append(Detection(f"Key {lattice.name}", span, reason))
    if set(names) & set(BIN_KEYS):
        bins = keys.bins
        value = f"{bins.along:.4g} m along × {bins.across:.4g} m across, azimuth {bins.azimuth:.2f}°"
        detections.append(Detection("Bins", value, "fitted to the midpoints, where you have not set them"))
    if outside := inside.size - np.count_nonzero(inside):
        reason = "beyond the ends of their lines; --fill-outside fills them"
        detections.append(Detection("Outside the survey", f"{outside:,} cells", reason))
    return detections


def _parts(keys: Keys, layout: CellLayout) -> Iterator[Detection]:
    if auxiliaries := np.count_nonzero(keys.listing.auxiliary):
        reason = "by their trace codes; they are copied, and never used or rebuilt"
        yield Detection("Auxiliary traces", f"{auxiliaries:,}", reason)
    if keys.components.count > 1:
        yield Detection("Components", str(keys.components.count), "each is rebuilt as its own data")
    for lattice in layout.lattices:
        if lattice.breaks:
            what = "Cables or receiver lines" if lattice.name in ("channel", "receiver") else "Lines"
            restarts = lattice.name == keys.components.restarted
            reason = keys.components.reason if restarts else f"'{lattice.name}' jumps between them"
            yield Detection(what, str(len(lattice.breaks) + 1), reason)
    if layout.search.guns > 1:
        yield Detection("Guns", str(layout.search.guns), "the sources take turns, side by side")


def warnings_of(keys: Keys, layout: CellLayout) -> Iterator[Message]:
    count = keys.listing.count - np.count_nonzero(keys.listing.auxiliary)
    placed, keyed, worst = len(layout.traces), len(keys.traces), sparsest(layout.lattices)
    if layout.choice.warning:
        yield Message("file-order", layout.choice.warning)
    if set(BIN_KEYS) <= set(layout.choice.names) and keys.is_prestack and len(keys.positions.ends) == 2:
        text = "On this grid every trace is moved to the centre of its bin, with no NMO."
        yield Message(
            "binned-without-nmo", f"{text} 'seisgui regularise' uses the true positions, and does better."
        )
    if np.diff(worst.positions).max(initial=0) > max(LONGEST_DOUBT, 2 * len(worst.positions)):
        yield Message("grid-mostly-empty", f"The grid is mostly empty: {worst.outliers()}.")
    if placed > keyed:
        text = f"Dead traces with zeroed headers, placed from their neighbours: {placed - keyed:,}."
        yield Message("zeroed-headers", text)
    if placed < count:
        text = f"Traces with blank headers that fit no cell, and stay as they are: {count - placed:,}."
        yield Message("unplaced-traces", text)


def kind_of(keys: Keys, names: tuple[str, ...]) -> tuple[DataKind, str]:
    """The kind of data, and its name for users."""
    prestack = keys.varies("offset")
    if len(names) > 2:
        return DataKind.BINNED, "prestack grid"
    if len(names) == 1:
        return _kind_of_line(keys, names[0])
    if names[1] == "receiver":
        return DataKind.PRESTACK, "shot gathers"
    if "position" in names:
        return DataKind.PRESTACK, "gathers"
    if names[0] in ("inline", "bin_inline", "crossline", "bin_crossline") and names[1] != "offset":
        return DataKind.STACK, "3D stack"
    if names == ("shot", "channel") or (
        prestack and names[0] in ("shot", "source_point", "source_x", "source_y")
    ):
        return DataKind.PRESTACK, "cross-spread" if _is_cross_spread(keys) else "shot gathers"
    if prestack or names[0] in ("cdp", "offset"):
        gathers = {"cdp": "CMP gathers", "offset": "common-offset gathers"}
        return DataKind.PRESTACK, gathers.get(names[0], "gathers")
    return DataKind.STACK, "3D stack"


def _kind_of_line(keys: Keys, name: str) -> tuple[DataKind, str]:
    if name in ("station", "shot", "source_point", "trace") and keys.is_prestack:
        if gather := {"source": "receiver gather", "receiver": "shot gather"}.get(keys.positions.moving_end):
            return DataKind.GATHER, gather
        return DataKind.PRESTACK if name == "trace" else DataKind.GATHER, "line"
    if keys.varies("offset") and name in ("offset", "channel"):
        return DataKind.GATHER, "CMP gather" if keys.varies("shot") and not keys.varies(
            "cdp"
        ) else "shot gather"
    if keys.is_prestack or name == "channel":
        return DataKind.PRESTACK if name == "trace" else DataKind.GATHER, "line"
    return DataKind.STACK, "common-offset gather" if not keys.stale and keys.survey.word(
        "offset"
    ).any() else "line"


def _is_cross_spread(keys: Keys) -> bool:
    """Whether the sources lie along one line and the receivers along another, across it."""
    sample = keys.traces[np.linspace(0, len(keys.traces) - 1, 499).astype(np.int64)]
    headings = []
    for end in ("source", "receiver"):
        points = keys.positions.of(end, sample)
        points -= points.mean()
        headings.append(np.sum(points**2) / max(float(np.sum(np.abs(points) ** 2)), 1e-9))
    return bool((headings[0] * np.conj(headings[1])).real < -0.5)
