"""Figures 5 and 11, paths of RNA velocity: their distance from the cells, and on the UMAP."""

import numpy as np
from matplotlib.colors import Normalize

import output
import pancreas

NAMES = output.METHODS | {"ambient": "no atlas"}


def violins(flow, runs, residual):
    steps = np.arange(0, pancreas.STEPS + 1, 50)
    figure, axes = output.panels(len(runs), len(runs), (4, 3.4), sharey=True)
    for panel, (method, points) in zip(axes, runs.items(), strict=True):
        away = flow.nearest(points[:, steps])[0]
        spread = np.ptp(away, axis=0) > 0  # with no atlas, every path starts at a cell
        shape = panel.violinplot(away[:, spread], steps[spread], widths=42, showextrema=False)
        for body in shape["bodies"]:
            body.set(color=output.COLORS[method], alpha=0.6)
        panel.plot(steps, np.median(away, axis=0), "k.", label="median")
        line = {"color": "black", "linewidth": 0.8}
        panel.axhline(residual, ls="dashed", label="mean, a cell to the paper's atlas", **line)
        panel.axhline(flow.spacing, ls="dotted", label="mean, a cell to its nearest", **line)
        panel.set(title=NAMES[method], xlabel="step")
    axes[0].set_ylabel("distance to the nearest cell")
    figure.suptitle(output.PANCREAS, fontsize=9)
    output.legend(figure, axes[0])
    return figure


def iterates(flow, runs, layout):
    """Colour the cell nearest each iterate by its distance from that iterate."""
    steps = [50, 100, 250, pancreas.STEPS]
    found = {method: flow.nearest(points[:, steps]) for method, points in runs.items()}
    scale = Normalize(0, max(np.quantile(away, 0.99) for away, _ in found.values()))
    figure, axes = output.panels(
        5 * len(runs), 5, (2.7, 2.6), subplot_kw={"xticks": [], "yticks": []}
    )
    axes = axes.reshape(-1, 5)
    for panel in axes.flat:
        panel.scatter(*layout.T, s=2, color="#dddddd", linewidths=0)
    for row, (method, (away, cell)) in zip(axes, found.items(), strict=True):
        for panel, step, lengths, near in zip(row[1:], steps, away.T, cell.T, strict=True):
            shown = panel.scatter(*layout[near].T, c=lengths, norm=scale, s=10, linewidths=0)
            panel.set_title(f"{NAMES[method]}, step {step}", fontsize=10)
    starts, types, key = axes[:, 0]
    starts.scatter(*layout[flow.nearest(flow.starts)[1]].T, s=4, color="black", linewidths=0)
    starts.set_title("the starts", fontsize=10)
    for name in np.unique(flow.types):
        types.scatter(*layout[flow.types == name].T, s=3, linewidths=0, label=name)
    types.set_title("cell types", fontsize=10)
    key.clear()
    key.axis("off")
    key.legend(*types.get_legend_handles_labels(), loc="upper center", markerscale=4, frameon=False)
    label = "distance from the iterate to that cell, in 30 PCs"
    figure.colorbar(shown, ax=axes, label=label, extend="max", shrink=0.7)
    figure.suptitle(f"The cell nearest each iterate. {output.PANCREAS}", fontsize=10)
    figure.supxlabel("UMAP 1")
    figure.supylabel("UMAP 2")
    return figure


def run(args):
    from umap import UMAP

    flow = pancreas.Flow(args)
    runs = pancreas.accuracy(flow)
    residual = flow.atlas("paper", seed=0).support(flow.X).distance.mean()
    print(f"\na cell is {residual:.2f} from the paper's atlas")
    output.save(violins(flow, runs, residual), args, "velocity-distances")
    layout = UMAP(min_dist=0.5, random_state=0, n_jobs=1).fit_transform(flow.X)
    output.save(iterates(flow, runs, layout), args, "velocity-umap")
