"""The view of a trace table as a grid: its keys and axes, and the headers of its empty cells."""
