"""Options that give the sides of a box."""

import re

import typer

Sides = list[int | None]


def parse_sides(text: str | None, option: str, *, allow_free: bool) -> Sides | None:
    """Read 5, 10,20 or 10x20. An empty side, where that is allowed, leaves its axis free."""
    if text is None:
        return None
    parts = [part.strip() for part in re.split("[,x×]", text)]
    side = r"(0*[1-9][0-9]{0,18})" + "?" * allow_free
    if not any(parts) or not all(re.fullmatch(side, part) for part in parts):
        raise typer.BadParameter(
            f"{option} cannot take {text!r}; write one side like 5, or one for each axis like 5,20"
        )
    return [int(part) if part else None for part in parts]


def for_each_axis(sides: Sides | None, option: str, shape: tuple[int, ...]) -> Sides | None:
    """A single side goes for every axis that is longer than one cell."""
    if sides is not None and len(sides) == 1:
        return [sides[0] if length > 1 or max(shape) == 1 else 1 for length in shape]
    if sides is not None and len(sides) != len(shape):
        raise ValueError(f"{option} has {len(sides)} sides, but the data has shape {shape}")
    return sides
