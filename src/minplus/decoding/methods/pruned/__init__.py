"""Skip the moves that bounds rule out.

`bounds` prepares the `model`, `search` relaxes one panel of it, and `crew` takes the steps.
"""

from minplus.decoding.methods.pruned.bounds import prepare

__all__ = ["prepare"]
