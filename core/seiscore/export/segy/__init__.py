"""Writing SEG-Y and SU."""
