"""Windows that appear when asked for."""
