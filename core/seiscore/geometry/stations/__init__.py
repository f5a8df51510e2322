"""Sources and receivers as lines and stations, from their positions."""
