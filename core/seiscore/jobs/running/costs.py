"""What a regularised output will cost, said before it is computed."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from seiscore.errors import InputError
from seiscore.geometry.design.design import Design
from seiscore.io.options import MAX_TRACES
from seiscore.io.words import FILE_HEADER_BYTES, TRACE_HEADER_BYTES
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.handover import can_hand_over
from seiscore.jobs.running.memory import cores_for
from seiscore.messages import counted

# Processor seconds for each million samples, on a workstation of about 2022.
_SECONDS_FOR_RECORDED = 2.6
_SECONDS_FOR_NEW = 2.2
_SECONDS_TO_START = 5.0
_SPARE = 0.25  # of the checkpoints, that is not freed while the output is written
_EFFORTS = {"quick": 0.5, "standard": 1.0, "thorough": 4.5}


@dataclass(frozen=True)
class Cost:
    traces: int
    output_bytes: int
    disk_bytes: int  # at the fullest moment
    seconds: float

    def __str__(self) -> str:
        return (
            f"{counted(self.traces, 'trace')}, {size_text(self.output_bytes)}; "
            f"{size_text(self.disk_bytes)} of disk while it runs; roughly {_duration(self.seconds)}"
        )


def cost_of(
    design: Design, recipe: Recipe, execution: Execution, folder: Path, *, uncertainty: bool = True
) -> Cost:
    """Checkpoints in `folder` hold the `uncertainty`, if it is kept, and traces that are not handed over."""
    table, traces = design.survey.table, len(design)
    output = FILE_HEADER_BYTES + traces * (TRACE_HEADER_BYTES + 4 * table.samples)
    work = (_SECONDS_FOR_RECORDED * int(table.live.sum()) + _SECONDS_FOR_NEW * traces) * table.samples / 1e6
    seconds = work * _EFFORTS.get(recipe.parameters.get("effort", ""), 1.0) / cores_for(execution)
    waiting = _SPARE if can_hand_over(folder) and not recipe.write.per_shot else 1
    disk = output + round((waiting + uncertainty) * traces * 4 * table.samples)
    return Cost(traces, output, disk, _SECONDS_TO_START + seconds)


def free_bytes(folder: Path, resume: Path | None) -> int:
    """Tiles that wait in `resume` have their room already."""
    kept = sum(getattr(path.stat(), "st_blocks", 0) * 512 for path in resume.glob("*")) if resume else 0
    return shutil.disk_usage(folder).free + kept


def check_room(cost: Cost, folder: Path, resume: Path | None = None, outputs: int = 1) -> None:
    free = free_bytes(folder, resume)
    advice = "Use larger bins or offset classes, or a lower --max-offset"
    if (needed := cost.disk_bytes + (outputs - 1) * cost.output_bytes) > free:
        raise InputError(
            f"The run needs {size_text(needed)} of disk space, and {folder} has {size_text(free)} free. "
            f"The output has {counted(cost.traces, 'trace')} and takes {size_text(cost.output_bytes)}. "
            f"{advice}, or write elsewhere."
        )
    if cost.traces > MAX_TRACES:
        raise InputError(f"The design has {cost.traces:,} traces, and the limit is {MAX_TRACES:,}. {advice}.")


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def _duration(seconds: float) -> str:
    unit, length = next(
        pair
        for pair in (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 0))
        if seconds >= 2 * pair[1]
    )
    return f"{float(f'{max(seconds / (length or 1), 2):.1g}'):.0f} {unit}"
