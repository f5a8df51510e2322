"""SEG-Y, SU, NumPy and MATLAB files, in and out."""
