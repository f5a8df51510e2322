"""Tight frames: Fourier, wavelet, curvelet and contourlet."""
