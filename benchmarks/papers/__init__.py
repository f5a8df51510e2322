"""Each paper's own comparison, rerun on our data."""
