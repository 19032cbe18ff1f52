"""The best path through a chain of steps that share one transition matrix."""

from minplus.decoding.api import viterbi
from minplus.decoding.result import Decoded

__all__ = ["Decoded", "viterbi"]
