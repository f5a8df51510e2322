"""Settings declared once, as dataclass fields.

Forms, command-line flags, recipe validation and the reference page are all generated from these
declarations. A field may be a bool, int, float or str, optionally ``| None`` for "automatic", a
tuple of str, float or int, a ``dict[str, int]``, or `Files`.
"""

import dataclasses
import math
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias, TypeVar

from seiscore.errors import InputError, unknown_name

T = TypeVar("T")
Kind = Literal["flag", "integer", "number", "text", "names", "numbers", "integers", "counts", "files"]
Files: TypeAlias = (
    str | tuple[str, ...] | None
)  # one name stays text, as recipes and reports have always had it

_KINDS: dict[Any, Kind] = {
    bool: "flag",
    int: "integer",
    float: "number",
    str: "text",
    tuple[str, ...]: "names",
    tuple[float, ...]: "numbers",
    tuple[int, ...]: "integers",
    dict[str, int]: "counts",
}
_FLAG_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_FLAG_WORDS |= {"false": False, "no": False, "off": False, "0": False}
_ACRONYMS = {"agc", "ca", "mat", "snr", "tls"}
_LONGEST_RANGE = 10_000_000


def parameter(
    default: T,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    unit: str = "",
    choices: tuple[str, ...] | Callable[[], tuple[str, ...]] = (),
    advanced: bool = False,
    unavailable: Callable[[], Mapping[str, str]] = dict,
) -> T:
    """Declare a field. `unavailable` maps the choices that cannot be used here to the reason.

    `choices` is a function where plug-ins can add to them.
    """
    metadata: dict[str, Any] = {"help": help, "low": low, "high": high, "unit": unit, "offered": choices}
    metadata |= {"advanced": advanced, "unavailable": unavailable}
    if isinstance(default, dict):
        return typing.cast(T, dataclasses.field(default_factory=default.copy, metadata=metadata))
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Parameter:
    """One declared setting."""

    name: str
    kind: Kind
    optional: bool
    default: Any
    help: str
    low: float | None
    high: float | None
    unit: str
    offered: tuple[str, ...] | Callable[[], tuple[str, ...]]
    advanced: bool
    unavailable: Callable[[], Mapping[str, str]]

    @property
    def choices(self) -> tuple[str, ...]:
        return self.offered() if callable(self.offered) else self.offered

    @property
    def label(self) -> str:
        words = " ".join(word.upper() if word in _ACRONYMS else word for word in self.name.split("_"))
        return words[0].upper() + words[1:]

    @property
    def allowed(self) -> str:
        """What this parameter accepts, in words."""
        if self.choices:
            return f"{'any' if self.kind == 'names' else 'one'} of {', '.join(self.choices)}"
        noun = {
            "flag": "true or false",
            "integer": "a whole number",
            "number": "a number",
            "text": "text",
            "files": "one or more file names",
            "names": "names separated by commas",
            "numbers": "numbers separated by commas",
            "integers": "whole numbers or ranges, such as 3,7-12",
            "counts": "NAME=N pairs, each N a whole number",
        }[
            "numbers" if self.kind == "names" and self.unit else self.kind
        ]  # distances, kept as they were typed
        if self.low is not None and self.high is not None:
            noun += f" from {self.low:.12g} to {self.high:.12g}"
        elif self.low is not None:
            noun += f" of at least {self.low:.12g}"
        elif self.high is not None:
            noun += f" of at most {self.high:.12g}"
        return f"{noun} ({self.unit})" if self.unit else noun

    def parse(self, value: Any) -> Any:
        """Check a value, or the text that a user typed for it, and return it in its declared type."""
        if self.optional and (value is None or (isinstance(value, str) and value.strip() in ("", "auto"))):
            return None
        try:
            return self._convert(value)
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, OverflowError):
            raise InputError(f"'{self.name}' must be {self.allowed}, not {value!r}.") from None

    def _convert(self, value: Any) -> Any:
        match self.kind:
            case "flag":
                return _FLAG_WORDS[str(value).strip().lower()]
            case "integer":
                return self._integer(value)
            case "number":
                return self._number(value)
            case "text":
                return self._text(value)
            case "names":
                return tuple(self._text(item) for item in _items(value))
            case "files":
                given = [value] if isinstance(value, str | os.PathLike) else value
                names = tuple(dict.fromkeys(self._text(os.fspath(name)) for name in given))
                return names if len(names) > 1 else next(iter(names), None)
            case "numbers":
                return tuple(self._number(item) for item in _items(value))
            case "integers":
                return tuple(number for item in _items(value) for number in self._range(item))
            case "counts":
                pairs = value.items() if isinstance(value, Mapping) else (i.split("=") for i in _items(value))
                return {self._text(name): self._integer(count) for name, count in pairs}

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise TypeError
        number = float(value)
        too_low = self.low is not None and number < self.low
        too_high = self.high is not None and number > self.high
        if too_low or too_high or not math.isfinite(number):
            raise ValueError
        return number

    def _integer(self, value: Any) -> int:
        number = self._number(value)
        if not number.is_integer():
            raise ValueError
        return int(value) if isinstance(value, Integral) else int(number)

    def _range(self, item: Any) -> Iterable[int]:
        if not isinstance(item, str) or "-" not in item[1:]:
            return [self._integer(item)]
        first, last = (self._integer(end) for end in item.rsplit("-", 1))
        if not 0 <= last - first < _LONGEST_RANGE:
            raise ValueError
        return range(first, last + 1)

    def _text(self, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise TypeError
        text = str(value).strip()
        if self.choices and text not in self.choices:
            raise unknown_name(self.name.replace("_", " "), text, self.choices)
        if reason := self.unavailable().get(text):
            raise InputError(f"'{text}' cannot be used as {self.name}: {reason}")
        return text


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return list(value) if isinstance(value, Iterable) else [value]


def each_file(value: Files) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) and value else tuple(value or ())


@cache
def parameters_of(options_type: type) -> dict[str, Parameter]:
    """The parameters that an options dataclass declares, by name and in order."""
    hints = typing.get_type_hints(options_type)
    found = {}
    for field in dataclasses.fields(options_type):
        hint = hints[field.name]
        optional = typing.get_origin(hint) in (types.UnionType, typing.Union)
        kind = "files" if hint == Files else _KINDS[typing.get_args(hint)[0] if optional else hint]
        default = field.default_factory() if callable(field.default_factory) else field.default
        found[field.name] = Parameter(field.name, kind, optional, default, **field.metadata)
    return found


def make_options(options_type: type[T], values: Mapping[str, Any], kind: str = "parameter") -> T:
    """Build checked options from values or typed text. `kind` names them in error messages."""
    declared = parameters_of(typing.cast(type, options_type))
    for name in values:
        if name not in declared:
            raise unknown_name(kind, name, declared)
    return options_type(**{name: declared[name].parse(value) for name, value in values.items()})


def changed_values(options: Any) -> dict[str, Any]:
    """The fields of `options` that differ from their defaults."""
    declared = parameters_of(options.__class__).values()
    return {p.name: getattr(options, p.name) for p in declared if getattr(options, p.name) != p.default}


def as_text(value: Any) -> str:
    """A value as a user would type it; `Parameter.parse` reads it back."""
    if value is None:
        return "auto"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return ",".join(f"{name}={count}" for name, count in value.items())
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    return str(value)
