"""Draw boxes on the data that they were found in, through Matplotlib."""

import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from minplus.files.output.atomic import whole_file
from minplus.files.output.terminal import printable
from minplus.runtime.extras import import_extra
from minplus.runtime.sizes import ceil_div

Box = tuple[float, tuple[slice, ...]]  # its sum and its extent

_COLOURS = ("#ff3b30", "#00b7ff", "#ffcc00", "#34c759", "#ff5fd2", "#ff9500", "#a78bfa", "#5eead4")
_MISSING_COLOUR = "#3b4a8c"
_PIXELS = 1200  # along one side of a panel


def plot_boxes(path: Path, data: np.ndarray, boxes: Sequence[Box], title: str) -> None:
    """Save a line for a series, an image for a grid, and an image per pair of axes for a volume."""
    figures = import_extra("matplotlib.figure", "plot")
    shown = [axis for axis, length in enumerate(data.shape) if length > 1] or [0]
    pairs = list(itertools.combinations(shown, 2))[:6]
    columns = min(max(len(pairs), 1), 3)
    rows = max(1, ceil_div(len(pairs), 3))
    figure = figures.Figure((4.5 + 4 * columns, 7 if len(pairs) == 1 else 5 * rows), dpi=130)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    if not pairs:
        _draw_series(panels[0], data.ravel(), [box[shown[0]] for _, box in boxes])
    for panel, pair in zip(panels, pairs, strict=False):
        _draw_grid(panel, data, pair, boxes)
    figure.suptitle(printable(title), parse_math=False)
    patches = import_extra("matplotlib.patches", "plot")
    keys = [
        patches.Patch(color=colour, label=f"{rank}: sum {total:,.8g}")
        for rank, (colour, (total, _)) in enumerate(zip(_COLOURS, boxes, strict=False), 1)
    ]
    if pairs and np.ma.is_masked(data):
        keys.append(patches.Patch(color=_MISSING_COLOUR, label="missing"))
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 4), frameon=False)
    with whole_file(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a file name in a script that the font lacks
        figure.savefig(file, format=path.suffix[1:].lower(), bbox_inches="tight")


def _draw_series(panel: Any, series: np.ndarray, spans: Sequence[slice]) -> None:
    style = "steps-mid" if len(series) < _PIXELS else "default"
    panel.plot(series, color="0.25", linewidth=0.9, drawstyle=style)
    for colour, span in zip(itertools.cycle(_COLOURS), spans, strict=False):
        panel.axvspan(span.start - 0.5, span.stop - 0.5, color=colour, alpha=0.3)
    panel.set(xlabel="index", ylabel="value")
    panel.locator_params(axis="x", integer=True)


def _draw_grid(panel: Any, data: np.ndarray, pair: tuple[int, int], boxes: Sequence[Box]) -> None:
    matplotlib = import_extra("matplotlib", "plot")
    patches = import_extra("matplotlib.patches", "plot")
    hidden = tuple(axis for axis in range(data.ndim) if axis not in pair)
    image = data.max(axis=hidden) if hidden else data
    height, width = image.shape
    sample = image[:: max(1, height // _PIXELS), :: max(1, width // _PIXELS)]
    sample = np.ma.masked_invalid(sample.astype(np.float64))
    # A few extreme cells would otherwise leave the rest of the picture black.
    low, high = np.percentile(sample.compressed() if sample.count() else [0], [0.2, 99.8])
    drawn = panel.imshow(
        sample,
        cmap=matplotlib.colormaps["gray"].with_extremes(bad=_MISSING_COLOUR),
        extent=(-0.5, width - 0.5, height - 0.5, -0.5),
        aspect="equal" if 0.2 < height / width < 5 else "auto",
        **({"vmin": low, "vmax": high} if low < high else {}),
    )
    panel.figure.colorbar(drawn, ax=panel, fraction=0.04)
    for rank, (colour, (_, box)) in enumerate(zip(itertools.cycle(_COLOURS), boxes), 1):
        down, across = box[pair[0]], box[pair[1]]
        corner = across.start - 0.5, down.start - 0.5
        sides = across.stop - across.start, down.stop - down.start
        outline = {"fill": False, "edgecolor": colour, "linewidth": 1.8, "clip_on": False}
        panel.add_patch(patches.Rectangle(corner, *sides, zorder=3, **outline))
        tag = {"facecolor": colour, "edgecolor": "none", "pad": 1.5}
        panel.annotate(
            str(rank), corner, (0.5, 4), textcoords="offset points", fontsize=8, bbox=tag, zorder=4
        )
    names = ("row", "column") if data.ndim == 2 else [f"axis {axis}" for axis in pair]
    panel.set(ylabel=names[0], xlabel=names[1])
    panel.locator_params(integer=True)
    if any(data.shape[axis] > 1 for axis in hidden):
        panel.set_title(f"greatest along axis {', '.join(map(str, hidden))}", fontsize=10, pad=14)
