"""The least that default settings must score on field data."""

from functools import cache

import numpy as np
import pytest

import seiscore
from seiscore.quality.metrics import snr_db


@cache
def score(shared, case, method, **settings):
    with np.load(shared / "cases" / f"{case}.npz") as stored:
        truth, live = stored["data"], stored["live"]
    return snr_db(truth, seiscore.reconstruct(truth * live[..., None], live, method, **settings).data, ~live)


@pytest.mark.parametrize(
    ("case", "method", "settings", "floor"),
    [
        ("salt-stack", "pocs", {}, 6.2),
        ("salt-stack", "sfista", {}, 5.3),
        ("salt-stack", "sfista", {"transform": "contourlet"}, 4.0),
        ("field-cube", "sfista", {}, 10.0),
        ("field-cube", "tops", {}, 10.2),
        # What PyLops scores in 60 iterations, and pydrr with the same settings.
        ("salt-stack", "fista", {}, 4.57),
        ("salt-stack", "mssa", {}, 5.42),
        ("viking-shot", "mssa", {}, 5.13),
        ("field-cube", "mssa", {}, 10.83),
    ],
)
def test_defaults_reach_their_floor(shared, case, method, settings, floor):
    assert score(shared, case, method, **settings) >= floor


@pytest.mark.parametrize("single_prior", ["fbs-svd", "fbs-curvelet"])
def test_tops_is_ahead_of_either_prior_alone(shared, single_prior):
    assert score(shared, "field-cube", "tops") > score(shared, "field-cube", single_prior)
