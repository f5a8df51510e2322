"""Kriging at true positions: any trace from the recorded traces that saw the same piece of earth.

Flattened traces are cut into short-time Fourier coefficients. At one frame and frequency, the covariance of
two traces is a sum of plane waves (dips.py) that fades with the distance between them (decay.py).
learning.py fits the constants of a survey, and predicting.py solves one tile.
"""

from seiscore.methods.base import Method
from seiscore.methods.kriging.learning import fit
from seiscore.methods.kriging.model import KrigingOptions
from seiscore.methods.kriging.predicting import krige
from seiscore.processing.amplitudes import Levelling
from seiscore.processing.station_filters import StationFilters

METHODS = (
    Method(
        name="kriging",
        title="Kriging at true positions",
        suits="Prestack traces with source and receiver coordinates, on any layout, without binning. It "
        "finds its own velocities and statics. Surface waves may do better on a grid; auto tries both.",
        solve=krige,
        options_type=KrigingOptions,
        needs="positions",
        fit=fit,
        steps=(Levelling(), StationFilters()),
        has_uncertainty=True,
        scores_itself=True,
        bytes_per_sample=40,
    ),
)
