"""The processing flow: steps that the user lists, and that stay in the output.

A flow is stored as text, one entry to a step, such as `bandpass=5,10,60,80`. The steps are the classes that
the modules of `seiscore.processing.steps` list in `STEPS`.
"""

import pkgutil
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import NDArray

import seiscore.processing.steps
from seiscore.arrays import Floats
from seiscore.errors import InputError, unknown_name
from seiscore.parameters import Parameter, make_options, parameters_of
from seiscore.processing.chain import Chain, ProcessingStep, TraceBlock

OFF = "off:"  # starts an entry that is kept in the list, and not applied


class FlowStep(ProcessingStep):
    """A frozen dataclass of declared parameters, which are typed in their order. Its docstring is its help.

    It is given a list of live traces: any of them, or with `by_line` those of one receiver line of one shot.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    required: ClassVar[int] = 1  # how many of its parameters must be typed
    by_line: ClassVar[bool] = False
    needs_interval: ClassVar[bool] = True
    sets_time_axis: ClassVar[bool] = False  # such a step is applied to auxiliary traces too

    def __str__(self) -> str:
        """The entry that `parse_step` reads back."""
        declared = list(self.parameters().values())
        while len(declared) > self.required and getattr(self, declared[-1].name) == declared[-1].default:
            declared.pop()
        values = ",".join(f"{getattr(self, parameter.name):.10g}" for parameter in declared)
        return f"{self.name}={values}" if values else self.name

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return parameters_of(cast(type, cls))

    @classmethod
    def usage(cls) -> str:
        names = [name.upper() for name in cls.parameters()]
        optional = "".join(
            f"[{',' if n else '='}{name}]" for n, name in enumerate(names) if n >= cls.required
        )
        return cls.name + "=" * bool(cls.required) + ",".join(names[: cls.required]) + optional

    @classmethod
    def suggested(cls, block: TraceBlock) -> Self:
        """Values to start from, which suit this time axis."""
        return cls()

    def problem(self, block: TraceBlock) -> str | None:
        """Why these values cannot be applied to such traces, if they cannot."""
        return None

    def fit(self, block: TraceBlock) -> Self:
        if problem := self.problem(block):
            raise InputError(f"Cannot apply {self}. {problem}")
        return self


class GainStep(FlowStep):
    """A step that only scales the samples."""

    def gains(self, block: TraceBlock) -> NDArray[Any]:
        raise NotImplementedError

    def apply(self, block: TraceBlock) -> TraceBlock:
        return block.holding((block.data * self.gains(block)).astype(np.float32))


def sample_times(block: TraceBlock) -> Floats:
    return block.start_time + block.dt * np.arange(block.data.shape[-1], dtype=np.float64)


@cache
def all_steps() -> dict[str, type[FlowStep]]:
    package = seiscore.processing.steps
    modules = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    return {step.name: step for module in modules for step in import_module(module.name).STEPS}


def make_step(kind: type[FlowStep], values: Mapping[str, Any]) -> FlowStep:
    try:
        return make_options(kind, values)
    except InputError as error:
        raise InputError(f"Cannot apply {kind.name}: {error}") from None


def parse_step(entry: str) -> FlowStep:
    name, _, typed = (part.strip() for part in entry.strip().removeprefix(OFF).partition("="))
    if name not in all_steps():
        raise unknown_name("processing step", name, all_steps())
    kind, values = all_steps()[name], typed.split(",") if typed else []
    if not kind.required <= len(values) <= len(kind.parameters()):
        raise InputError(f"Cannot apply {entry.strip()}. Write it as {kind.usage()}.")
    return make_step(kind, dict(zip(kind.parameters(), values, strict=False)))


def checked_flow(entries: Iterable[str]) -> tuple[str, ...]:
    """The entries in their standard spelling. Raises `InputError` for one that cannot be read."""
    return tuple(OFF * entry.strip().startswith(OFF) + str(parse_step(entry)) for entry in entries)


def switched_on(entries: Iterable[str]) -> tuple[str, ...]:
    return tuple(entry for entry in entries if not entry.startswith(OFF))


def describe_flow(entries: Iterable[str]) -> str:
    """The steps that are on, in words that wrap: 'bandpass 5, 10, 60, 80; balance'."""
    return "; ".join(entry.replace("=", " ").replace(",", ", ") for entry in switched_on(entries))


class RemovedPart(ProcessingStep):
    """What a flow takes out of the traces, with the flow's gains applied so that it compares."""

    def __init__(self, flow: Chain) -> None:
        self._steps = flow.steps

    def apply(self, block: TraceBlock) -> TraceBlock:
        kept = block
        for step in self._steps:
            if isinstance(step, GainStep):
                block = block.holding((block.data * step.gains(kept)).astype(np.float32))
            elif isinstance(step, FlowStep) and step.sets_time_axis:
                block = step.apply(block)
            kept = step.apply(kept)
        return block.holding(block.data - kept.data)
