"""What the window calls each setting, in its forms and in the library's messages."""

import re
from collections.abc import Iterable
from functools import cache

from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import SECTIONS
from seiscore.parameters import Parameter, parameters_of

# Where a flag's name would read badly in a form, and for the flags that are a button or a tick box.
LABELS = {
    "bin_along": "Bin size along",
    "bin_across": "Bin size across",
    "bin_origin": "First bin's centre",
    "bins_like": "Stack to match",
    "blind_score": "Blind score",
    "corrected": "Output with NMO and statics applied",
    "details": "Include paths, flags and kill lists",
    "dpi": "DPI",
    "fill_outside": "Fill outside the outline",
    "geometry": "Geometry files",
    "geometry_columns": "Columns…",
    "geometry_holes": "Missing traces",
    "geometry_line": "Line name",
    "geometry_match": "Match records",
    "header_layout": "Layout file",
    "holes": "Fill",
    "kill": "Kill",
    "letters": "Panel letters",
    "literal": "Read exactly as stored",
    "marker": "Marker word",
    "marks": "Mark missing and rebuilt traces",
    "max_offset": "Largest offset",
    "normalise": "Normalise each trace",
    "omit_dead": "Leave dead traces out",
    "overwrite": "Replace outputs that exist",
    "per_shot": "One file for each shot",
    "remove": "Fraction to hide",
    "read_as": "Read as release",
    "save_corrections": "Save velocities and statics…",
    "spread": "Regular spread",
    "spread_first": "First station",
    "spread_rolls": "Spread rolls with the shot",
    "spread_shot_step": "Shot step",
    "spread_shots": "Shot positions",
    "spread_spacing": "Station spacing",
    "stack": "Also write the stack",
    "target_columns": "Columns…",
    "targets": "Table of positions",
    "velocity_time_unit": "Time unit",
    "whole_traces": "Open a truncated or uneven file",
    "words": "Header layout",
}
CHOICE_TITLES = {
    "holes": {"evidence": "gaps confirmed by the plan", "numbering": "every gap in the numbers"},
    "geometry_holes": {"near": "fill near recorded shots", "all": "fill all", "none": "fill none"},
    "geometry_match": {"record": "by field record", "point": "by source point", "order": "in order"},
}
_MENTION = re.compile(
    r"'(?P<name>[a-z][a-z_]*)'(?: \(--[a-z-]+\))?"
    r"|(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)(?: (?P<value>[\w=,]*\w))?"
)
_QUOTES_A_VALUE = re.compile(r"(?:Unknown[\w\[\] ]*|mean|not|variable|array|file|column) $")


def label_of(parameter: Parameter) -> str:
    return LABELS.get(parameter.name, parameter.label)


def choice_title(parameter: Parameter, choice: str) -> str:
    return CHOICE_TITLES.get(parameter.name, {}).get(choice, "automatic" if choice == "auto" else choice)


def in_window_terms(text: str, others: Iterable[Parameter] = ()) -> str:
    """A message with the forms' labels in place of flags and recipe keys. `others` are a method's."""
    known = _settings() | {parameter.name: parameter for parameter in others}

    def labelled(match: re.Match[str]) -> str:
        name, value = match["name"] or match["flag"].replace("-", "_"), match["value"]
        parameter = known.get(name)
        label = label_of(parameter) if parameter else LABELS.get(name)
        if label is None or (match["name"] and _QUOTES_A_VALUE.search(text, 0, match.start())):
            return match[0]
        if value and parameter and value in parameter.choices:
            return f"“{label}: {choice_title(parameter, value)}”"
        if value and parameter and parameter.kind == "counts" and "=" in value:
            return f"“{label}: {value.replace('_', ' ').replace('=', ' × ' if parameter.high else ' ')}”"
        return f"“{label}” {value}" if value else f"“{label}”"

    return _MENTION.sub(labelled, text)


@cache
def _settings() -> dict[str, Parameter]:
    kinds = (*SECTIONS.values(), Execution)
    return {name: parameter for kind in kinds for name, parameter in parameters_of(kind).items()}
