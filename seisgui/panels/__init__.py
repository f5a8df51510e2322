"""The controls around the viewers."""
