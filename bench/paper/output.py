"""The tables and pictures of the paper's experiments, in one style."""

import numpy as np
from matplotlib.figure import Figure

import atlaslearn as al

METHODS = {"default": "our default", "paper": "the paper's method"}
COLORS = {"default": "#0072b2", "paper": "#d55e00", "ambient": "#777777"}
PANCREAS = "Pancreas data of Bastidas-Ponce et al. 2019"
LOWEST = -np.pi / 4  # a polar panel's lowest phi, which cuts neither a class nor the boundary


def panels(count, columns, size, **shared):
    """Return a figure and its panels in reading order, each of `size` inches."""
    rows = -(-count // columns)
    figure = Figure(figsize=(columns * size[0], rows * size[1] + 0.5), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend(figure, panel, **style):
    """Put one panel's legend under the whole figure."""
    handles, labels = panel.get_legend_handles_labels()
    style = {"ncols": len(labels), "frameon": False} | style
    figure.legend(handles, labels, loc="outside lower center", **style)


def save(figure, args, name):
    figure.savefig(args.figures / f"{name}.png", dpi=150)


def polar_grid(side):
    """Return theta and phi at the middles of square cells that fill a polar panel."""
    steps = (np.arange(2 * side) + 0.5) * np.pi / side
    return np.meshgrid(steps[:side], LOWEST + steps)


def polar(points):
    """Return the angles of patches, with phi counted from LOWEST."""
    theta, phi = al.KleinBottle().to_polar(points)
    return theta, (phi - LOWEST) % (2 * np.pi) + LOWEST


def polar_axes(panel, title):
    """Label a panel of the Klein bottle's two angles."""
    panel.set_title(title, fontsize=10)
    panel.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
    panel.set_yticks(np.arange(4) * np.pi / 2, ["0", "π/2", "π", "3π/2"])
    panel.set(xlabel="θ", ylabel="φ", xlim=(0, np.pi), ylim=(LOWEST, LOWEST + 2 * np.pi))


def polar_classes(panel, convex, concave):
    """Draw the two classes of patches, and the circle midway between them."""
    panel.scatter(*polar(convex), s=3, color="#e69f00", linewidths=0, label="convex")
    panel.scatter(*polar(concave), s=3, color="#56b4e9", linewidths=0, label="concave")
    middle = [np.pi / 2, 3 * np.pi / 2]
    panel.hlines(middle, 0, np.pi, "black", "dashed", linewidth=0.8, label="true boundary")
