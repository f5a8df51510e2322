"""Changes to a document's kills and processing flow. A worker makes them, since they visit every trace."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seiscore.arrays import Indices
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import State
from seiscore.prepare.kills import traces_matching
from seiscore.processing.flow import OFF, FlowStep, parse_step
from seiscore.processing.steps.mute import TopMute
from seisgui.model.documents import Source


def with_kills(source: Source, numbers: Iterable[int], rules: Iterable[str]) -> Source:
    grid = replace(source.grid, kill=tuple(sorted(set(numbers))))
    return replace(source, grid=grid, kill_rules=tuple(dict.fromkeys(rules)))


def toggled(source: Source, dataset: Dataset, rows: Indices) -> Source:
    """With the recorded traces among `rows` killed, or restored if none is left to kill."""
    table, numbers = dataset.table, np.array(source.grid.kill, np.int64)
    rows = rows[(rows >= 0) & (rows < table.stored)]
    if len(live := rows[table.live[rows]]):
        return with_kills(source, np.union1d(numbers, live + 1).tolist(), source.kill_rules)
    rows, rules = rows[table.state[rows] == State.KILLED], []
    for rule in source.kill_rules:
        if np.isin(matched := traces_matching(dataset, rule), rows).any():
            numbers = np.union1d(numbers, matched + 1)  # a rule cannot hold an exception
        else:
            rules.append(rule)
    return with_kills(source, np.setdiff1d(numbers, rows + 1).tolist(), rules)


def with_step(flow: Sequence[str], index: int, step: FlowStep) -> tuple[str, ...]:
    """With this step in place of the one at `index`, or at the end."""
    off = index < len(flow) and flow[index].startswith(OFF)
    return (*flow[:index], OFF * off + str(step), *flow[index + 1 :])


def mutes_of(flow: Sequence[str]) -> dict[int, TopMute]:
    """The top mutes that are switched on, by their places in the flow."""
    steps = {index: parse_step(entry) for index, entry in enumerate(flow) if not entry.startswith(OFF)}
    return {index: step for index, step in steps.items() if isinstance(step, TopMute)}


def mute_through(first: tuple[float, float], second: tuple[float, float]) -> TopMute | None:
    """The mute whose line joins two points, each an offset in metres and a time in seconds."""
    (near, early), (far, late) = sorted([(abs(first[0]), first[1]), (abs(second[0]), second[1])])
    if not (far > near and late > early):
        return None
    velocity = max(float(f"{(far - near) / (late - early):.3g}"), 1.0)
    digits = -math.floor(math.log10(late - early)) - 1  # of ms: about 1% of the drag
    return TopMute(velocity, round(1000 * (early - near / velocity), digits))
