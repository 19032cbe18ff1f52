"""What `matmul` and `matmul_witness` call for method="subcubic"."""

import math
from collections.abc import Callable

import numpy as np

from minplus.structure.model import BlockModel, integer_factors
from minplus.subcubic.low_rank import fitted
from minplus.subcubic.operands import ABSENT, require_small, require_workspace
from minplus.subcubic.parameters import OMEGA, Tuning
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import Run
from minplus.subcubic.scans import first_witnesses
from minplus.subcubic.tasks import over_rows


def multiply(
    a: np.ndarray,
    b: np.ndarray,
    *,
    model: BlockModel | None,
    negated: bool,
    witness: bool,
    threads: int | None,
    advance: Callable[[float], None],
) -> tuple[np.ndarray, np.ndarray | None]:
    """The min-plus product of int64 matrices, and the lowest winning k if `witness`.

    If `negated`, the operands came from max-plus, and the model describes -b. `advance`
    counts fractions of the work.
    """
    require_workspace(len(a), *b.shape)
    for matrix, name in ((a, "a"), (b, "b")):
        require_small(-matrix if negated else matrix, matrix != ABSENT, name)
    a, b = np.array(a), np.array(b)  # read-only operands would compile variants of their own
    run = Run("blas", threads, advance)
    if model is None:
        right = fitted(b)
    else:
        factors = integer_factors(model)
        right = ModelledMatrix(b, factors.negated() if negated else factors)
    if witness:
        return _with_witnesses(a, right, run)
    return multiply_modelled(a, right, Tuning(), run), None


def _with_witnesses(
    a: np.ndarray, right: ModelledMatrix, run: Run
) -> tuple[np.ndarray, np.ndarray]:
    """Ring products forget k, so multiply g ranges of k apart and scan the first that wins.

    g = n^((3 - ω) / 8) balances g products against n³ / g for the scans.
    """
    inner = a.shape[1]
    step = math.ceil(inner / math.ceil(inner ** ((3 - OMEGA) / 8)))
    values = np.full((len(a), right.b.shape[1]), ABSENT)
    indices = np.full(values.shape, -1)
    for start in range(0, inner, step):
        part = np.full(a.shape, ABSENT)
        part[:, start : start + step] = a[:, start : start + step]
        with run.part(step / inner):
            sums = multiply_modelled(part, right, Tuning(), run)
        indices[sums < values] = start
        np.minimum(values, sums, out=values)
    b_columns = right.b.T.copy()

    def scan(rows: slice) -> int:
        return first_witnesses(a[rows], b_columns, values[rows], indices[rows])

    with run.phase("witnesses"), run.part(0):
        run.count(triples_listed=over_rows(scan, len(a), step * len(b_columns), run))
    return values, indices
