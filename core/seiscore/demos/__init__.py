"""Generated surveys with holes, which come with their truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Samples
from seiscore.demos.gathers import cross_spread, marine_shot, raw_land_shot
from seiscore.demos.stacks import faulted_cube, noisy_line
from seiscore.demos.surveys import land_survey, marine_survey
from seiscore.demos.synthesis import DT, Synthetic
from seiscore.errors import unknown_name
from seiscore.io.reading import survey_from_words
from seiscore.io.survey import Survey

__all__ = ["DEMOS", "Demo", "make_demo"]

DEAD_TRACE_CODE = 2


@dataclass(frozen=True)
class DemoKind:
    title: str
    description: str
    generate: Callable[[], Synthetic]


@dataclass(frozen=True, eq=False)
class Demo:
    survey: Survey
    truth: Samples  # covers the survey's default grid


DEMOS = {
    "shot": DemoKind(
        "Shot gather", "A marine shot with dead channels and a lost streamer section.", marine_shot
    ),
    "raw-land": DemoKind(
        "Raw land shot", "An ungained record with first breaks, ground roll and dead channels.", raw_land_shot
    ),
    "stack": DemoKind("3D stack", "A faulted dome, with half of its bins empty.", faulted_cube),
    "cross-spread": DemoKind(
        "Cross-spread", "Land shots with ground roll. Four whole shots were skipped.", cross_spread
    ),
    "line": DemoKind(
        "Noisy 2D line", "A stacked section in strong noise. The true section has no noise.", noisy_line
    ),
    "land-3d": DemoKind("Land 3D", "Orthogonal lines with statics, a lake, and lost shots.", land_survey),
    "marine-3d": DemoKind(
        "Marine 3D", "Two guns and four feathered cables, with lost shots and a dead section.", marine_survey
    ),
}


def make_demo(name: str) -> Demo:
    """The same survey every time. Its missing traces are zero, and flagged dead."""
    if name not in DEMOS:
        raise unknown_name("demo", name, DEMOS)
    made = DEMOS[name].generate()
    recorded = made.truth if made.noise is None else made.truth + made.noise
    traces = np.where(made.live[..., None], recorded, 0).reshape(made.live.size, -1)
    words = {**made.words, "trace_code": np.where(made.live, 1, DEAD_TRACE_CODE)}
    flat = {key: np.broadcast_to(values, made.live.shape).ravel() for key, values in words.items()}
    text = f"Synthetic data from seisgui: {DEMOS[name].title}\n{DEMOS[name].description}"
    return Demo(survey_from_words(traces, DT, flat, text), made.truth)
