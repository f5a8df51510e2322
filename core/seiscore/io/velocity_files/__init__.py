"""Stacking velocities as other programs write them, recognised by content and never by name."""

from pathlib import Path

from seiscore.io.tables import line_blocks
from seiscore.io.velocity_files.cards import read_cards
from seiscore.io.velocity_files.columns import read_columns
from seiscore.io.velocity_files.picks import (
    VELOCITY_UNITS,
    Expected,
    Picks,
    VelocityFile,
    check_speed,
    in_units,
)
from seiscore.io.velocity_files.traces import holds_traces, read_traces

__all__ = ["VELOCITY_UNITS", "Expected", "Picks", "VelocityFile", "check_speed", "read_velocities"]


def read_velocities(path: Path, expected: Expected | None = None) -> VelocityFile:
    """Read columns, HANDVEL cards, keyed picks, Seismic Unix parameters or SEG-Y, into seconds and m/s."""
    if holds_traces(path):
        listing = read_traces(path)
    else:
        lines = [line for block in line_blocks(path) for line in block]
        listing = read_cards(path.name, lines) or read_columns(path)
    return in_units(listing, path.name, expected or Expected())
