"""What `matmul` and `matmul_witness` call for method="subcubic"."""

from collections.abc import Callable

import numpy as np

from minplus.structure.model import BlockModel, integer_factors
from minplus.subcubic.applications import application
from minplus.subcubic.low_rank import fitted
from minplus.subcubic.operands import ABSENT, NO_WITNESSES, require_small, require_workspace
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled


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
    witnesses = np.full((len(a), b.shape[1]), -1) if witness else NO_WITNESSES
    with application(threads, advance) as (tuning, run):
        with run.phase("model"):
            if model is None:
                right = fitted(b, run)
            else:
                factors = integer_factors(model)
                right = ModelledMatrix(b, factors.negated() if negated else factors, run)
        return multiply_modelled(a, right, tuning, run, witnesses), witnesses if witness else None
