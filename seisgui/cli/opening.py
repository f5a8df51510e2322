"""Opens a survey with a recipe's kills and flow, and says what they do."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seiscore.geometry.dataset import Dataset, open_dataset
from seiscore.geometry.table import State
from seiscore.io.reading import opening_survey
from seiscore.jobs.preparing import prepared, suspect_warning
from seiscore.jobs.recipe import Recipe
from seiscore.messages import counted
from seiscore.prepare.kills import AUTO
from seisgui.cli.console import followed


def open_prepared(paths: Sequence[Path], recipe: Recipe) -> Dataset:
    survey = followed("Opening", opening_survey(paths, recipe.read))
    followed("Reading", survey.scan())
    return followed("Preparing", prepared(open_dataset(survey, recipe.grid), recipe))


def preparation_facts(dataset: Dataset, recipe: Recipe) -> list[tuple[str, str]]:
    facts = []
    if killed := np.count_nonzero(dataset.table.state == State.KILLED):
        facts.append(("Killed", counted(killed, "trace")))
    if AUTO not in recipe.kill_rules:
        facts += [("Suspect", text) for text in suspect_warning(dataset)]
    if steps := dataset.survey.processing:
        facts.append(("Processing", f"{' '.join(steps)}. This changes the recorded traces."))
    return facts
