"""Recipes, and running them on whole files: tiling, execution, resuming and comparing."""
