"""Refuse a job that has too many rows or needs too much memory."""

from minplus.runtime.memory import require_memory

# Rows and ranges are numbered in int32, with room for the edge of a block beyond the last row.
_MOST = 2_000_000_000
_BYTES_PER_ROW = 16
_BYTES_PER_RANGE = 40


def check_count(count: int, what: str) -> None:
    if count > _MOST:
        raise ValueError(f"{count:,} {what} are too many: the limit is {_MOST:,}")


def check_memory(rows: int, ranges: int) -> None:
    require_memory(
        rows * _BYTES_PER_ROW + ranges * _BYTES_PER_RANGE,
        f"finding {ranges:,} modes in {rows:,} rows",
    )
