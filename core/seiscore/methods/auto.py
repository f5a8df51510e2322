"""`auto`: the default method, which tests itself on hidden traces."""

from dataclasses import dataclass

from seiscore.methods.base import Method, Problem, Steps
from seiscore.methods.blind import with_blind_score
from seiscore.methods.slope import SlopeOptions, slope
from seiscore.parameters import parameter


@dataclass(frozen=True)
class AutoOptions:
    effort: str = parameter("standard", "How long to work.", choices=("quick", "standard", "thorough"))


def auto(problem: Problem, options: AutoOptions) -> Steps:
    return with_blind_score(slope, problem, SlopeOptions())


METHODS = (
    Method(
        name="auto",
        title="Automatic",
        suits="Any data and any pattern of holes, with nothing to tune.",
        solve=auto,
        options_type=AutoOptions,
    ),
)
