from dataclasses import dataclass

import pytest

from seiscore import InputError
from seiscore.parameters import as_text, make_options, parameter, parameters_of


@dataclass(frozen=True)
class Options:
    count: int = parameter(3, "", low=1, high=9)
    level: float | None = parameter(None, "", low=0)
    kind: str = parameter("a", "", choices=("a", "b"))
    on: bool = parameter(False, "")
    traces: tuple[int, ...] = parameter((), "", low=1)
    factors: dict[str, int] = parameter({}, "", low=1)


def test_typed_text_becomes_values_and_back():
    typed = {
        "count": " 4",
        "level": "1e-3",
        "kind": "b",
        "on": "Yes",
        "traces": "2,5-7",
        "factors": "x=2, y=3",
    }
    options = make_options(Options, typed)
    assert options == Options(4, 0.001, "b", True, (2, 5, 6, 7), {"x": 2, "y": 3})
    assert (
        make_options(Options, {name: as_text(getattr(options, name)) for name in parameters_of(Options)})
        == options
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("count", 10),
        ("count", 2.5),
        ("count", True),
        ("level", "nan"),
        ("kind", "c"),
        ("on", "maybe"),
        ("traces", "7-5"),
        ("factors", "x"),
        ("cuont", 1),
    ],
)
def test_a_wrong_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        make_options(Options, {name: value})
