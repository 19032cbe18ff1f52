"""Work out what a product would do, and why."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from minplus.product.choice import (
    arrange,
    choose,
    dense_coding,
    estimate,
    is_direct,
    is_small,
    suits_stacks,
)
from minplus.product.request import Request
from minplus.product.result import Plan

if TYPE_CHECKING:
    from minplus.product.methods.pruned.arrangement import Arrangement


def _describe(arrangement: "Arrangement") -> str:
    orders = {"rows": arrangement.rows, "k": arrangement.inner, "columns": arrangement.columns}
    moved = [name for name, ordering in orders.items() if ordering.order is not None]
    side = arrangement.lanes.side
    return (
        f"within blocks of {side}, rows of A differ by about {arrangement.rows.roughness:.3g} "
        f"and columns of B by {arrangement.columns.roughness:.3g}; "
        + (f"clustering reorders {', '.join(moved)}" if moved else "the given order is kept")
        + ("; similar rows are searched in groups" if arrangement.search == "groups" else "")
        + ("; A is the smoother, so the search runs transposed" if arrangement.transposed else "")
    )


def plan_for(request: Request, witness: bool) -> Plan:
    request.validate()
    reason = "a thin or small product is quickest without packing"
    plan = Plan(
        "dense",
        reason,
        request.shape,
        request.result.name,
        request.working.name,
        "not examined",
        1.0,
        None,
    )
    unpacked = is_small(request), suits_stacks(request, witness), is_direct(request)
    if math.prod(request.shape) * request.sides[1] == 0 or any(unpacked):
        return plan
    from minplus.product.pair import Pair

    left, right, _ = request.stacks()
    pair = Pair.measured(left[0], right[0], request.semiring, request.threads, request.memo)
    if pair.may_overflow and request.working == np.int32:
        wider = replace(request, result=np.dtype(np.int64))
        return replace(plan_for(wider, witness), dtype=plan.dtype)
    choice, coding = choose(request, pair, witness), dense_coding(request, pair)
    plan = replace(
        plan, reason=choice.reason, lane=plan.lane if coding is None else coding.lane.name
    )
    arrangement = choice.arrangement or arrange(pair, request.memo, request.threads)
    if arrangement is None:
        return plan
    share = estimate(pair, coding, arrangement, witness, request.threads, bands=5).share
    plan = replace(plan, structure=_describe(arrangement), pruned_share=share)
    if choice.arrangement is None:
        return plan
    return replace(plan, method="pruned", lane=arrangement.lanes.dtype.name, share=share)
