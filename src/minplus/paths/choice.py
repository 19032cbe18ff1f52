"""Every cost and threshold behind the choice of a method. Costs are nanoseconds on one thread.

The comment over each group names the benchmark rows that measure it again.
"""

import numpy as np

from minplus.graph.arcs import Arcs

METHODS = ("auto", "floyd-warshall", "elimination", "dijkstra", "subcubic")

# Small jobs: `python -m benchmarks paths small`, and `startup` for the time that Numba takes.
SMALL_NODES = 128  # up to here, plain Floyd-Warshall is as quick as choosing something better
SMALL_SEARCH_SHARE = 12  # nodes for each source, above which searches are quicker still
NUMPY_PIVOT_COST = 5000.0  # one step of either method in NumPy, besides its sums
NUMPY_SUM_COST = 0.8
INTERPRETED_ARC_COST = 1500.0  # one visit to an arc or a node by a kernel that runs as Python
PATIENCE = 3e8  # what a kernel's work may cost in Python, in all, before Numba is loaded for it
PATIENCE_WITH_NUMBA = 2e7  # the same, when only the kernel itself is left to load
SURVEYED_ENTRY_COST = 5.0  # of a matrix, in NumPy
SURVEY_KERNEL_FROM = 2**19  # entries; from here NumPy's temporary arrays would be felt

# Memory beside the result, in bytes: the last column of `python -m benchmarks paths`.
SPARE_SHARE = 0.2  # of the result
SPARE_MEMORY = 2**24  # always allowed
STORE_SPARE_MEMORY = 2**28  # for a table that goes to disk
BLOCK_BYTES = 2**24  # of a block from `iter_distances`
MAP_FROM = 2**24  # a result this large has its pages touched during serial work

# Tasks: shorter ones cost more to hand out than they save, longer ones delay Ctrl-C.
SHORT_TASK, LONG_TASK = 2e5, 4e6
CHECKED_ENTRY_COST = 100.0  # overstated, to keep the temporary blocks small
MARKED_ENTRY_COST = 30.0  # likewise, to note which entries of a matrix paths may use
TRACED_NODE_COST = 20.0  # to grow a tree of paths
STACK_ENTRIES = 2**19  # of the graphs of a stack that are closed at a time

# Dijkstra: `python -m benchmarks paths single-Austin`, `python -m benchmarks tables cutoff`.
FEW_SOURCES = 12  # no preparation pays for fewer
HEAP_COST = 6.0  # for each node and each doubling of the graph
LISTED_ARC_COST, MATRIX_ARC_COST = 2.5, 1.0
COPIED_ENTRY_COST = 0.7  # of the result, its page fault included
MOST_PROBES = 8  # searches that tell how much of the graph lies within a cutoff
SOURCES_PER_PROBE = 32
REVERSE_FROM = 2  # sources for each target: `python -m benchmarks tables shapes`

# Floyd-Warshall: `python -m benchmarks paths euclidean integers`.
SUM_COSTS = {"u1": 0.008, "u2": 0.016, "i4": 0.03, "f4": 0.055, "i8": 0.1, "f8": 0.1}
CLOSED_ENTRY_COST = 3.0
ONE_BLOCK = 320  # nodes; up to here, products cost more to set up than they save
PIVOTS = 256  # the most that are closed at a time
PRUNED_PARTS = 3  # halves would prune better, but the copy of one takes too much memory
SPARSE_SHARE = 1 / 16  # of the pairs; a matrix with fewer arcs is read faster as a list

# Thinning: `python -m benchmarks paths reals pr2392-squared`.
THIN_FROM = 7e6  # a matrix that costs less to close is closed sooner than it is thinned
LIGHT_ARCS = 12  # for each node, in the graph that bounds distances through the hub
MOST_NEIGHBOURS = 24  # that may offer a detour
KEPT_SHARE = 1 / 24  # of the matrix; with more arcs the dense method wins

# Elimination: `python -m benchmarks paths Austin random-4000`, `python -m benchmarks tables`.
LEAST_ELIMINATION_COST = 300_000.0
ELIMINATED_ARC_COST = 200.0
LINK_COST = 2.5  # to visit a link
SWEPT_ARC_COST = 0.12  # for one source
SWEPT_NODE_COST = 2.0  # for one source, its entry in the result included
SELECTED_NODE_COST = 20.0  # to lay out a kept elimination for a new table
DENSE_SHARE = 0.25  # once the least degree is this share of the nodes left, a matrix is faster
MOST_GROWTH = 1.5  # links that multiply by more than this will go on multiplying
LIGHT_DEGREE = 4  # removing such a node adds next to no arcs
LIGHT_WORK = 20  # visits to each link; without a limit, a hub's list would be read over and over
RISKED_SHARE = 0.4  # of the rival's time, that may go on an attempt that could fail
FEWEST_ROUNDS = 8  # of Bellman-Ford on a sparse core
NARROW_CORE = 256  # nodes; a smaller core is not worth a try in narrow lanes
LARGEST_KNOT = (
    64  # nodes joined by cycles of weight 0; beyond it attributes are traced, not carried
)
KNOT_ENTRIES = 8  # for each arc of the graph, that opening its knots may take
MOST_GROUPED = 64  # batches
MOST_ARCS_PER_TARGET = 400  # that the way down to one more target adds, on road networks
GROUP_BYTES = 2**18  # of labels that are swept before any is written out; they stay in cache


def search_cost(arcs: Arcs) -> float:
    """One Dijkstra search of the whole graph."""
    arc_cost = MATRIX_ARC_COST if arcs.is_matrix else LISTED_ARC_COST
    return HEAP_COST * arcs.size * arcs.size.bit_length() + arc_cost * len(arcs.weights)


def closing_cost(size: int, lane: np.dtype) -> float:
    """Floyd-Warshall on that many nodes."""
    return size**3 * SUM_COSTS[lane.str[1:]] + CLOSED_ENTRY_COST * size**2


def elimination_may_pay(arc_count: int, rival: float, threads: int) -> bool:
    """Whether its fixed, serial costs are small beside `rival`, which is parallel work."""
    return LEAST_ELIMINATION_COST + ELIMINATED_ARC_COST * arc_count < RISKED_SHARE * rival / threads
