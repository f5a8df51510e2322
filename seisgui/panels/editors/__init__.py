"""A widget for each kind of declared parameter."""

from seiscore.parameters import Parameter
from seisgui.panels.editors.base import Edited, Editor, problem_with
from seisgui.panels.editors.keys import CountsEditor, KeysEditor, WordEditor
from seisgui.panels.editors.numbers import PAIRS, NumbersEditor, PairEditor
from seisgui.panels.editors.paths import FILE_TYPES, ORIGINS, OriginEditor, PathEditor, PathsEditor
from seisgui.panels.editors.plain import Field, Menu, Switch, Switches

__all__ = ["Editor", "Switch", "editor_for", "problem_with"]

_BY_NAME: dict[str, type[Editor]] = {
    **dict.fromkeys(FILE_TYPES, PathEditor),
    **dict.fromkeys(ORIGINS, OriginEditor),
    **dict.fromkeys(PAIRS, PairEditor),
    "grid": KeysEditor,
    "marker": WordEditor,
    "snr_word": WordEditor,
    "spread_shots": NumbersEditor,
}
_BY_KIND: dict[str, type[Editor]] = {"numbers": NumbersEditor, "counts": CountsEditor, "files": PathsEditor}


def editor_for(parameter: Parameter, edited: Edited) -> Editor:
    kind: type[Editor]
    if parameter.kind == "flag":
        kind = Menu if parameter.optional else Switch
    elif parameter.choices:
        kind = Switches if parameter.kind == "names" else Menu
    elif parameter.kind in ("integer", "number"):  # whatever a plug-in has called it
        kind = Field
    else:
        kind = _BY_NAME.get(parameter.name) or _BY_KIND.get(parameter.kind, Field)
    return kind(parameter, edited)
