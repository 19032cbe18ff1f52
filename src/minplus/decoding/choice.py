"""Which engine decodes, and how the work is cut.

`python -m benchmarks viterbi methods` measures the thresholds between engines again, and
`python -m benchmarks viterbi short` those of the NumPy loop.
"""

METHODS = ("auto", "dense", "pruned", "sparse")

SMALL_STEPS = 1000  # steps of all sequences that NumPy may take, at about 4 µs each
SMALL_SUMS = 2**20  # and their sums, at about 1 ns each
TINY_STATES = 8  # states that fit in one vector
PRUNED_STATES = 128  # states from which bounds save more than they cost
ORDERED_STATES = 128  # states from which they are put in an order that suits the bounds
ORDERED_STEPS = 64  # steps of all sequences from which that is repaid
SKETCH_UNITS = 256  # in the gap between a state's best move and its 33rd best
SPARSE_SHARE = 1 / 32  # of all moves; with fewer possible, they are best tried one by one

BLOCK_BYTES = 2**22  # of emissions or stored scores in one call
BLOCK_SUMS = 2**28  # in one call, which bounds the wait after Ctrl-C
THREAD_SUMS = 2**21  # with fewer sums to do, waking a thread costs more than it saves
MEMBER_STATES = 128  # for each thread that shares the steps of one sequence, at least
PATIENCE = 128  # polls for each state, before a thread stops waiting for the others
STEP_SUMS = 256  # the fixed cost of a step, in sums
STORED_BYTES = 2**25  # of scores that are kept without asking what is free
STORED_SHARE = 0.5  # of the free memory that stored scores may take before they are recomputed


def engine_name(method: str, states: int, steps: int, moves: int | None) -> str:
    """The file of `methods/` that serves; `moves` counts the entries of sparse transitions."""
    if method == "auto":
        if steps <= SMALL_STEPS and max(steps, 1) * states**2 <= SMALL_SUMS:
            return "small"
        if moves is not None and moves < SPARSE_SHARE * states**2:
            return "sparse"
        method = "pruned" if states >= PRUNED_STATES else "dense"
    return "tiny" if method == "dense" and states <= TINY_STATES else method
