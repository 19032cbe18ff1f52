"""`explain`: what a product would do, and why."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.product.choice import arrange, choose, dense_coding, estimate, is_direct
from minplus.product.job import Job
from minplus.product.pair import Pair
from minplus.runtime.arrays import check_choice

if TYPE_CHECKING:
    from minplus.product.methods.pruned.arrangement import Arrangement
    from minplus.structure import BlockModel


@dataclass(frozen=True)
class Plan:
    """How `matmul` would run. Of a batch, it describes the first product.

    Attributes:
        method: The method that would run.
        reason: Why.
        shape, dtype: Those of the result.
        lane: The name of the number type that the kernel computes in.
        structure: What was found in the operands.
        share: The share of all sums that `method` is expected to add up.
        pruned_share: That share for "pruned", from a sample; None if no sample could be taken.

    >>> explain([[0, 1], [2, 3]], [[4], [5]]).method
    'dense'
    """

    method: str
    reason: str
    shape: tuple[int, ...]
    dtype: str
    lane: str
    structure: str
    share: float
    pruned_share: float | None

    def __str__(self) -> str:
        sums = f"{self.share:.1%} added up"
        if self.method != "pruned" and self.pruned_share is not None:
            sums += f" (pruned would add up {self.pruned_share:.1%})"
        rows = {
            "method": f"{self.method}, because {self.reason}",
            "result": f"{self.dtype} of shape {self.shape}",
            "lanes": self.lane,
            "structure": self.structure,
            "sums": sums,
        }
        return "\n".join(f"{name + ':':<11}{text}" for name, text in rows.items())


def _describe(arrangement: "Arrangement") -> str:
    orders = {"rows": arrangement.rows, "k": arrangement.inner, "columns": arrangement.columns}
    moved = [name for name, ordering in orders.items() if ordering.order is not None]
    side = arrangement.lanes.side
    return (
        f"within blocks of {side}, rows of A differ by about {arrangement.rows.roughness:.3g} "
        f"and columns of B by {arrangement.columns.roughness:.3g}; "
        + (f"clustering reorders {', '.join(moved)}" if moved else "the given order is kept")
        + ("; A is the smoother, so the search runs transposed" if arrangement.transposed else "")
    )


def explain(
    a: Any,
    b: Any,
    *,
    semiring: str = "min-plus",
    method: str = "auto",
    model: "BlockModel | None" = None,
    dtype: DTypeLike | None = None,
    witness: bool = False,
    threads: int | None = None,
) -> Plan:
    """Say how `matmul` (with `witness`, `matmul_witness`) would multiply these, without doing it.

    Takes the same input; `method` is "auto", "dense" or "pruned". Costs a few passes over the
    operands and a sample of the result.

    >>> plan = explain(np.arange(10_000).reshape(100, 100) % 7, np.zeros((100, 100), int))
    >>> plan.method, plan.lane
    ('dense', 'uint8')
    """
    check_choice("method", method, ("auto", "dense", "pruned"))
    job = Job.checked(
        a, b, semiring=semiring, method=method, model=model, dtype=dtype, out=None, threads=threads
    )
    job.validate()
    reason = "a thin or small product is quickest without packing"
    plan = Plan(
        "dense", reason, job.shape, job.result.name, job.working.name, "not examined", 1.0, None
    )
    if math.prod(job.shape) * job.sides[1] == 0 or is_direct(job):
        return plan
    left, right, _ = job.stacks()
    pair = Pair.surveyed(left[0], right[0], semiring, job.threads, job.memo)
    if pair.may_overflow and job.working == np.int32:
        options: dict[str, Any] = {
            "semiring": semiring,
            "method": method,
            "model": model,
            "threads": threads,
        }
        return replace(explain(a, b, dtype=np.int64, witness=witness, **options), dtype=plan.dtype)
    choice, coding = choose(job, pair, witness), dense_coding(job, pair)
    plan = replace(
        plan, reason=choice.reason, lane=plan.lane if coding is None else coding.lane.name
    )
    arrangement = choice.arrangement or arrange(pair, job.memo, job.threads)
    if arrangement is None:
        return plan
    share = estimate(pair, coding, arrangement, witness, job.threads, bands=5).share
    plan = replace(plan, structure=_describe(arrangement), pruned_share=share)
    if choice.arrangement is None:
        return plan
    return replace(plan, method="pruned", lane=arrangement.lanes.dtype.name, share=share)
