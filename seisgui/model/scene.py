"""Cuts the pictures that the views show out of the layers. Runs in a worker, because it reads the file."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Floats, Samples
from seiscore.quality.metrics import trace_energy
from seisgui.model.conditioning import amplitude_ladder, conditioned
from seisgui.model.coverage import Mark, Marks
from seisgui.model.layers import Layer
from seisgui.model.slices import Slice
from seisgui.model.view import Filters


@dataclass(frozen=True)
class Picture:
    layer: Layer
    plane: Slice
    raw: Samples  # (across, down), in the file's units
    shown: Samples  # after the display filters
    marks: Marks  # per trace; per cell on a time slice
    expected_snr_db: Floats | None  # per trace, NaN where there is no estimate


@dataclass(frozen=True)
class Scene:
    pictures: list[Picture]
    ladder: Samples
    header_values: Floats | None
    uncertainty_ladder: Samples  # it has a scale of its own, since a good run's would show as black


def build_scene(
    planes: Sequence[Slice], layers: Sequence[Layer], reference: Layer, filters: Filters, header_word: str
) -> Generator[None, None, Scene]:
    """Every layer on every plane. The clip comes from `reference`, so that it holds still during a run."""
    pictures: list[Picture] = []
    for_clip: list[Samples] = []
    extra = [] if any(layer.identity == reference.identity for layer in layers) else [reference]
    for plane in planes:
        cut = yield from _pictures(plane, [*layers, *extra], filters)
        pictures += cut[: len(layers)]
        for_clip += [p.shown for p in sorted(cut, key=lambda p: p.layer.identity != reference.identity)]
    spread = amplitude_ladder([picture.shown for picture in pictures if not picture.layer.signed])
    return Scene(pictures, amplitude_ladder(for_clip), _header_values(planes[0], header_word), spread)


def wiped(left: Picture, right: Picture, split: int) -> Picture:
    """One picture whose first `split` traces come from `left`."""
    return replace(
        right,
        raw=np.concatenate((left.raw[:split], right.raw[split:])),
        shown=np.concatenate((left.shown[:split], right.shown[split:])),
        marks=np.concatenate((left.marks[:split], right.marks[split:])),
        expected_snr_db=None,
    )


def _pictures(
    plane: Slice, layers: Sequence[Layer], filters: Filters
) -> Generator[None, None, list[Picture]]:
    survey, signed = plane.dataset.survey, [layer.signed for layer in layers]
    raw_parts, shown_parts = [], []
    for region in plane.chunks():
        blocks = [layer.read(region) for layer in layers]
        raw_parts.append([plane.of_samples(block) for block in blocks])
        if filters != Filters():
            blocks = conditioned(blocks, signed, filters, survey.dt, survey.start_time)
            shown_parts.append([plane.of_samples(block) for block in blocks])
        yield
    raws = [np.concatenate(parts) for parts in zip(*raw_parts, strict=True)]
    showns = [np.concatenate(parts) for parts in zip(*shown_parts, strict=True)] or raws
    pictures = []
    for layer, raw, shown in zip(layers, raws, showns, strict=True):
        marks = plane.of_cells(layer.marks(plane.region))
        pictures.append(Picture(layer, plane, raw, shown, marks, _expected_snr(plane, layer, raw, marks)))
    return pictures


def _expected_snr(plane: Slice, layer: Layer, raw: Samples, marks: Marks) -> Floats | None:
    if layer.uncertainty is None or plane.down_axis is not None:
        return None
    error = trace_energy(plane.of_samples(layer.uncertainty(plane.region)))
    known = (marks == Mark.REBUILT) & (error > 0)
    # An estimate and its error are uncorrelated, so the true trace holds the energy of both.
    ratio = np.divide(trace_energy(raw) + error, error, out=np.full(len(raw), np.nan), where=known)
    return np.asarray(10 * np.log10(ratio))


def _header_values(plane: Slice, word: str) -> Floats | None:
    survey = plane.dataset.survey
    if not word or not survey.has_headers or plane.down_axis is not None:
        return None
    traces = plane.of_cells(plane.dataset.trace_at[plane.region])
    return np.where(traces >= 0, survey.word(word)[traces].astype(np.float64), np.nan)
