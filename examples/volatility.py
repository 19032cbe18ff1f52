"""Draw the picture of docs/viterbi.md: python examples/volatility.py docs/viterbi.png"""

import sys

import numpy as np
from matplotlib.cbook import get_sample_data
from matplotlib.figure import Figure

import minplus

prices = get_sample_data("goog.npz")["price_data"]
days, changes = prices["date"][1:], 100 * np.diff(np.log(prices["adj_close"]))
levels = np.geomspace(0.5, 12, 200)
emissions = -0.5 * (changes[:, None] / levels) ** 2 - np.log(levels)
jumps = np.abs(np.log(levels[:, None] / levels))
spread = levels[minplus.viterbi(emissions, -4.0 * (jumps > 0) - 3 * jumps).states]

figure = Figure(figsize=(8, 2.8), layout="constrained")
axes = figure.subplots()
axes.fill_between(
    days, -2 * spread, 2 * spread, step="mid", alpha=0.3, label="twice the volatility"
)
axes.plot(days, changes, ".", color="black", markersize=2, label="daily change")
axes.set_ylabel("per cent")
axes.legend(loc="upper center", ncols=2, frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "viterbi.png", dpi=100)
