"""Reorder the points or queries of a block in place."""

from minplus.runtime.jit import inline, kernel
from minplus.subcubic.halfspace.batch import Lines


@inline
def _swap(lines: Lines, one: int, other: int) -> None:
    lines.names[one], lines.names[other] = lines.names[other], lines.names[one]
    lines.offsets[one], lines.offsets[other] = lines.offsets[other], lines.offsets[one]
    vectors = lines.vectors
    for axis in range(vectors.shape[1]):
        vectors[one, axis], vectors[other, axis] = vectors[other, axis], vectors[one, axis]


@kernel
def sort_lines(lines: Lines, start: int, stop: int, axis: int) -> int:
    """Heapsort a range by one coordinate, and return the steps.

    Numba's own sorts allocate and are slow to compile.
    """
    vectors = lines.vectors
    size = stop - start
    unsifted, steps = size // 2, 0
    while size > 1:
        if unsifted:
            unsifted -= 1
        else:
            size -= 1
            _swap(lines, start, start + size)
        place = unsifted
        while 2 * place + 1 < size:
            child = 2 * place + 1
            steps += 1
            if child + 1 < size and vectors[start + child, axis] < vectors[start + child + 1, axis]:
                child += 1
            if vectors[start + child, axis] <= vectors[start + place, axis]:
                break
            _swap(lines, start + place, start + child)
            place = child
    return steps
