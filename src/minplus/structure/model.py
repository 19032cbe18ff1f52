"""The public description of a matrix as blocks near low rank."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from minplus.runtime.arrays import as_numbers, first_position, read_only, whole_number
from minplus.runtime.infinity import has_marker, infinity
from minplus.runtime.labelled import paired_order
from minplus.runtime.memory import require_memory
from minplus.runtime.threads import limited_blas, thread_count
from minplus.structure.differences import difference_factors
from minplus.structure.factors import LIMIT_BITS, Factors, magnitude
from minplus.structure.fitting import fit_factors
from minplus.structure.grid import Block, Grid
from minplus.structure.snapshot import Snapshot, is_whole, read_matrix

_DIFFERENCE_BLOCK = 16


@dataclass(frozen=True, eq=False, repr=False)
class BlockModel:
    """A matrix B as blocks that each lie within `error` of a matrix of rank `rank`.

    Make one with `fit`, `from_factors` or `from_differences`, and pass it as `model=` to products
    with that B. It keeps a copy of B and is refused for any other matrix. A poor model costs time,
    never exactness.

    Attributes
    ----------
    error
        The paper's W, measured: the largest distance from an entry to its approximation.

    Notes
    -----
    In block (K, J) the approximation of B[k, j] is `x[J, k] @ y[K, j] / 2**shift`. If B holds whole
    numbers, the factors are int64 and the quotient is rounded half up. Entries that are masked or
    hold the infinity of either semiring are absent, and do not count towards the error.
    """

    _snapshot: Snapshot
    _factors: Factors
    error: int | float
    prepared: dict[Any, Any] = field(default_factory=dict, init=False)
    """Tables that products derive from B and keep here for the next call."""

    @classmethod
    def fit(
        cls,
        b: Any,
        *,
        block: Block | None = None,
        rank: int | None = None,
        threads: int | None = None,
    ) -> "BlockModel":
        """Find the factors by least squares.

        Parameters
        ----------
        b
            A matrix of numbers.
        block
            A side, or a (rows, columns) pair of sides or of lists of sizes. The last block of each
            axis may be short. By default a power of two from 16 up.
        rank
            The length of the factors' vectors. By default 1 to 4.
        threads
            The most that BLAS may use. By default MINPLUS_THREADS, or else the usable cores.

        Returns
        -------
        BlockModel
            What was left out is chosen from a sample: among the pairs within twice the best error,
            the one with the greatest block^(1 / rank).

        Raises
        ------
        ValueError
            If b holds NaN, or lists of sizes do not add up to its shape.

        Notes
        -----
        It takes O(rank²) passes over b.

        Examples
        --------
        >>> b = np.outer(np.arange(40), np.arange(50) ** 2) + 7
        >>> BlockModel.fit(b)
        BlockModel(shape=(40, 50), block=64, rank=2, error=0)
        """
        rank = None if rank is None else whole_number("rank", rank, 1)
        snapshot = Snapshot.of(b)
        values, present = snapshot.numbers()
        if block is not None:
            _grid(values.shape, block, rank or 1)
        with limited_blas(thread_count(threads)):
            factors = fit_factors(values, present, block, rank)
        return cls(snapshot, factors, factors.error(values, present))

    @classmethod
    def from_factors(cls, b: Any, x: Any, y: Any, *, block: Block, shift: int = 0) -> "BlockModel":
        """Take the caller's factors, and measure their error.

        Parameters
        ----------
        b
            A matrix of numbers, of shape (m, p).
        x
            Of shape (m, rank), or (column blocks, m, rank) if it differs from block to block. A
            labelled one pairs up with the rows of b by label.
        y
            Likewise for the columns: (p, rank) or (row blocks, p, rank).
        block
            As in `fit`.
        shift
            The number of binary places in `x @ y`.

        Returns
        -------
        BlockModel
            Real factors of a matrix of whole numbers become integers with a larger `shift`.

        Raises
        ------
        ValueError
            If a factor has the wrong shape or is not finite.
        OverflowError
            If integer factors need numbers beyond 2**58.

        Notes
        -----
        It takes O(rank) passes over b.

        Examples
        --------
        >>> BlockModel.from_factors([[1, 2], [3, 8]], [[1], [3]], [[1], [2]], block=2).error
        2
        """
        if whole_number("shift", shift, 0) >= LIMIT_BITS:
            raise ValueError(f"shift must be below {LIMIT_BITS}, not {shift}")
        snapshot = Snapshot.of(b)
        values, present = snapshot.numbers()
        given = x, y
        x, y = _read_factor(x, "x"), _read_factor(y, "y")
        grid = _grid(values.shape, block, x.shape[-1])
        x_shape, y_shape = grid.factor_shapes(x.shape[-1])
        x, y = _for_each_block(x, "x", x_shape), _for_each_block(y, "y", y_shape)
        x = _paired(x, 1, b, 0, given[0], ("the rows of b", "the rows of x"))
        y = _paired(y, 1, b, 1, given[1], ("the columns of b", "the rows of y"))
        y = _paired(y, 2, given[0], -1, given[1], ("the columns of x", "the columns of y"))
        if values.dtype.kind == "f":
            factors = Factors(grid, x / 2**shift, y.astype(np.float64))
        elif x.dtype.kind == y.dtype.kind == "i":
            factors = Factors(grid, x, y, int(shift))
        else:
            factors = Factors.in_fixed_point(grid, x / 2**shift, y, magnitude(values))
        return cls(snapshot, factors, factors.error(values, present))

    @classmethod
    def from_differences(
        cls, b: Any, *, order: int = 1, block: Block | None = None, threads: int | None = None
    ) -> "BlockModel":
        """Factors of rank 2 · order, for prefix sums and smooth surfaces.

        Parameters
        ----------
        b
            A matrix of numbers whose mixed differences of this order are small.
        order
            How often the mixed difference is taken.
        block, threads
            As in `fit`; the default side is 16.

        Returns
        -------
        BlockModel
            If the differences are at most M, an h × w block without holes has an error of at most
            M · binom(h - 1, order) · binom(w - 1, order).

        Raises
        ------
        OverflowError
            If the differences need numbers beyond 2**58.

        Notes
        -----
        Blocks without holes take O(order) passes, in closed form. The others get the nearest
        factors of that form by least squares, in O(order³ · side) steps an entry.

        Examples
        --------
        >>> prefix_sums = np.ones((8, 8), int).cumsum(axis=0).cumsum(axis=1)
        >>> BlockModel.from_differences(prefix_sums, block=3)
        BlockModel(shape=(8, 8), block=3, rank=2, error=1)
        """
        order = whole_number("order", order, 1)
        snapshot = Snapshot.of(b)
        values, present = snapshot.numbers()
        grid = _grid(values.shape, _DIFFERENCE_BLOCK if block is None else block, 2 * order)
        # An overflow shows as an infinite error.
        with np.errstate(over="ignore", invalid="ignore"), limited_blas(thread_count(threads)):
            factors = difference_factors(values, present, grid, order)
        return cls(snapshot, factors, factors.error(values, present))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of B."""
        return self._snapshot.entries.shape

    @property
    def block(self) -> Block:
        """The size of the blocks, as given or chosen."""
        return self._factors.grid.block

    @property
    def rank(self) -> int:
        """The length of the factors' vectors."""
        return self._factors.rank

    @property
    def x(self) -> np.ndarray:
        """A vector for each row of each block: shape (column blocks, m, rank)."""
        return read_only(self._factors.x)

    @property
    def y(self) -> np.ndarray:
        """A vector for each column of each block: shape (row blocks, p, rank)."""
        return read_only(self._factors.y)

    @property
    def shift(self) -> int:
        """The number of binary places in `x @ y`; 0 unless integer factors follow real ones."""
        return self._factors.shift

    def approximation(self) -> np.ndarray:
        """The matrix that the factors describe.

        Returns
        -------
        numpy.ndarray
            int64 or float64, absent wherever B is.

        Examples
        --------
        >>> model = BlockModel.from_factors([[1, np.inf]], [[2]], [[1], [5]], block=2)
        >>> model.approximation().tolist()
        [[2.0, inf]]
        """
        entries, mask = self._snapshot.entries, self._snapshot.mask
        result = np.empty(self.shape, np.float64 if entries.dtype.kind == "f" else np.int64)
        for rows, slab in self._factors.slabs():
            result[rows] = slab
        if has_marker(entries.dtype):
            for semiring in ("min-plus", "max-plus"):
                absent = entries == infinity(entries.dtype, semiring)
                result[absent] = infinity(result.dtype, semiring)
        return result if mask is None else np.ma.masked_array(result, mask.copy())

    def require_match(self, b: Any) -> None:
        """Check, in one pass, that b is the modelled matrix.

        Parameters
        ----------
        b
            A matrix.

        Raises
        ------
        ValueError
            If b differs in shape, type, mask or any bit.

        Examples
        --------
        >>> BlockModel.fit([[1, 2]]).require_match([[1, 3]])
        Traceback (most recent call last):
        ValueError: the model does not describe b: b[0, 1] has changed; make a new model
        """
        if difference := self._snapshot.difference(Snapshot(*read_matrix(b, "b"))):
            raise ValueError(f"the model does not describe b: {difference}; make a new model")

    def __repr__(self) -> str:
        return (
            f"BlockModel(shape={self.shape}, block={self.block}, rank={self.rank}, "
            f"error={self.error})"
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BlockModel):
            return NotImplemented
        return (
            (self.block, self.shift) == (other.block, other.shift)
            and np.array_equal(self.x, other.x)
            and np.array_equal(self.y, other.y)
            and self._snapshot.difference(other._snapshot) is None
        )

    def __hash__(self) -> int:
        return hash((self.shape, self.block, self.rank, self.error))

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockModel, (self._snapshot, self._factors, self.error)


def integer_factors(model: BlockModel) -> Factors:
    """The factors, for the exact geometry of the paper's products."""
    if model.x.dtype.kind != "i":
        raise ValueError(
            "the model has real factors, as b holds fractions or floats beyond 2**53; "
            "the paper's product needs a model of integers"
        )
    return model._factors


def _grid(shape: tuple[int, ...], block: Block, rank: int) -> Grid:
    grid = Grid.of(shape, block)
    vectors = sum(groups * length for groups, length, _ in grid.factor_shapes(rank))
    require_memory(24 * vectors * rank, "a model of b", "use larger blocks or a lower rank")
    return grid


def _read_factor(value: Any, name: str) -> np.ndarray:
    """As int64 if whole, else as float64."""
    factor, mask = as_numbers(value, name)
    if factor.ndim not in (2, 3) or factor.shape[-1] == 0:
        raise ValueError(f"{name} must hold a vector in each row, but has shape {factor.shape}")
    unusable = ~np.isfinite(factor) if mask is None else mask
    if unusable.any():
        raise ValueError(f"{first_position(name, unusable)} is not a finite number")
    if factor.dtype.kind == "f":
        factor = factor.astype(np.float64)
        return factor.astype(np.int64) if is_whole(factor) else factor
    return factor.astype(np.int64 if magnitude(factor) < 2**63 else np.float64)


def _paired(
    factor: np.ndarray, axis: int, other: Any, other_axis: int, given: Any, names: tuple[str, str]
) -> np.ndarray:
    """The factor, with an axis in the order of another argument's labels."""
    order = paired_order(other, other_axis, given, axis - factor.ndim, names)
    return factor if order is None else factor.take(order, axis)


def _for_each_block(factor: np.ndarray, name: str, shape: tuple[int, int, int]) -> np.ndarray:
    if factor.shape not in (shape, shape[1:]):
        raise ValueError(f"{name} must have shape {shape[1:]} or {shape}, not {factor.shape}")
    return np.broadcast_to(factor, shape).copy()
