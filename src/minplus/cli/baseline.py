"""Prepare a grid for `minplus subarray`: mark what is missing, and subtract a baseline."""

import numpy as np
import typer

from minplus.cli.frame import say
from minplus.runtime.memory import require_memory

_USUAL_VOIDS = (-32768, -9999)


def parse_number(text: str | None, option: str) -> int | float:
    for kind in (int, float):
        try:
            return kind(str(text))
        except ValueError:
            continue
    raise typer.BadParameter(f"{option} cannot take {text!r}; write a number like -3 or 0.5")


def mask_missing(grid: np.ndarray, voids: list[int | float], rule: str) -> np.ndarray:
    """`grid`, masked where it is NaN, infinite or one of `voids`; plain if nothing is missing."""
    if grid.size == 0 or grid.ndim == 0:
        raise ValueError(f"the array has shape {grid.shape}, so it holds no box")
    data, mask = np.ma.getdata(grid), np.ma.getmask(grid)
    if data.dtype.kind == "b":
        data = data.view(np.uint8)
    if data.dtype.kind == "f":
        mask = mask | ~np.isfinite(data)
    for void in voids:
        with np.errstate(over="ignore"):  # compared in the grid's own type, float32 perhaps
            mask = mask | (data == void)
    count = np.count_nonzero(mask)
    if count == data.size:
        raise ValueError("every cell is missing")
    if count:
        effect = "no box holds one" if rule == "exclude" else "each counts as 0"
        say(f"{count} of {data.size} cells are missing or infinite; {effect} (see --missing)")
        data = np.ma.MaskedArray(data, mask)
    if not voids and (least := data.min()) in _USUAL_VOIDS:
        say(f"the least value is {least:g}; if that marks a void, pass --nodata {least:g}")
    return data


def subtract_baseline(
    grid: np.ndarray, level: str | int | float | None, has_limit: bool
) -> tuple[np.ndarray, int | float]:
    """The grid less `level`, in a type that cannot wrap, and the number subtracted."""
    baseline = _resolve(grid, level)
    least, greatest = grid.min().item(), grid.max().item()
    if least >= baseline and not has_limit:
        whole = "the largest box without gaps" if np.ma.is_masked(grid) else "the whole array"
        advice = "mean" if level is None else "with a higher level"
        say(f"nothing is negative, so no box beats {whole}; try --subtract {advice}")
    if baseline == 0:
        return grid, 0
    dtype: type = np.float64
    if grid.dtype.kind != "f" and isinstance(baseline, int):
        reach = max(map(abs, (least, greatest, baseline, least - baseline, greatest - baseline)))
        fitting = [kind for kind in (np.int16, np.int32, np.int64) if reach <= np.iinfo(kind).max]
        if not fitting:
            raise OverflowError(f"less {baseline}, the cells do not fit in 64-bit integers")
        dtype = fitting[0]
    require_memory(grid.size * np.dtype(dtype).itemsize, "the grid less its baseline")
    with np.errstate(over="ignore", invalid="ignore"):  # masked cells may hold anything
        values = np.subtract(np.ma.getdata(grid), baseline, dtype=dtype, casting="unsafe")
    return (np.ma.MaskedArray(values, grid.mask) if np.ma.isMA(grid) else values), baseline


def _resolve(grid: np.ndarray, level: str | int | float | None) -> int | float:
    baseline = level or 0
    if isinstance(baseline, str):
        known = np.ma.compressed(grid) if np.ma.isMA(grid) else grid
        baseline = float(known.mean(dtype=np.float64) if level == "mean" else np.median(known))
        say(f"subtracting the {level}, {baseline:.12g}")
    whole = isinstance(baseline, float) and baseline.is_integer() and abs(baseline) < 2**63
    return int(baseline) if whole else baseline
