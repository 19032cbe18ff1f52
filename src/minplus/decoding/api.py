"""The public decoder."""

from typing import Any

from minplus.decoding import choice
from minplus.decoding.result import Decoded
from minplus.decoding.scores import decode
from minplus.decoding.trellis import Trellis
from minplus.runtime.arrays import check_choice
from minplus.runtime.threads import thread_count


def viterbi(
    emissions: Any,
    transitions: Any,
    start: Any = None,
    *,
    lengths: Any = None,
    semiring: str = "max-plus",
    method: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Decoded:
    """The sequence of states with the best total of start, transition and emission scores.

    Scores are added, so pass logarithms of probabilities. An entry is impossible if it is masked
    or equals `infinity(dtype, semiring)`; 0 is an ordinary score. Arguments with labels (pandas,
    xarray) pair up by state label, and states are numbered as in the first one that has labels.

    Parameters
    ----------
    emissions : array_like
        The score of each state at each step: (steps, states), or a batch (b, steps, states).
    transitions : array_like or SciPy sparse array
        `transitions[i, j]` scores the move from state i to state j. The stored entries of a sparse
        array are the moves allowed; of repeated entries the best counts.
    start : array_like, optional
        The score of beginning in each state; 0 by default.
    lengths : array_like of int, optional
        The steps in each sequence of a batch. What lies past them is ignored, NaN included.
    semiring : {"max-plus", "min-plus"}
        Find the greatest score, or the least cost.
    method : {"auto", "dense", "pruned", "sparse"}
        "dense" tries every move. "pruned" skips the moves that bounds rule out. "sparse" tries the
        possible moves one by one. All give the same result, and take either form of `transitions`.
    threads : int, optional
        The sequences of a batch are shared among them. By default MINPLUS_THREADS, or every core.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    Decoded
        The `states` and their `score`. Ties go to the lowest state, tracing back from the end.

    Raises
    ------
    ValueError
        For NaN, the opposite infinity, or shapes, lengths or labels that do not match.
    TypeError
        For complex numbers or text.
    OverflowError
        If a score does not fit in its type.
    MemoryError
        At once, if the job cannot fit in memory.

    Notes
    -----
    Integers are added exactly. Floats are added in float64, each step as
    (best + transition) + emission. The time is at most O(steps · states²), or
    O(steps · (states + moves)) for "sparse". The scores of all steps are kept; if they would not
    fit, about √steps of them are, and the time doubles.

    Examples
    --------
    >>> import numpy as np
    >>> seen = np.log([[0.9, 0.1], [0.4, 0.6], [0.9, 0.1], [0.1, 0.9], [0.1, 0.9]])
    >>> viterbi(seen, np.log([[0.8, 0.2], [0.2, 0.8]])).states.tolist()
    [0, 0, 0, 1, 1]
    """
    check_choice("method", method, choice.METHODS)
    trellis = Trellis.checked(emissions, transitions, start, lengths, semiring)
    states, scores = decode(trellis, method, thread_count(threads), progress)
    return Decoded(states, scores) if trellis.is_batch else Decoded(states[0], scores[0])
