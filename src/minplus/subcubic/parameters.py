"""The paper's parameters, and its formulas for them."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from minplus.runtime.arrays import check_choice, whole_number


class _Unstated(float):
    """An exponent that the caller did not choose, so that the ring may replace it."""


OMEGA: float = _Unstated(2.373)
# BLAS is cubic, and 3 in the formulas would switch the method off: it keeps the paper's value.
RING_EXPONENTS = {"blas": float(OMEGA), "strassen": math.log2(7)}
_ROUNDS_PER_RHO_LOG = 10
_LEAST_VALUES = {"rho": 1, "rounds": 0, "bucket": 1, "hops": 1, "threshold": 1}


def side(n: int, m: int, p: int) -> float:
    """The paper's n for a rectangular product: the side of a cube with as many sums."""
    return max(n * m * p, 1) ** (1 / 3)


@dataclass(frozen=True)
class Tuning:
    """The caller's choices; None stands for the formula. See `low_rank_product` and `counted`."""

    omega: float = OMEGA
    rho: int | None = None
    rounds: int | None = None
    bucket: int | None = None
    seed: Any = 0
    deterministic: bool = False
    ring: str = "blas"
    hops: int | None = None
    threshold: int | None = None

    def __post_init__(self) -> None:
        check_choice("ring", self.ring, tuple(RING_EXPONENTS))
        if isinstance(self.omega, _Unstated):
            object.__setattr__(self, "omega", RING_EXPONENTS[self.ring])
        if not isinstance(self.omega, numbers.Real) or not 2 <= self.omega <= 3:
            raise ValueError(f"omega must be between 2 and 3, not {self.omega!r}")
        for name, least in _LEAST_VALUES.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least))
        if self.deterministic and self.rounds is not None:
            raise ValueError("with deterministic=True the hitting set decides the rounds; set rho")

    def covers(self, n: float, error: int) -> bool:
        """Past W = n^(3 - ω) the paper gives up on Phase 2, and so do we unless asked."""
        return self.rho is not None or self.rounds is not None or error <= n ** (3 - self.omega)

    def rho_for(self, n: float, error: int) -> int:
        return self.rho or math.ceil((n ** (3 - self.omega) / max(error, 1)) ** (1 / 4))

    def rounds_for(self, n: float, rho: int) -> int:
        if self.rounds is not None:
            return self.rounds
        return math.ceil(_ROUNDS_PER_RHO_LOG * rho * math.log(n))

    def bucket_for(self, n: float, spread: int) -> int:
        """√M n^((ω - 1) / 2), where entries in [-M, M] have a spread of 2M."""
        return self.bucket or math.ceil(math.sqrt(max(spread / 2, 1) * n ** (self.omega - 1)))

    def strip_for(self, n: float, drop: int) -> int:
        """Δ of the monotone product."""
        drop_or_more = max(drop, n ** ((self.omega - 1) / 2))
        return math.ceil((n ** (4 - self.omega) / drop_or_more) ** (1 / 6))

    def steep_for(self, n: float, drop: int) -> int:
        """γ of the monotone product."""
        return max(1, math.ceil((n ** (1 - self.omega) * drop**2) ** (1 / 3)))

    def difference_block_for(self, n: float, bound: int, order: int) -> int:
        """Δ of the bounded-difference product."""
        return math.ceil((n ** (3 - self.omega) / max(bound, 1)) ** (order / (2 * order**2 + 4)))

    def threshold_for(self, n: int) -> int:
        """T of range mode."""
        return self.threshold or max(1, round(n ** ((8 + self.omega) / (19 + self.omega))))

    def hops_for(self, n: int, error: int, index_gain: float) -> int:
        """ℓ of shortest paths, where the index does `index_gain` times less than a scan.

        The paper's ℓ is below 2 up to 6,900 nodes, and its (n / ℓ) ln n hubs would be all nodes.
        A factor ln n on ℓ keeps the bound and leaves few hubs.
        """
        by_error = (n ** (3 - self.omega) / max(error, 1)) ** (1 / 8)
        balanced = max(1, min(by_error, math.sqrt(index_gain)))
        return self.hops or max(2, math.ceil(balanced * math.log(n)))
