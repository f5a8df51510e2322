"""Applies a recipe's kills and processing flow, and writes a survey that no method has been run on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.export.arranging import arrange
from seiscore.export.files import write_output
from seiscore.export.options import WriteOptions
from seiscore.export.output import Exported, Output
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import State
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.recipe import Recipe
from seiscore.messages import Message, counted
from seiscore.prepare.kills import AUTO, REVERSED, Suspect, describe_suspects, find_suspects, traces_matching
from seiscore.prepare.processed import with_flow
from seiscore.work import Work, finished

GLANCE_SAMPLES = 2**21  # that are read to name suspects when nobody has asked for a search


def prepared(dataset: Dataset, recipe: Recipe) -> Work[Dataset]:
    """The dataset with the recipe's kills and flow, in place of any that it had. Kills come first."""
    dataset = with_flow(dataset, ())
    matched = [traces_matching(dataset, rule) for rule in recipe.kill_rules if rule != AUTO]
    dataset = _killing(dataset, recipe.grid.kill, matched)
    if AUTO in recipe.kill_rules:
        suspects = yield from find_suspects(dataset)
        traces = [suspect.traces for suspect in suspects]
        dataset = _killing(dataset, dataset.options.kill, traces).with_warnings(_killed_by_auto(suspects))
    if not dataset.table.live.any():
        raise InputError(f"Every live trace of {dataset.survey.name} is killed.")
    return with_flow(dataset, recipe.process)


def suspect_warning(dataset: Dataset) -> tuple[str, ...]:
    """A sentence that names the live traces that look bad, if there are any."""
    suspects = finished(find_suspects(with_flow(dataset, ()), GLANCE_SAMPLES))
    if not suspects:
        return ()
    reason = f" ({suspects[0].reason})" * (len(suspects) == 1 and suspects[0].reason != REVERSED)
    return (Message("suspects", f"{describe_suspects(suspects)}{reason}. To kill them, add --kill auto."),)


def export_prepared(dataset: Dataset, options: WriteOptions, target: Path) -> Work[Exported]:
    """Write the survey's own traces. Killed ones are flagged dead and set to zero."""
    nothing = TraceSet(np.empty(0, np.int64), np.empty((0, dataset.samples), np.float32))
    killed = np.flatnonzero(dataset.table.state == State.KILLED)
    options = replace(options, min_snr=None, snr_word=None)
    output = Output(dataset.survey, arrange(dataset, nothing.rows), nothing, options, zeroed=killed)
    return (yield from write_output(output, target))


def _killing(dataset: Dataset, numbers: Sequence[int], traces: Sequence[Indices]) -> Dataset:
    kills = {*numbers, *(number for some in traces for number in (some + 1).tolist())}
    return dataset if kills == set(dataset.options.kill) else dataset.with_kills(kills)


def _killed_by_auto(suspects: Sequence[Suspect]) -> Message:
    if not suspects:
        return Message("auto-kill", "--kill auto found no bad trace.")
    count = counted(len(np.unique(np.concatenate([suspect.traces for suspect in suspects]))), "trace")
    return Message("auto-kill", f"--kill auto killed {count}: {describe_suspects(suspects)}.")
