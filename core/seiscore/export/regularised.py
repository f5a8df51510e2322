"""The order and the file header of a regularised output, and of its stack."""

from collections.abc import Sequence

from seiscore.arrays import Indices
from seiscore.export.arrangement import Arrangement
from seiscore.export.arranging import arrange_new
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.bins import BinGrid
from seiscore.geometry.design.new_traces import CLASS_WORDS, BinnedTraces, DesignedTraces
from seiscore.io.words import WORDS

_AS_RECORDED, _CDP_GATHERS, _STACKED = 1, 2, 4  # sorting codes


def arrange_designed(
    dataset: Dataset,
    rows: Indices,
    traces: DesignedTraces,
    remarks: Sequence[str],
    *,
    omit_dead: bool,
    stacked: bool = False,
) -> Arrangement:
    """`rows` hold `traces`, once for each component. `remarks` go in the text header."""
    lines = [f"{'Stacked' if stacked else 'Regularised'} by seisgui from {dataset.survey.name}", *remarks]
    sorting, fold, keys = _AS_RECORDED, 0, ("shot", "channel")
    if isinstance(traces, BinnedTraces):
        lines += _grid_lines(dataset, traces, stacked)
        sorting, fold, keys = (
            _STACKED if stacked else _CDP_GATHERS,
            len(traces.classes),
            ("inline", "crossline"),
        )
    binary = {"sorting": sorting, "ensemble_traces": fold, "fold": fold, "auxiliary_traces": 0}
    text = "\n".join(lines).replace("×", "x").replace("°", " deg")
    return arrange_new(dataset, rows, text=text, binary=binary, keeps_holes=not omit_dead, keys=keys)


def _grid_lines(dataset: Dataset, traces: BinnedTraces, stacked: bool) -> list[str]:
    bins, positions = traces.bins, dataset.table.positions
    assert positions is not None
    lines = str(bins).split("; ")
    labels, (x, y) = bins.labels(bins.corners), positions.from_metres(bins.centres(bins.corners))
    for number in range(len(x)):
        where = f"inline {labels['inline'][number]:.0f} crossline {labels['crossline'][number]:.0f}"
        where = where if isinstance(bins, BinGrid) else f"CDP {labels['cdp'][number]:.0f}"
        lines.append(f"Corner {number + 1}: {where} X {x[number]:.10g} Y {y[number]:.10g}")
    words = {"Inline": "inline", "Crossline": "crossline", "CDP": "cdp", "CDP X": "cdp_x", "CDP Y": "cdp_y"}
    if stacked:
        words["Traces stacked"] = "fold"
    else:
        lines.append(traces.classes.description)
        words |= {"Offset": "offset", "Trace of the bin": "cdp_trace"}
        words |= dict(zip(traces.classes.number_names, CLASS_WORDS, strict=True))
    return lines + [f"{title}: bytes {WORDS[name].bytes_label}" for title, name in words.items()]
