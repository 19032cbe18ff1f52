"""Min-plus convolution, and the rolling-ball background that it gives."""

from minplus.convolution.api import convolve, convolve_witness, rolling_ball

__all__ = ["convolve", "convolve_witness", "rolling_ball"]
