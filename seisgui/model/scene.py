"""Cuts the pictures that the views show out of the layers. Runs in a worker, because it reads the file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from seiscore.arrays import Floats, Points, Samples
from seiscore.io.survey import Survey
from seiscore.work import Work, part
from seisgui.model.conditioning import amplitude_ladder, clip_level, conditioned
from seisgui.model.coverage import Mark, Marks
from seisgui.model.layers import Layer
from seisgui.model.offsets import lead_samples, reduction_shifts, shifted, trace_offsets
from seisgui.model.plane import Plane
from seisgui.model.slices import Ruler
from seisgui.model.traces import Remembering, RowCut
from seisgui.model.view import Filters

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

FEW_RECORDED = 0.1  # of a gather's traces: with fewer, the survey as a whole sets the clip
CLIP_TRACES = 300


@dataclass(frozen=True)
class Picture:
    layer: Layer
    plane: Plane
    raw: Samples  # (across, down), in the file's units
    shown: Samples  # after the display filters
    marks: Marks  # per trace; per cell on a time slice
    expected_snr_db: Floats | None  # per trace, NaN where there is no estimate
    offsets: Floats | None = None  # per trace, in metres
    shifts: Floats | None = None  # per trace: how many samples earlier `shown` has it, in reduced time
    scale: float = 1.0  # by which `shown` was multiplied, to share the clip of a layer in other units

    @property
    def rulers(self) -> tuple[Ruler, Ruler]:
        """Of `shown`."""
        across, down = self.plane.rulers
        if self.shifts is None:
            return across, down
        values = down.values - lead_samples(len(down.values)) * (down.values[1] - down.values[0])
        return across, replace(down, values=values, label=f"reduced {down.label}")


@dataclass(frozen=True, eq=False)
class Spread:
    """Where on the ground the traces on view are."""

    sources: Points
    receivers: Points  # one for each of those
    bins: Points  # the centres of those that were chosen, if any


@dataclass(frozen=True)
class Scene:
    pictures: list[Picture]
    ladder: Samples
    header_values: Floats | None
    uncertainty_ladder: Samples  # it has a scale of its own, since a good run's would show as black
    treatment: str  # what has been done to the samples, for every view to state
    spread: Spread | None = None


def build_scene(
    planes: Sequence[Plane], layers: Sequence[Layer], reference: Layer, filters: Filters, header_word: str
) -> Work[Scene]:
    """Every layer on every plane. The clip comes from `reference`, so that it holds still during a run."""
    pictures: list[Picture] = []
    for_clip: list[Picture] = []
    extra = [] if any(layer.identity == reference.identity for layer in layers) else [reference]
    for number, plane in enumerate(planes):
        cutting = _pictures(plane, [*layers, *extra], filters)
        cut = yield from part(cutting, number / len(planes), (number + 1) / len(planes))
        base = next(picture for picture in cut if picture.layer.identity == reference.identity)
        cut = [_matched(picture, base) if picture.layer.own_scale else picture for picture in cut]
        pictures += cut[: len(layers)]
        for_clip += sorted(cut, key=lambda picture: picture.layer.identity != reference.identity)
    first, sections = planes[0], [picture.shown for picture in for_clip]
    recorded = np.isin(for_clip[0].marks, (Mark.RECORDED, Mark.DUPLICATE))
    if first.rows is not None and recorded.mean() < FEW_RECORDED:
        sections.insert(0, _survey_sample(reference, first, filters))
    deviations = [p.shown for p in pictures if not (p.layer.signed or p.layer.similarity)]
    spread = amplitude_ladder(deviations)  # 1 if there is none, which suits a similarity
    reduced = "" if pictures[0].shifts is None else f"reduced at {filters.reduction_velocity:g} m/s"
    treatment = "\n".join(filter(None, [_corrected(first.corrections), filters.description, reduced]))
    return Scene(pictures, amplitude_ladder(sections), _header_values(first, header_word), spread, treatment)


def spread_of(planes: Sequence[Plane]) -> Spread:
    rows = planes[0].rows
    ends = planes[0].table.ends(np.empty(0, np.int64) if rows is None else rows[rows >= 0])
    return Spread(*ends, np.concatenate([plane.bin_centres for plane in planes]))


def wiped(left: Picture, right: Picture, split: int) -> Picture:
    """One picture whose first `split` traces come from `left`."""
    expected = right.expected_snr_db
    return replace(
        right,
        raw=np.concatenate((left.raw[:split], right.raw[split:])),
        shown=np.concatenate((left.shown[:split], right.shown[split:])),
        marks=np.concatenate((left.marks[:split], right.marks[split:])),
        expected_snr_db=None
        if expected is None
        else np.where(np.arange(len(expected)) < split, np.nan, expected),
    )


def _pictures(plane: Plane, layers: Sequence[Layer], filters: Filters) -> Work[list[Picture]]:
    survey, cuts = plane.dataset.survey, plane.cuts()
    raw_parts, shown_parts, mark_parts = [], [], []
    for number, cut in enumerate(cuts, 1):
        read = Remembering(cut)
        blocks, marks = [layer.read(read) for layer in layers], [cut.marks(layer.marking) for layer in layers]
        for index in (index for index, layer in enumerate(layers) if layer.only_recorded):
            blocks[index] = blocks[index] * np.isin(marks[index], (Mark.RECORDED, Mark.DUPLICATE))[..., None]
        raw_parts.append([plane.of_samples(block) for block in blocks])
        mark_parts.append([plane.of_cells(some) for some in marks])
        if filters != Filters():
            blocks = _conditioned(blocks, layers, filters, survey)
            shown_parts.append([plane.of_samples(block) for block in blocks])
        yield number / len(cuts)
    raws = [plane.joined(parts) for parts in zip(*raw_parts, strict=True)]
    showns = [plane.joined(parts) for parts in zip(*shown_parts, strict=True)] or raws
    pictures, offsets, shifts = [], trace_offsets(plane), None
    if filters.reduction_velocity and offsets is not None and survey.dt and plane.dataset.samples > 1:
        shifts = reduction_shifts(offsets, filters.reduction_velocity, survey.dt, plane.dataset.samples)
        showns = [shifted(shown, shifts) for shown in showns]
    for layer, raw, shown, parts in zip(layers, raws, showns, zip(*mark_parts, strict=True), strict=True):
        known = [cut.expected(layer.marking) for cut in cuts] if plane.in_time else []
        expected = [plane.of_cells(some) for some in known if some is not None]
        pictures.append(
            Picture(
                layer,
                plane,
                raw,
                shown,
                plane.joined(parts),
                plane.joined(expected) if expected else None,
                offsets,
                shifts,
            )
        )
    return pictures


def _conditioned(
    blocks: list[Samples], layers: Sequence[Layer], filters: Filters, survey: Survey
) -> list[Samples]:
    """Layers in the same units share their gains."""
    shown = list(blocks)
    for own_scale in (False, True):
        if group := [
            n for n, layer in enumerate(layers) if layer.own_scale == own_scale and not layer.similarity
        ]:
            some, signed = [blocks[n] for n in group], [layers[n].signed for n in group]
            for n, block in zip(
                group, conditioned(some, signed, filters, survey.dt, survey.start_time), strict=True
            ):
                shown[n] = block
    return shown


def _matched(picture: Picture, base: Picture) -> Picture:
    own, wanted = (clip_level(amplitude_ladder([one.shown]), 99, 0) for one in (picture, base))
    return replace(picture, shown=picture.shown / np.float32(own) * np.float32(wanted), scale=wanted / own)


def _survey_sample(reference: Layer, plane: Plane, filters: Filters) -> Samples:
    """Recorded traces from all over the survey, so that a weak rebuilt shot is not shown at full strength."""
    table = reference.traces.dataset.table
    rows = np.flatnonzero(table.live)
    rows = np.unique(np.random.default_rng(0).choice(rows, CLIP_TRACES)) if len(rows) else rows
    sample = RowCut(table, rows, rows, plane.corrections).read(reference.traces)
    return (
        conditioned([sample], [True], filters, table.survey.dt, table.survey.start_time)[0]
        if len(rows)
        else sample
    )


def _corrected(corrections: "Corrections | None") -> str:
    parts = {"NMO": corrections.velocity, "statics": corrections.statics} if corrections else {}
    applied = " and ".join(name for name, present in parts.items() if present)
    return applied and f"{applied} applied"


def _header_values(plane: Plane, word: str) -> Floats | None:
    survey = plane.dataset.survey
    if not word or not survey.has_headers or (rows := plane.rows) is None:
        return None
    stored = (rows >= 0) & (rows < len(survey.traces))
    return np.where(stored, survey.word(word)[rows * stored].astype(np.float64), np.nan)
