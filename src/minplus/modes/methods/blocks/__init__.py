"""The `blocks` method, for ranges in any arrangement."""

from minplus.modes.methods.blocks.grid import block_modes

__all__ = ["block_modes"]
