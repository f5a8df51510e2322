"""Parts of the methods for prestack lines: consensus agents, offset sorting and linearised Bregman."""
