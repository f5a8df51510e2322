"""The top mute."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats
from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import FlowStep, sample_times


@dataclass(frozen=True)
class TopMute(FlowStep):
    """Sets samples to zero before TIME + offset / VELOCITY."""

    name, title, required = "mute", "Top mute", 2

    velocity: float = parameter(2000.0, "The slope of the mute line.", low=1, unit="m/s")
    time: float = parameter(0.0, "The mute time at zero offset.", unit="ms")
    taper: int = parameter(
        5, "Samples in the cosine taper below the line.", low=0, high=10000, unit="samples"
    )

    def times(self, offset: Floats) -> Floats:
        """Of the mute line, in seconds."""
        return self.time / 1000 + np.abs(offset) / self.velocity

    def problem(self, block: TraceBlock) -> str | None:
        if block.offset is None:
            return "The traces have no offsets. Give a --geometry file."
        if (self.times(block.offset) >= (end := sample_times(block)[-1])).all():
            return f"It would mute every sample: the record ends at {1000 * end:g} ms."
        return None

    def apply(self, block: TraceBlock) -> TraceBlock:
        assert block.offset is not None
        below = (sample_times(block) - self.times(block.offset)[..., None]) / block.dt
        ramp = np.clip(below / self.taper, 0, 1) if self.taper else below > -1e-6
        return block.holding(block.data * np.square(np.sin(np.pi / 2 * ramp)).astype(np.float32))


STEPS = (TopMute,)
