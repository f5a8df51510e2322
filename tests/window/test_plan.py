"""The window states the survey's plan, and marks the cells on which two plans tie."""

import numpy as np

from seisgui.model.coverage import Mark
from seisgui.panels.data_panel import DataPanel
from tests.segy_files import chosen, stack_words, waves, write_segy


def test_the_plan_is_stated_and_a_tie_is_mapped(user, tmp_path):
    inline, crossline = np.indices((14, 16)).reshape(2, -1)
    hole, notch = (inline == 3) & (crossline == 4), (inline == 8) & (crossline > 13)
    kept = ~(hole | notch)
    user.open(write_segy(tmp_path / "a.sgy", waves((14, 16))[kept], chosen(stack_words(14, 16), kept)))
    panel = user.window.findChild(DataPanel)
    assert panel.plan.isVisible()
    assert user.document.dataset.plan in panel.plan.text()
    counts = np.bincount(panel.map.marks.ravel())
    assert (counts[Mark.MISSING], counts[Mark.UNDECIDED]) == (1, 2)
