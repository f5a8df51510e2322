"""Designing a regularised output: a form, beside the design on the map and what it will cost."""

from seisgui.dialogs.regularise.dialog import RegulariseDialog, RegulariseRequest

__all__ = ["RegulariseDialog", "RegulariseRequest"]
