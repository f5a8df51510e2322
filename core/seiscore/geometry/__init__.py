"""From headers to a grid and back: missing traces, new positions, decimation patterns."""
