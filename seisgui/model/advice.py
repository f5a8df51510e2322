"""What the chosen method would make of the data on view."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from seiscore.arrays import whole
from seiscore.errors import InputError
from seiscore.methods.base import Method, denoises
from seiscore.regions import extent
from seisgui.model.regions import cell_count
from seisgui.model.workspace import Workspace

THRESHOLD_PARAMETERS = {"keep_singular_values": "singular values", "keep_curvelets": "curvelet coefficients"}
MOST_CELLS_EXAMINED = 500_000  # this runs in the window's thread


def chosen_values(method: Method[Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The values that differ from the defaults, with any preset spelt out."""
    values = {**method.presets.get(settings.get("preset", ""), {}), **settings}
    changed = {}
    for name, parameter in method.parameters.items():
        value = values.get(name, parameter.default)
        with suppress(InputError):
            value = parameter.parse(value)
        if value != parameter.default:
            changed[name] = value
    return changed


def advice(workspace: Workspace) -> str:
    """Why the next run cannot work, will do badly, or will change recorded traces."""
    method, document = workspace.methods.get(workspace.method), workspace.document
    if method is None and workspace.methods:
        return f"The plug-in {workspace.method} is not loaded. Its finished runs can be viewed and exported."
    if method is None or document is None:
        return ""
    from seiscore.methods.solver import caution, refusal  # already imported, with the methods

    region = workspace.scope_region(document) or whole(document.dataset.shape)
    if reason := refusal(method, extent(region)):
        return reason
    try:
        options = method.options(workspace.parameters.get(method.name, {}))
    except InputError:
        return ""  # the form says what is wrong
    notes = ["Recorded traces will be changed: they are denoised too."] if denoises(options) else []
    if cell_count(region) <= MOST_CELLS_EXAMINED:
        notes.append(caution(method, document.dataset.live[region], options) or "")
    return " ".join(notes).strip()
