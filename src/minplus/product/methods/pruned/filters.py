"""Three tests, each dearer and sharper than the last, that stand between a k and its sums.

1. For the whole tile, a block of k falls if its bounds lose everywhere to one good k.
2. If most blocks are left: for a row, k stays only if A[i, k] + floor[k] gets under the row's
   worst entry so far. The least of each term in a block settles most rows without reading A.
3. For a row and a block, k stays only if A[i, k] + u[k] < max over j of (best[j] − v[j]).
"""

import numpy as np

from minplus.product.methods.pruned.bounds import (
    COLUMN_TERMS,
    FLOORS,
    MIDDLE,
    ROW_TERMS,
    line,
    set_line,
    side_of,
)
from minplus.product.methods.pruned.state import (
    LIMITS,
    REFERENCE,
    ROW_TESTS,
    SEED_PLACES,
    THRESHOLDS,
    Limits,
    Scratch,
    Slack,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline


@inline
def _loosened(threshold: float, slack: Slack) -> float:
    return threshold + abs(threshold) * slack[0] + slack[1]


@inline
def row_sums(a_block: np.ndarray, row: int, b_block: np.ndarray, k: int) -> vec.Vector:
    side = side_of(a_block)
    return vec.lane_add(line(b_block, k), vec.item(a_block, row * side + k))


@inline
def middle_winner(a: np.ndarray, b_tables: np.ndarray, row: int) -> tuple[int, int]:
    """The block and the k in it that win the tile's middle entry."""
    best, best_block = vec.least(vec.lane_add(line(a[0], row), line(b_tables[0], MIDDLE))), 0
    for block in range(1, len(a)):
        least = vec.least(vec.lane_add(line(a[block], row), line(b_tables[block], MIDDLE)))
        if least < best:
            best, best_block = least, block
    sums = vec.lane_add(line(a[best_block], row), line(b_tables[best_block], MIDDLE))
    return best_block, vec.lowest_bit(vec.bits(vec.equal(sums, best))) & (len(a[0]) - 1)


@inline
def keep_blocks(
    a_tables: np.ndarray,
    b_tables: np.ndarray,
    b_reference: np.ndarray,
    limits: Limits,
    scratch: Scratch,
) -> int:
    """Test 1. List the blocks that survive, most promising first, and count them."""
    kept, promise, count = scratch.kept, scratch.promise, 0
    slack = max(float(limits.looseness), 2.0**-50)
    for block in range(len(a_tables)):
        left, right = a_tables[block], b_tables[block]
        inner = float(vec.least(vec.lane_add(line(left, COLUMN_TERMS), line(right, ROW_TERMS))))
        down = float(vec.least(vec.lane_add(line(left, ROW_TERMS), line(scratch.lines, REFERENCE))))
        across = float(vec.least(vec.subtract(line(right, COLUMN_TERMS), line(b_reference, 0))))
        lead = inner + down + across
        if limits.trusted:
            doubt = (abs(inner) + abs(down) + abs(across)) * slack + limits.margin
            if lead > doubt and down > -limits.absent:  # `down` may have saturated upward
                continue
            down, across = (
                float(vec.least(line(left, ROW_TERMS))),
                float(vec.least(line(right, COLUMN_TERMS))),
            )
            if (
                inner + down + across
                > limits.unreached + (abs(inner) + abs(down) + abs(across)) * slack
            ):
                continue
        middle = len(b_reference) // 2
        rank = inner + float(left[ROW_TERMS, middle]) + float(right[COLUMN_TERMS, middle])
        place = count
        while count < 32 and place and promise[place - 1] > rank:
            kept[place], promise[place] = kept[place - 1], promise[place - 1]
            place -= 1
        kept[place], promise[place] = block, rank
        count += 1
    return count


@inline
def seed_rows(
    a: np.ndarray,
    a_tables: np.ndarray,
    b: np.ndarray,
    b_tables: np.ndarray,
    rows: int,
    count: int,
    scratch: Scratch,
) -> None:
    """Bound each row's keys in each block, and relax it with the least key of its best block."""
    side = side_of(a)
    for place in range(count):
        block = scratch.kept[place]
        floor = vec.least(line(b_tables[block], FLOORS))
        set_line(scratch.lowest, place, vec.lane_add(line(a_tables[block], FLOORS), floor))
    keys, places = line(scratch.lowest, 0), vec.splat(a, 0, side)
    for place in range(1, count):
        lower = vec.less(line(scratch.lowest, place), keys)
        keys, places = (
            vec.select(lower, line(scratch.lowest, place), keys),
            vec.select(lower, place, places),
        )
    set_line(scratch.lines, SEED_PLACES, places)
    for row in range(rows):
        block = scratch.kept[int(scratch.lines[SEED_PLACES, row])]
        keys = vec.lane_add(line(a[block], row), line(b_tables[block], FLOORS))
        k = vec.lowest_bit(vec.bits(vec.equal(keys, vec.least(keys)))) & (side - 1)
        set_line(
            scratch.tile,
            row,
            vec.minimum(line(scratch.tile, row), row_sums(a[block], row, b[block], k)),
        )


@inline
def set_limit(
    row: int, best: vec.Vector, floors: np.ndarray, slack: Slack, scratch: Scratch
) -> None:
    worst = vec.greatest(vec.subtract(best, line(floors, 0)))
    scratch.lines[LIMITS, row] = _loosened(worst, slack)


@inline
def _narrow(
    a_block: np.ndarray, terms: np.ndarray, limits: np.ndarray, rows: int, masks: np.ndarray
) -> int:
    """For each of a set of rows, keep the k with A + term < limit; return the rows with any."""
    across, listed = line(terms, 0), 0
    while rows:
        row = vec.lowest_bit(rows)
        rows &= rows - 1
        keys = vec.lane_add(line(a_block, row), across)
        mask = vec.item(masks, row) & vec.bits(vec.less(keys, vec.item(limits, row)))
        masks[np.uint64(row)] = mask
        listed |= (mask != 0) << row
    return listed


@inline
def list_candidates(
    a_block: np.ndarray,
    table: np.ndarray,
    place: int,
    rows: int,
    slack: Slack,
    by_floors: bool,
    trusted: bool,
    scratch: Scratch,
) -> int:
    """Tests 2 and 3. Set masks[row] to the k that survive; return the rows that have any."""
    side = side_of(a_block)
    pending = -1 if rows == 64 else (1 << rows) - 1
    if not trusted:
        scratch.masks[:] = -1 if side == 64 else (1 << side) - 1
        return pending
    scratch.masks[:] = -1
    if by_floors:
        pending &= vec.bits(vec.less(line(scratch.lowest, place), line(scratch.lines, LIMITS)))
    scratch.work[ROW_TESTS] += vec.count_bits(pending)
    if by_floors:
        pending = _narrow(a_block, table[FLOORS], scratch.lines[LIMITS], pending, scratch.masks)
    # Separate loops, so that the long latency of one row's maximum overlaps with the next rows.
    unmeasured, column_terms = pending, line(table, COLUMN_TERMS)
    while unmeasured:
        row = vec.lowest_bit(unmeasured)
        unmeasured &= unmeasured - 1
        worst = vec.greatest(vec.subtract(line(scratch.tile, row), column_terms))
        scratch.lines[THRESHOLDS, np.uint64(row)] = _loosened(worst, slack)
    return _narrow(a_block, table[ROW_TERMS], scratch.lines[THRESHOLDS], pending, scratch.masks)


@inline
def needs_floors(kept: int, blocks: int) -> bool:
    """Test 2 pays when A has no structure, which shows in test 1 keeping most blocks."""
    return 2 * kept > blocks
