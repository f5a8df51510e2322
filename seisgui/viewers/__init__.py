"""Plots of seismic data and of curves."""
