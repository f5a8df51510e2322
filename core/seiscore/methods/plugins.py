"""Turns a user's plain functions on arrays into methods and denoisers, and checks what they return."""

import hashlib
import inspect
import threading
import traceback
import types
import typing
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, make_dataclass
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Annotated, Any, Literal

import numpy as np

from seiscore.arrays import Samples
from seiscore.errors import InputError
from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.parallel import STACK_BYTES
from seiscore.parameters import parameter

SUPPLIED = ("dt", "offsets")  # keywords that come from the data, and are not parameters
POLL_SECONDS = 0.2
TYPICAL_ITERATIONS = 30  # for the progress bar, when the function has no parameter `iterations`
_TYPES = (bool, int, float, str, tuple[str, ...], tuple[float, ...], tuple[int, ...])


@dataclass(frozen=True)
class Plugin:
    name: str
    function: Callable[..., Any]
    origin: str  # the file or entry point that registered it; empty for the running program
    checksum: str  # of its source file

    def failure(self, error: BaseException) -> InputError:
        return InputError(f"The plug-in '{self.name}' failed: {error_text(error, _source_of(self.function))}")

    def checked(self, returned: Any, shape: tuple[int, ...]) -> Samples:
        """A float32 copy of what the function returned."""
        try:
            array = np.asarray(returned)
        except Exception as error:
            raise self.failure(error) from error
        if array.dtype.kind not in "fiu":
            found = f"{array.dtype} values" if array.ndim else type(returned).__name__
            raise InputError(f"The plug-in '{self.name}' returned {found}. It must return a real array.")
        if array.shape != shape:
            raise InputError(f"The plug-in '{self.name}' returned shape {array.shape}. Expected {shape}.")
        with np.errstate(over="ignore"):
            samples = array.astype(np.float32)
        if not np.isfinite(samples).all():
            raise InputError(f"The plug-in '{self.name}' returned NaN or infinity.")
        return samples

    def denoise(self, image: Samples, sigma: float) -> Samples:
        try:
            returned = self.function(image.copy(), float(sigma))
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error
        return self.checked(returned, image.shape)


# By name. The registry fills both.
METHOD_PLUGINS: dict[str, Plugin] = {}
DENOISER_PLUGINS: dict[str, Plugin] = {}


def error_text(error: BaseException, source: Path | None) -> str:
    """The error, with the last line of `source` that it passed through."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename) == source]
    place = f" ({source.name}, line {frames[-1].lineno})" if source and frames else ""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{kind}{str(error).rstrip('.')}{place}."


def checksum_of(function: Callable[..., Any]) -> str:
    """A function with no source file, as in a notebook, never matches another."""
    with suppress(OSError):
        if source := _source_of(function):
            return hashlib.sha256(source.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    return uuid.uuid4().hex


def as_method(plugin: Plugin) -> Method[Any]:
    """The first line of the function's docstring is the title, and the next paragraph says what it suits."""
    try:
        signature = inspect.signature(plugin.function, eval_str=True)
    except NameError:  # a type that is imported only for type checkers
        signature = inspect.signature(plugin.function)
    supplied = [name for name in SUPPLIED if name in signature.parameters]
    try:
        signature.bind(None, None, **dict.fromkeys(supplied))
    except TypeError as error:
        raise InputError(
            f"The method '{plugin.name}' must take (data, live), and give its keywords defaults: {error}."
        ) from None
    keywords = [one for one in list(signature.parameters.values())[2:] if one.name not in SUPPLIED]
    fields = list(filter(None, map(_field, keywords)))
    title, *more = (inspect.getdoc(plugin.function) or "Plug-in").split("\n\n")
    suits = " ".join(more[0].split()) if more else "A plug-in."
    options_type = make_dataclass("PluginOptions", fields, frozen=True)
    solve = partial(_solve, plugin, supplied)
    return Method(plugin.name, title.splitlines()[0].rstrip("."), suits, solve, options_type)


def _field(keyword: inspect.Parameter) -> tuple[str, Any, Any] | None:
    """None for a keyword that no form can edit. It keeps its default."""
    hint, default, help_text = keyword.annotation, keyword.default, "A parameter of the plug-in."
    if default is keyword.empty or keyword.name == "preset":
        return None
    if typing.get_origin(hint) is Annotated:
        hint, *notes = typing.get_args(hint)
        help_text = next((note for note in notes if isinstance(note, str)), help_text)
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        members = [member for member in typing.get_args(hint) if member is not types.NoneType]
        hint = float if float in members else members[0]
    if hint is keyword.empty or isinstance(hint, str):
        hint = type(default)
    choices: tuple[str, ...] = ()
    if typing.get_origin(hint) is Literal:
        values = typing.get_args(hint)
        hint, choices = type(values[0]), tuple(value for value in values if isinstance(value, str))
    if hint not in _TYPES:
        return None
    kind: Any = hint
    declared = parameter(default, help_text, choices=choices)
    return keyword.name, kind | None if default is None else kind, declared


def _solve(plugin: Plugin, supplied: list[str], problem: Problem, options: Any) -> Steps:
    """The function sees the data in its own units."""
    from seiscore.methods.iteration.stopping import CHANGE, energy, relative_norm  # it loads SciPy

    known = {"dt": problem.dt, "offsets": None if problem.offsets is None else problem.offsets.copy()}
    defaults = inspect.signature(plugin.function).parameters
    keywords = vars(options) | {
        name: known[name]
        for name in supplied
        if known[name] is not None or defaults[name].default is inspect.Parameter.empty
    }
    scale = np.float32(problem.scale)

    def estimates() -> Generator[tuple[Samples, bool], None, None]:
        """Each estimate, and whether it is an iteration."""
        returned = plugin.function(problem.observed * scale, problem.live.copy(), **keywords)
        if isinstance(returned, Iterator):
            returned = yield from _iterations(returned)
            if returned is None:
                return
        yield returned, False

    limit = getattr(options, "iterations", None)
    estimate, count, progress = problem.observed, 0, 0.0
    with closing(_in_thread(plugin, estimates())) as answers:
        for answer in answers:
            curves = {}
            if answer is not None:
                previous, estimate = estimate, plugin.checked(answer[0], estimate.shape) / scale
                if answer[1]:
                    count += 1
                    total = limit if isinstance(limit, int) else count + TYPICAL_ITERATIONS
                    progress = count / max(total, count)
                    curves[CHANGE] = relative_norm(energy(estimate - previous), energy(estimate))
            yield Step(estimate.copy, progress, curves, f"iteration {count}" if count else "")
    if estimate is problem.observed:
        raise InputError(f"The plug-in '{plugin.name}' yielded no estimate.")
    return Solved()


def _iterations(estimates: Iterator[Any]) -> Generator[tuple[Any, bool], None, Any]:
    while True:
        try:
            yield next(estimates), True
        except StopIteration as end:
            return end.value


def _in_thread(plugin: Plugin, items: Generator[Any, None, None]) -> Generator[Any, None, None]:
    """The items, and None while one is awaited. Stop therefore never waits for the user's code.

    A function that is stopped runs on until it next yields or returns.
    """
    requests, answers = SimpleQueue[bool](), SimpleQueue[Any]()

    def serve() -> None:
        try:
            with closing(items):
                while requests.get():
                    answers.put(next(items))
        except BaseException as error:
            answers.put(error)

    threading.stack_size(STACK_BYTES)
    threading.Thread(target=serve, name=f"plug-in {plugin.name}", daemon=True).start()
    try:
        requests.put(True)
        while True:
            try:
                answer = answers.get(timeout=POLL_SECONDS)
            except Empty:
                yield None
                continue
            if isinstance(answer, StopIteration):
                return
            if isinstance(answer, BaseException):
                raise plugin.failure(answer) from answer
            yield answer
            requests.put(True)
    finally:
        requests.put(False)


def _source_of(function: Callable[..., Any]) -> Path | None:
    inner = inspect.unwrap(function.func if isinstance(function, partial) else function)
    with suppress(TypeError, OSError):
        return Path(inspect.getfile(inner if inspect.isroutine(inner) else type(inner)))
    return None
