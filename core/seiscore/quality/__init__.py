"""How good a result is: metrics, spectra and hold-out tests."""
