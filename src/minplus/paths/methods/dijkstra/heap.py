"""An indexed 4-ary heap: `keys` and `nodes` by slot, and the slot of each node in `slots`."""

from typing import Any

import numpy as np

from minplus.runtime.jit import inline


@inline
def sift_up(keys: Any, nodes: Any, slots: Any, slot: int, key: Any, node: int) -> None:
    while slot > 0 and key < keys[(slot - 1) >> 2]:
        above = (slot - 1) >> 2
        moved = nodes[above]
        keys[slot], nodes[slot], slots[np.uint32(moved)] = keys[above], moved, slot
        slot = above
    keys[slot], nodes[slot], slots[node] = key, node, slot


@inline
def drop_top(keys: Any, nodes: Any, slots: Any, last: int, padding: Any) -> None:
    """Sink the hole to the bottom and refill it from the end. Keys past the end are `padding`."""
    key, node = keys[last], np.int64(nodes[last])
    keys[last] = padding
    if last == 0:
        return
    slot = np.int64(0)
    while 4 * slot + 1 < last:
        child = 4 * slot + 1
        # Arithmetic instead of branches, which would be mispredicted half the time.
        children = keys[child:]
        left, right = int(children[1] < children[0]), 2 + int(children[3] < children[2])
        low, high = min(children[0], children[1]), min(children[2], children[3])
        child += left + (right - left) * int(high < low)
        moved = nodes[child]
        keys[slot], nodes[slot], slots[np.uint32(moved)] = min(low, high), moved, slot
        slot = child
    sift_up(keys, nodes, slots, slot, key, node)
