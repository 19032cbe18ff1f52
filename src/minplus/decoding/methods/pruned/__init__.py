"""Skip the moves that bounds rule out: `bounds` prepares them, and `search` uses them."""

from minplus.decoding.methods.pruned.bounds import prepare

__all__ = ["prepare"]
