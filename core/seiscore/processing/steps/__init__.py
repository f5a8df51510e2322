"""The steps of the processing flow.

Each module lists its own in `STEPS`, and imports SciPy only to apply one.
"""
