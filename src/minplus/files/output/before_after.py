"""Draw the steps of a filter side by side, through Matplotlib."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from minplus.files.output.atomic import whole_file
from minplus.files.output.terminal import printable
from minplus.runtime.extras import import_extra

_PIXELS = 900  # along one side of a panel
_MISSING_COLOUR = "#3b4a8c"


def plot_steps(path: Path, steps: dict[str, Any], channels: str | None, title: str) -> None:
    """Save arrays of one shape as named images, above the values along their middle row.

    Of a stack it shows the middle page, and of several bands the first. All images but the last
    share one scale.
    """
    planes: dict[str, Any] = {}
    for name, values in steps.items():
        planes[name], shown = _plane(values, channels)
    first = next(iter(planes.values()))
    is_series = 1 in first.shape[:2]
    height = 0 if is_series else 3.4 * np.clip(first.shape[0] / first.shape[1], 0.3, 1.6)
    figure = import_extra("matplotlib.figure", "plot").Figure((11, height + 2.8), dpi=90)
    figure.set_layout_engine("constrained")
    figure.suptitle(printable(", ".join([title, *shown])), parse_math=False)
    if is_series:
        profile = figure.subplots()
    else:
        layout = [list(planes), ["profile"] * len(planes)]
        panels = figure.subplot_mosaic(layout, height_ratios=[height, 1.8])
        profile = panels["profile"]
        for place, (name, plane) in enumerate(planes.items(), 1):
            _draw_image(panels[name], plane, plane if place == len(planes) else first)
            panels[name].set_title(name)
    row = len(first) // 2
    for name, plane in planes.items():
        line = plane.reshape(-1, *plane.shape[2:]) if is_series else plane[row]
        profile.plot(line.mean(axis=1) if line.ndim > 1 else line, linewidth=0.9, label=name)
    profile.set(xlabel="index" if is_series else f"column, along row {row}", ylabel="value")
    profile.margins(x=0)
    figure.legend(loc="outside lower center", ncols=len(planes), frameon=False)
    with whole_file(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a file name in a script that the font lacks
        figure.savefig(file, format=path.suffix[1:].lower())


def _plane(values: Any, channels: str | None) -> tuple[Any, list[str]]:
    """Rows and columns, and colours if there are any, with words for what was picked."""
    shown = []
    if channels == "bands":
        values, shown = values[..., 0], ["first band"]
    while values.ndim > 2 + (channels == "rgb"):
        shown.append(f"page {len(values) // 2 + 1} of {len(values)}")
        values = values[len(values) // 2]
    return values if values.ndim > 1 else values[None], shown


def _sample(plane: Any) -> Any:
    down, across = (max(side // _PIXELS, 1) for side in plane.shape[:2])
    return np.ma.masked_invalid(plane[::down, ::across].astype(np.float64))


def _draw_image(panel: Any, plane: Any, scale_of: Any) -> None:
    known = _sample(scale_of).compressed()
    # A few extreme pixels would otherwise leave the rest of the picture black.
    low, high = np.percentile(known if known.size else [0], [0.2, 99.8])
    height, width = plane.shape[:2]
    sample, style = _sample(plane), {}
    if plane.ndim == 3:
        colours = np.clip((sample.filled(low) - low) / (high - low or 1), 0, 1)
        sample = np.dstack([colours, ~np.ma.getmaskarray(sample).any(axis=2)])
    else:
        style = {"cmap": "gray", "vmin": low, "vmax": high}
    extent, aspect = (-0.5, width - 0.5, height - 0.5, -0.5), 0.2 < height / width < 5
    drawn = panel.imshow(sample, extent=extent, aspect="equal" if aspect else "auto", **style)
    panel.set(xticks=[], yticks=[], facecolor=_MISSING_COLOUR)
    if style:
        panel.figure.colorbar(drawn, ax=panel, fraction=0.04, pad=0.02)
