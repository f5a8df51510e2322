"""The recipes of regularised runs, as the window makes and repeats them."""

from dataclasses import replace

import numpy as np

from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.options import GridOptions
from seiscore.jobs.recipe import Recipe
from seiscore.methods.registry import DEFAULT_METHOD, uses_positions
from seisgui.model.workspace import Workspace

BIN_SETTINGS = ("bin_along", "bin_across", "bin_azimuth")  # these are the grid's, and not the design's
ROWS_COMPARED = 1000
SAME_PLACE = 0.1  # metres: headers round a position


def regularising(workspace: Workspace, design: DesignOptions, bins: GridOptions) -> Recipe:
    """The window's settings with this design and these bins. Gridded methods cannot regularise."""
    recipe = workspace.recipe()
    method = recipe.method if uses_positions(recipe.method) else DEFAULT_METHOD
    grid = replace(recipe.grid, **{name: getattr(bins, name) for name in BIN_SETTINGS})
    parameters = dict(workspace.parameters.get(method, {}))
    return replace(recipe, design=design, grid=grid, method=method, parameters=parameters, blind_score=False)


def recipe_on_view(workspace: Workspace) -> Recipe:
    """What Run would do, or, while a regularised run is selected, what would make that again."""
    if (run := workspace.run) and run.recipe.design:
        return regularising(workspace, run.recipe.design, run.recipe.grid)
    return workspace.recipe()


def with_design(dataset: Dataset, recipe: Recipe) -> Dataset:
    """A project keeps only a regular output's headers. Give it its bins back, if they come out alike."""
    if recipe.design is None:
        return dataset
    from seiscore.geometry.design.design import Design, designed_rows

    if designed_rows(dataset.table)[1]:
        return dataset
    try:
        again = Design(dataset.original, recipe.design, recipe.grid).dataset
    except InputError:  # its table or its stack has gone
        return dataset
    rows = designed_rows(again.table)[0]
    rows = rows[:: 1 + len(rows) // ROWS_COMPARED]
    alike = len(again.table) == len(dataset.table) and np.allclose(
        again.table.ends(rows), dataset.table.ends(rows), rtol=0, atol=SAME_PLACE
    )
    return again if alike else dataset
