"""What the products return."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Witnessed:
    """A product with its witnesses. It unpacks as `values, indices`.

    Attributes
    ----------
    values : ndarray
        The product.
    indices : ndarray of int64
        The lowest k that gives each value; -1 where the value is absent.

    Examples
    --------
    >>> from minplus import matmul_witness
    >>> values, indices = matmul_witness([[1, 1]], [[0], [0]])
    >>> values.tolist(), indices.tolist()
    ([[1]], [[0]])
    """

    values: Any
    indices: Any

    def __iter__(self) -> Any:
        return iter((self.values, self.indices))


@dataclass(frozen=True)
class Plan:
    """How `matmul` would run. Of a batch, it describes the first product.

    Attributes
    ----------
    method : str
        The method that would run.
    reason : str
        Why.
    shape : tuple of int
        The shape of the result.
    dtype : str
        The type of the result.
    lane : str
        The name of the number type that the kernel computes in.
    structure : str
        What was found in the operands.
    share : float
        The share of all sums that `method` is expected to add up.
    pruned_share : float or None
        That share for "pruned", from a sample; None if no sample could be taken.

    Examples
    --------
    >>> from minplus import explain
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
