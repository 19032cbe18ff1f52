"""Viterbi's algorithm with back pointers, in Python's own numbers."""

import math

import numpy as np

from minplus import infinity, viterbi

METHODS = ("auto", "dense", "pruned", "sparse")


def as_gains(array, semiring):
    """Python numbers to maximise, with -inf for what is impossible."""
    values = np.ma.getdata(array)
    absent = np.ma.getmaskarray(array)
    if values.dtype.kind == "f" or values.dtype in (np.int32, np.int64):
        absent = absent | (values == infinity(values.dtype, semiring))
    return np.where(
        absent, -math.inf, values.astype(object) * (1 if semiring == "max-plus" else -1)
    )


def naive_viterbi(emissions, transitions, start=None, semiring="max-plus"):
    """The states, and the score or None."""
    start = np.zeros(len(transitions), int) if start is None else start
    emissions, transitions, start = (as_gains(x, semiring) for x in (emissions, transitions, start))
    if not len(emissions):
        return [], 0
    if any(isinstance(x, float) and x > -math.inf for x in emissions.flat):
        emissions, transitions, start = (x.astype(float) for x in (emissions, transitions, start))
    scores, pointers = start + emissions[0], []
    for emission in emissions[1:]:
        sums = scores[:, None] + transitions
        pointers.append(sums.argmax(axis=0))
        scores = sums.max(axis=0) + emission
    path = [int(scores.argmax())]
    score = scores[path[0]]
    if score == -math.inf:
        return [-1] * len(emissions), None
    for pointer in reversed(pointers):
        path.append(int(pointer[path[-1]]))
    return path[::-1], score if semiring == "max-plus" else -score


def check(emissions, transitions, start=None, lengths=None, semiring="max-plus", **options):
    """Every method gives the naive answer for each sequence."""
    batch = emissions if emissions.ndim == 3 else emissions[None]
    counts = [batch.shape[1]] * len(batch) if lengths is None else lengths
    expected = [
        naive_viterbi(one[:count], transitions, start, semiring)
        for one, count in zip(batch, counts, strict=True)
    ]
    given = options.pop("given", transitions)
    for method in METHODS:
        states, score = viterbi(
            emissions, given, start, lengths=lengths, semiring=semiring, method=method, **options
        )
        assert states.shape == emissions.shape[:-1] and score.shape == emissions.shape[:-2]
        paths = [path + [-1] * (batch.shape[1] - len(path)) for path, _ in expected]
        assert states.reshape(batch.shape[:2]).tolist() == paths, method
        absent = infinity(score.dtype, semiring)
        scores = [absent if total is None else total for _, total in expected]
        assert score.reshape(-1).tolist() == scores, method
