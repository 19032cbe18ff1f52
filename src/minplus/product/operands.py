"""Check the operands of a product, and bring them to one working type."""

import functools
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.product.choice import NUMPY_COPY_ENTRIES
from minplus.runtime.arrays import as_numbers, first_position, read_only
from minplus.runtime.infinity import (
    PRODUCT_SEMIRINGS,
    SEMIRINGS,
    has_marker,
    infinity,
    opposite_infinity,
)
from minplus.runtime.memory import require_memory

_INT32, _INT64, _FLOAT32 = np.dtype(np.int32), np.dtype(np.int64), np.dtype(np.float32)


@functools.cache
def promoted(*dtypes: np.dtype) -> np.dtype:
    """NumPy's promotion, at least int32 or float32. Integers stay integers, with a marker."""
    if any(dtype.kind == "f" for dtype in dtypes):
        return np.promote_types(np.result_type(*dtypes), _FLOAT32)
    return _INT32 if all(np.can_cast(dtype, _INT32) for dtype in dtypes) else _INT64


def result_type(natural: np.dtype, dtype: DTypeLike | None, out: np.ndarray | None) -> np.dtype:
    """The type of the result, from the operands' promotion and the caller's wishes."""
    if dtype is None and out is None:
        return natural
    if out is not None and not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    chosen = np.dtype(dtype if dtype is not None else natural if out is None else out.dtype)
    chosen = chosen.newbyteorder("=")
    if chosen.kind not in "iuf" or chosen.itemsize > 8:
        raise TypeError(f"the result must be an integer or float of up to 64 bits, not {chosen}")
    if out is not None and out.dtype.newbyteorder("=") != chosen:
        raise TypeError(f"out has type {out.dtype}, but dtype is {chosen}")
    integers = natural.kind == "i" and chosen.kind != "f"
    if dtype is None and not integers and not np.can_cast(natural, chosen):
        raise TypeError(
            f"out has type {chosen}, which cannot hold a {natural} result; "
            f"pass dtype={chosen.name!r} to compute in that type"
        )
    return chosen


@functools.cache
def working_type(natural: np.dtype, result: np.dtype) -> np.dtype:
    """The type that operands are converted to: int32, int64, float32 or float64."""
    if result.kind == "f":
        return promoted(result)
    return promoted(natural, result) if natural.kind == "i" else _INT64


def _in_c_order(values: np.ndarray, name: str, threads: int) -> np.ndarray:
    if values.flags.c_contiguous and values.flags.aligned:
        return values
    if values.size < NUMPY_COPY_ENTRIES:
        return values.copy()
    from minplus.runtime.layout import contiguous

    return contiguous(values, f"a contiguous copy of {name}", threads)


def _ends(values: np.ndarray, target: np.dtype, semiring: str) -> list[tuple[np.ndarray, Any]]:
    """Where each infinity that the semiring takes stands, and what it is in the target type."""
    if not (has_marker(values.dtype) and has_marker(target)):
        return []
    ends = [infinity, opposite_infinity][: 1 + PRODUCT_SEMIRINGS[semiring].is_bottleneck]
    return [(values == end(values.dtype, semiring), end(target, semiring)) for end in ends]


def _numbers(ends: list[tuple[np.ndarray, Any]]) -> Any:
    return ~functools.reduce(operator.or_, (places for places, _ in ends), np.False_)


@dataclass(frozen=True)
class Operand:
    """An argument as the caller gave it."""

    name: str
    values: np.ndarray
    mask: np.ndarray | None
    semiring: str

    @classmethod
    def of(cls, value: Any, name: str, semiring: str) -> "Operand":
        values, mask = as_numbers(value, name)
        if values.ndim == 0:
            raise ValueError(f"{name} is a scalar; it needs at least one dimension")
        return cls(name, values, mask, semiring)

    def _refuse(self, flags: np.ndarray, error: type[Exception], complaint: str) -> None:
        if self.mask is not None:
            flags = flags & ~self.mask
        if flags.any():
            value = self.values[np.unravel_index(np.argmax(flags), flags.shape)]
            raise error(f"{first_position(self.name, flags)} is {complaint.format(value)}")

    def validate(self) -> None:
        """Raise ValueError at the first NaN, or other entry that the semiring does not take."""
        values, semiring = self.values, self.semiring
        if semiring in SEMIRINGS and has_marker(values.dtype) and values.size:
            # One quick pass clears the usual case: NaN would spread to its result.
            best = PRODUCT_SEMIRINGS[semiring].choose.reduce(values, None)
            if best == best and best != opposite_infinity(values.dtype, semiring):
                return
        if semiring == "max-times":
            self._refuse(values < 0, ValueError, "{}, but max-times takes no negative entries")
        if not has_marker(values.dtype):
            return
        advice = f"in {semiring}, an absent entry is {infinity(values.dtype, semiring)} or masked"
        if values.dtype.kind == "f":
            self._refuse(np.isnan(values), ValueError, f"NaN; {advice}")
        if not PRODUCT_SEMIRINGS[semiring].is_bottleneck:
            opposite = values == opposite_infinity(values.dtype, semiring)
            name = "infinite" if semiring == "max-times" else "the opposite infinity"
            self._refuse(opposite, ValueError, f"{{}}, {name}; {advice}")

    def require_whole(self, purpose: str) -> None:
        fractions = self.values != np.floor(self.values)
        self._refuse(fractions, ValueError, f"{{}}, but {purpose} needs whole numbers")

    def converted(self, working: np.dtype, result: np.dtype, threads: int) -> np.ndarray:
        """The values in C order and the working type, with its marker for absent entries.

        They are not yet validated unless their type changed: the engines see every entry anyway.
        """
        values = self.values
        rounding = result if result.kind == "f" else working
        if self.mask is None and values.dtype == working == rounding:
            return read_only(_in_c_order(values, self.name, threads))
        require_memory(values.size * (working.itemsize + 2), f"{self.name} as {working}")
        self.validate()
        ends = _ends(values, working, self.semiring)
        if self.mask is not None:
            ends.append((self.mask, infinity(working, self.semiring)))
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            copy = values.astype(rounding, order="C").astype(working, copy=False)
        if not np.can_cast(values.dtype, rounding):
            self._check_cast(copy, _numbers(ends), rounding)
        for places, end in ends:
            np.copyto(copy, end, where=places)
        return read_only(copy)

    def _check_cast(self, copy: np.ndarray, present: Any, target: np.dtype) -> None:
        if target.kind == "f":
            too_large = np.isinf(copy)
        elif self.values.dtype.kind == "f":
            self.require_whole("an integer result")
            too_large = np.abs(self.values) >= np.float64(2**63)
        else:
            too_large = self.values >= np.iinfo(target).max
        self._refuse(too_large & present, OverflowError, f"{{}}, which does not fit in {target}")


def narrowed(values: np.ndarray, result: np.dtype, semiring: str) -> np.ndarray:
    """A finished product in the type that the caller asked for, or OverflowError."""
    if values.dtype == result:
        return values
    ends = _ends(values, result, semiring)
    with np.errstate(over="ignore", under="ignore"):
        cast = values.astype(result)
    if result.kind == "f":
        unfit = np.isinf(cast) & _numbers(ends)
    elif has_marker(result):
        limits = np.iinfo(result)
        unfit = ((values <= limits.min) | (values >= limits.max)) & _numbers(ends)
        for places, end in ends:
            cast[places] = end
    elif semiring != "max-times" and (absent := values == infinity(values.dtype, semiring)).any():
        raise OverflowError(
            f"{first_position('result', absent)} is absent, which {result} cannot express"
        )
    else:
        unfit = (values < np.iinfo(result).min) | (values > np.iinfo(result).max)
    if unfit.any():
        raise overflow_error(first_position("result", unfit), result)
    return cast


def overflow_error(entry: str, dtype: np.dtype) -> OverflowError:
    wider = {"int64": "; pass dtype=np.float64 for a rounded result", "float64": ""}.get(
        dtype.name, f"; pass dtype=np.{'float64' if dtype.kind == 'f' else 'int64'}"
    )
    return OverflowError(f"{entry} does not fit in {dtype}{wider}")
