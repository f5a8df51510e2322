"""What seismic data is expected to look like: thresholds, low-rank projections and BM3D."""
