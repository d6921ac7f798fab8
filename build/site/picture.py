"""Draws the pictures that no tutorial does. Usage: python picture.py pancreas_pca.h5ad"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import scanpy as sc
from matplotlib.transforms import Bbox

import atlaslearn as al


def pancreas(path):
    adata = sc.read_h5ad(path)
    sc.pp.neighbors(adata, 30, use_rep="X_pca")
    sc.tl.umap(adata)
    al.tl.analyze(adata, root="Ductal")
    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.2), layout="constrained")
    al.pl.branches(adata, "cell_type", ax=left)
    al.pl.tree(adata, "cell_type", ax=right)
    left.get_legend().remove()
    figure.savefig("pancreas-tree.png", dpi=100)


def atlas():
    u, v = np.random.default_rng(0).uniform(-1, 1, (2, 2500))
    X = np.c_[1.6 * u, v, 0.35 * np.sin(2.4 * u) - 0.25 * v**2]
    A = al.learn(X, 2, 8)
    first = A.locate([0, -0.4, 0])[0]
    second = next(j if i == first else i for i, j in A.edges if first in (i, j))
    figure = plt.figure(figsize=(12, 3.9), layout="constrained")
    titles = "A chart: a flat map of one part", "An atlas: charts that cover it all"
    others = np.delete(np.arange(8), [first, second])
    colors = {first: "C0", second: "C1"} | {chart: f"C{k + 2}" for k, chart in enumerate(others)}
    for place, (title, shown) in enumerate(zip(titles, ([first], colors), strict=True)):
        ax = figure.add_subplot(1, 3, place + 1, projection="3d")
        ax.set_title(title, y=0.76)
        ax.scatter(*X.T, s=5, c=[colors[c] if c in shown else "0.8" for c in A.labels], lw=0)
        ax.set_box_aspect((3.2, 2, 1), zoom=1.15)
        ax.view_init(42, -70)
        ax.set_axis_off()
    ax = figure.add_subplot(1, 3, 3)
    ax.set_title("A transition: one point, in two charts", y=0.76)
    own = [A.locate(X[A.labels == chart]) for chart in (first, second)]
    flat = [xi[at == chart] for (at, xi), chart in zip(own, (first, second), strict=True)]
    moved = A.transition(first, second, flat[0])
    shared = np.argmin(np.linalg.norm(moved, axis=1))
    shift = np.array([2.2, 0])
    for points, color in (flat[0], "C0"), (flat[1] + shift, "C1"):
        ax.scatter(*points.T, s=7, c=color, lw=0)
    ends = flat[0][shared], moved[shared] + shift
    ax.scatter(*np.transpose(ends), s=45, c="black")
    style = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=-0.4", "color": "black"}
    ax.annotate("", ends[1], ends[0], arrowprops=style)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    figure.savefig("atlas.png", dpi=80, bbox_inches=Bbox([[0, 0.9], [12, 3.3]]))


atlas()
pancreas(sys.argv[1])
