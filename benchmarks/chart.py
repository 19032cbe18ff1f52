"""The growth chart of the README and the docs."""

from matplotlib.figure import Figure

COLOURS = {"prefix": "#0072B2", "squared": "#D55E00"}
STYLES = {"pruned": "-", "dense": "--"}


def draw_growth(sizes, curves, shares, path):
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    time, visited = figure.subplots(1, 2, width_ratios=(3, 2))
    for name, seconds in curves.items():
        method, workload = name.split(", ")
        style = {"color": COLOURS[workload], "linestyle": STYLES[method], "marker": "o"}
        time.loglog(sizes[: len(seconds)], seconds, label=name, **style)
    for name, share in shares.items():
        percent = [100 * value for value in share]
        visited.semilogx(sizes, percent, color=COLOURS[name], marker="o", label=name)
    time.set(title="Time of an n × n product, 2 threads", ylabel="seconds")
    visited.set(title="Sums that pruning visits", ylabel="% of all sums", ylim=(0, None))
    for axes in (time, visited):
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_xlabel("n")
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.savefig(path, dpi=100)
