"""NumPy, MATLAB and HDF5 files: arrays of samples, with no headers."""
