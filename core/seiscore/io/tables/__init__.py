"""The one reader of text tables, as spreadsheets and people save them."""

from seiscore.io.tables.cells import first_lines, line_blocks, metres_per, parse_number, quoted
from seiscore.io.tables.columns import (
    Preview,
    Roles,
    match_columns,
    missing_columns,
    preview_table,
    spellings,
)
from seiscore.io.tables.layout import Column
from seiscore.io.tables.table import Rows, TextTable, open_table

__all__ = [
    "Column",
    "Preview",
    "Roles",
    "Rows",
    "TextTable",
    "first_lines",
    "line_blocks",
    "match_columns",
    "metres_per",
    "missing_columns",
    "open_table",
    "parse_number",
    "preview_table",
    "quoted",
    "spellings",
]
