"""python -m benchmarks.convolution_pictures: draw docs/background.png and docs/pruning.png."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image, ImageOps
from scipy.ndimage import minimum_filter
from skimage import data

import minplus
from minplus.convolution.ball import Ball
from minplus.convolution.coding import Coded
from minplus.convolution.methods.layout import Layout, Piece
from minplus.convolution.methods.pruned.budget import Budget
from minplus.convolution.methods.pruned.planes import PlaneSearch
from minplus.convolution.window import Window
from minplus.files.output.before_after import plot_steps

DOCS = Path(__file__).parents[1] / "docs"
RADIUS, SIDE = 100, 8
SHOWN_TILE = 160, 136


def shrink(path):
    """Six bits for each colour look the same, in a much smaller file."""
    ImageOps.posterize(Image.open(path).convert("RGB"), 6).save(path, optimize=True)


def draw_background(image):
    background = minplus.rolling_ball(image, RADIUS)
    steps = {"Image": image, "Background": background, "Corrected": image - background}
    plot_steps(DOCS / "background.png", steps, None, f"coins.png, radius {RADIUS}")
    shrink(DOCS / "background.png")


def updates_by_tile(image, drops):
    """How many source pixels the search adds up for each tile, from runs that stop ever later."""
    window = Window.of_mode("same", image.shape, drops.shape)
    search = PlaneSearch(Layout(Coded(image), Coded(drops), window, image.dtype, False, 1), 1)
    rights, budget = range(0, image.shape[1] + 1, SIDE), Budget(math.inf, math.inf)
    totals = [
        [search.run(Piece(band, band + 1, 0, right), budget)[2] for right in rights]
        for band in range(math.ceil(len(image) / SIDE))
    ]
    return np.diff(totals)


def hopeful_pixels(image, drops):
    """For the shown tile: the pixels in reach, and those that its final bound does not rule out."""
    top, left = SHOWN_TILE
    worst = minplus.rolling_ball(image, RADIUS)[top : top + SIDE, left : left + SIDE].max()
    placed = np.full(image.shape, np.inf)
    placed[top - RADIUS : top + RADIUS + 1, left - RADIUS : left + RADIUS + 1] = drops
    nearest = minimum_filter(placed, SIDE, mode="constant", cval=np.inf, origin=SIDE // 2 - 1)
    return nearest < np.inf, image + nearest <= worst


def draw_pruning(image):
    drops = Ball(RADIUS, None).drops_for(image)
    reached, hopeful = hopeful_pixels(image, drops)
    updates = updates_by_tile(image, drops)
    figure = Figure((11, 4.5), dpi=90, layout="constrained")
    one, every = figure.subplots(1, 2)
    one.imshow(image, cmap="gray")
    one.imshow(np.where(reached[..., None], (0.1, 0.45, 1, 0.35), 0))
    top, left = SHOWN_TILE
    one.add_patch(Rectangle((left - 0.5, top - 0.5), SIDE, SIDE, color="#ffd60a"))
    for row, column in np.argwhere(hopeful):
        one.add_patch(Circle((column, row), 2.2, color="#ff3b30"))
    one.set_title(
        f"For the yellow tile, the ball reaches {reached.sum():,} pixels.\n"
        f"Bounds rule out all but the {hopeful.sum()} red ones."
    )
    extent = -0.5, image.shape[1] - 0.5, len(updates) * SIDE - 0.5, -0.5
    drawn = every.imshow(updates, cmap="magma", norm="log", vmin=1, extent=extent)
    every.set_title(
        f"Sums that the search adds up for each result:\n{updates.mean():.0f} on average, "
        f"of the ball's {np.isfinite(drops).sum():,} (radius {RADIUS})."
    )
    figure.colorbar(drawn, ax=every, fraction=0.035, ticks=[1, 3, 10, 30, 100], format="%g")
    for panel in (one, every):
        panel.set(xticks=[], yticks=[])
    figure.savefig(DOCS / "pruning.png")
    shrink(DOCS / "pruning.png")


if __name__ == "__main__":
    draw_background(data.coins())
    draw_pruning(data.coins().astype(np.float32))
