"""Decides which cells of a reviewed grid are inside the survey, and says which gaps are left."""

import numpy as np

from seiscore.arrays import Mask
from seiscore.geometry.grid.keys import KeyChoice, Keys
from seiscore.geometry.grid.layout import CellLayout, on_lattices
from seiscore.geometry.missing.gaps import Review, are_field_records, taken_cells
from seiscore.geometry.missing.outline import (
    beyond_changing_ends,
    beyond_rolling_spread,
    borne_out,
    lost_end_channels,
    whole_cables,
    without_survey_gaps,
)


def outlined(
    keys: Keys, choice: KeyChoice, reviews: list[Review], *, absent_too: bool = True, towed: bool = False
) -> CellLayout:
    """Without `absent_too`, or with a geometry file, only the traces that have a header are holes."""
    layout = on_lattices(keys, choice, [found.lattice for found in reviews])
    layout.evidence.followed = reviews[0].followed
    if keys.listing.is_complete or not absent_too:
        layout.inside = layout.inside if keys.options.fill_outside else layout.marked()
        if keys.listing.is_complete and choice.names[0] == "shot" and reviews[0].followed:
            lattice = reviews[0].lattice
            if unlisted := int(np.sum(np.diff(lattice.positions) - 1)):
                layout.evidence.omissions.append(
                    f"Record numbers that are skipped, and that the geometry does not list: {unlisted:,}. "
                    "Give it their positions to rebuild them."
                )
        return layout
    layout.evidence.omissions += gaps_left(reviews)
    for lattice in (lattice for lattice in layout.lattices if lattice.left_out):
        if lattice.name == "station":
            layout.evidence.omissions.append(
                "Stations that are left out, because the spread rolls on with the same gap, as a split one "
                f"has at its source: {lattice.left_out:,}. --grid station fills them."
            )
            continue
        layout.evidence.omissions.append(
            f"The offsets are uneven, and the {lattice.left_out:,} even ones that no gather has are not "
            f"added. --step offset={max(lattice.step, 1):.0f} adds them."
        )
        if lattice.left_out > 2 * lattice.length and len(layout.traces) < 0.7 * layout.inside.size:
            layout.evidence.searched, layout.inside = False, layout.marked()  # they are no classes at all
            layout.evidence.omissions[-1] = (
                "Absent traces could not be looked for, since the offsets differ from gather to gather. "
                "--step offset=N bins them."
            )
            return layout
    if not keys.options.fill_outside:
        _draw_outline(keys, layout, reviews, towed)
        if not (keys.chosen or keys.options.step) and _are_natural_gathers(layout):
            layout.evidence.searched = False
            layout.inside &= layout.marked()
            layout.evidence.omissions.append(
                "Absent traces were not looked for, since each gather has offsets of its own. "
                f"--grid {','.join(choice.names)} fills every empty cell; --step offset=N bins them."
            )
    return layout


def _are_natural_gathers(layout: CellLayout) -> bool:
    """Whether gathers leave most cells of their offsets empty, or share cells, as no regular ones do."""
    names = layout.choice.names
    if len(names) < 2 or "offset" not in names:
        return False
    taken, inside = np.count_nonzero(layout.marked() & layout.inside), np.count_nonzero(layout.inside)
    own = np.count_nonzero(layout.marked()) / len(layout.traces)
    if names[0] in ("cdp", "inline", "crossline"):
        return bool(taken < inside and (taken < 0.45 * inside or own < 0.9))
    # A shot may have lost most of an even spread. But any whole numbers lie on a step of 1, or make classes.
    offsets = layout.lattices[names.index("offset")]
    any_fit = offsets.step < 1.5 or offsets.left_out > 0.1 * offsets.length
    signs = int(any_fit) + int(taken < 0.45 * inside) + int(own < 0.99)
    return bool(taken < inside and (own < 0.9 or signs >= 2))


def _draw_outline(keys: Keys, layout: CellLayout, reviews: list[Review], towed: bool) -> None:
    in_the_field = are_field_records(keys, layout.choice.names)
    real, breaks = _are_real(keys, layout, in_the_field), [layout.breaks(n) for n in range(len(reviews))]
    present, live = layout.marked(real), layout.marked(keys.listing.live[layout.traces])
    binned, are_shots = not (in_the_field or keys.is_prestack), in_the_field and len(breaks) == 2
    for inside, own, alive, dead in zip(layout.inside, present, live, layout.marked(~real), strict=True):
        inside[:] = borne_out(alive, dead, breaks, binned=binned)
        if not np.array_equal(own, alive):  # the dead traces may show more of the outline
            inside |= borne_out(own, dead, breaks, binned=binned)
        if are_shots and breaks[1]:
            inside |= whole_cables(own, breaks, towed=towed)
        elif are_shots and layout.choice.names[1] == "channel":
            inside |= lost_end_channels(own)
            if not keys.positions.has_receiver:
                inside &= ~beyond_changing_ends(own, inside)
        without_survey_gaps(inside, own, keys.options.reach)
    for axis, (found, (margin, _)) in enumerate(zip(reviews, layout.margins, strict=True)):
        lines = np.moveaxis(layout.inside, axis + 1, 0)[margin:]
        for cells, neighbour in found.assumed:
            lines[cells] = lines[neighbour]
        for cells in found.doubted:
            lines[cells] = False
    if len(present) > 1 and len(breaks) > 1 and not keys.components.channels:
        has = present.any(axis=tuple(range(1, len(breaks))), keepdims=True)
        layout.inside &= has | ~has.any(axis=0)  # not every station need have every component
    if are_shots and not breaks[1]:
        _keep_to_rolling_spread(layout, np.asarray(present.any(axis=0)))
    layout.inside &= ~taken_cells(keys, layout)
    layout.inside |= present
    if are_shots and len(present) == 1:
        lacking = present[0].any(axis=0) & ~layout.inside[0]
        if short := np.count_nonzero(present[0].any(axis=1) & lacking.any(axis=1)):
            layout.evidence.omissions.append(
                f"Gathers that end short of the others, and are left so, since a spread may change: "
                f"{short:,}. --fill-outside fills them out."
            )


def _keep_to_rolling_spread(layout: CellLayout, present: Mask) -> None:
    outside, in_gap = beyond_rolling_spread(present, with_gap=layout.choice.names[1] == "channel")
    if skipped := np.count_nonzero(layout.inside & in_gap):
        layout.evidence.omissions.append(
            f"Channels that are left out, because the spread rolls on with the same gap in every gather, as "
            f"a split one has at its source: {skipped:,}. --holes numbering fills them."
        )
    layout.inside &= ~(outside | in_gap)


def _are_real(keys: Keys, layout: CellLayout, in_the_field: bool) -> Mask:
    """Which of the layout's traces were recorded, or were meant to be. The other dead ones may be padding."""
    real: Mask = keys.listing.live[layout.traces] | in_the_field
    if len(keys.positions.ends) == 2 and not keys.stale and not real.all():
        dead = np.flatnonzero(~real)
        source, receiver = (keys.positions.fix(end, layout.traces[dead]) for end in keys.positions.ends)
        real[dead] = np.isfinite(source + receiver) & ((source != receiver) | keys.is_prestack)
    return real


def gaps_left(reviews: list[Review]) -> list[str]:
    """A sentence for each axis and reason."""
    sentences = []
    for found in reviews:
        if found.skips and found.lattice.name == "shot":
            sentences.append(
                f"Nothing is added after shot {_listed(found.skips)}, where the source skips a station and "
                "the numbers do not: such a shot may never have been planned. --grid source_point,channel "
                "adds it if that word has the gap, and --geometry if it is listed."
            )
        for reason in dict.fromkeys(why for _, why in found.left):
            spans = [span for span, why in found.left if why == reason]
            sentences.append(
                f"Nothing is added where '{found.lattice.name}' jumps from {_listed(spans)}: {reason}. "
                "--holes numbering fills gaps by their numbers alone."
            )
    return sentences


def _listed(items: list[str]) -> str:
    return ", ".join(items[:3]) + (f" and {len(items) - 3:,} more" if len(items) > 3 else "")
