"""Arithmetic for cutting work into pieces."""


def ceil_div(total: int, size: int) -> int:
    return -(-total // size)


def round_up(total: int, multiple: int) -> int:
    return ceil_div(total, multiple) * multiple


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """Half-open ranges of `size` that cover 0 to `total`; the last may be shorter.

    >>> spans(5, 2)
    [(0, 2), (2, 4), (4, 5)]
    """
    return [(start, min(start + size, total)) for start in range(0, total, size)]
