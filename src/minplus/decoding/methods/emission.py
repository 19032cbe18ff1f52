"""The end of a step, which all vector kernels share."""

import numpy as np

from minplus.decoding.engine import Block
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline


@inline
def emit(
    block: Block, target: np.ndarray, at: int, best: vec.Vector, emissions: vec.Vector
) -> bool:
    """Store `best` plus the signed emissions in `target`; False if a sum is NaN or -inf."""
    scores = vec.minimum(vec.add(best, vec.multiply(emissions, block.sign)), block.absent)
    vec.store(target, at, scores)
    valid = vec.less(vec.multiply(scores, -1), block.absent)
    return vec.bits(valid) == vec.bits(vec.equal(best, best))
