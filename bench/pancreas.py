"""Paths of the pancreas's RNA velocity field: how near the cells they stay, and how fast they are.

The data are from Bastidas-Ponce et al. 2019.
"""

import argparse
from pathlib import Path

import anndata
import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import atlaslearn as al
import harness

TERMINAL = ["Alpha", "Beta", "Delta", "Epsilon"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", choices=["accuracy", "speed"])
parser.add_argument("--figures", type=Path, help="a folder for the figure")
args = harness.arguments(__doc__, parser)

adata = anndata.read_h5ad(harness.data("pancreas_pca.h5ad"))
X = np.asarray(adata.obsm["X_pca"], dtype=np.float64)
types = adata.obs["cell_type"].to_numpy()
tree = cKDTree(X)
F = al.VectorField.fit(X, adata.obsm["velocity_pca"])
t_end = 90 / np.linalg.norm(F(X), axis=1).mean()
starts = X[types == "Ngn3 high EP"][:: 20 if args.quick else 1]
controls, coefficients, beta = F.control_points, F.coefficients, F.beta


def ambient(starts, n_steps, **options):
    """Integrate the same field with no atlas, one cell at a time, in NumPy and SciPy."""

    def field(_, x):
        return np.exp(-beta * cdist(x[None], controls, "sqeuclidean")[0]) @ coefficients

    times = np.linspace(0, t_end, n_steps + 1)
    return np.array([solve_ivp(field, (0, t_end), x, t_eval=times, **options).y.T for x in starts])


def nearest(points):
    return tree.query(points, workers=args.threads)


def describe(name, runs):
    """Print one method's figures: the worst over its atlas seeds."""
    finals = np.array([types[nearest(points[:, -1])[1]] for points in runs])
    distance = max(nearest(points[:, ::5])[0].mean() for points in runs)
    step = max(np.linalg.norm(np.diff(points, axis=1), axis=2).max() for points in runs)
    terminal = np.isin(finals, TERMINAL).mean(axis=1).min()
    same = f"{(finals == finals[0]).all(axis=0).mean():.1%}" if len(runs) > 1 else ""
    print(f"| {name:<9} | {distance:>13.2f} | {step:>12.2f} | {terminal:>12.1%} | {same:>15} |")


def accuracy():
    print(
        f"\n{len(starts)} paths of 300 steps; the worst of 3 atlas seeds; paper: dim 5, 30 charts"
    )
    print(f"a cell's nearest other cell is {tree.query(X, 2)[0][:, 1].mean():.2f} away\n")
    print("| method    | mean distance | longest step | end terminal | same final type |")
    print("| --------- | ------------- | ------------ | ------------ | --------------- |")
    runs = {}
    for method in ("default", "paper"):
        settings = (5, 30) if method == "paper" else ()
        atlases = [al.learn(X, *settings, method=method, seed=seed) for seed in range(3)]
        runs[method] = [A.integrate(F, starts, t_end, 300).points for A in atlases]
    runs["ambient"] = [ambient(starts, 300)]
    for name, paths in runs.items():
        describe(name, paths)
    if args.figures:
        draw({name: paths[0] for name, paths in runs.items()}, args.figures)


def draw(runs, folder):
    """Write pancreas.png: each method's paths, and their distance from the cells over time."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(runs), figsize=(14, 8), sharey="row", layout="constrained")
    steps = np.arange(30, 301, 30)
    for (name, points), (above, below) in zip(runs.items(), axes.T, strict=True):
        above.scatter(*X[:, :2].T, c=np.unique(types, return_inverse=True)[1], s=3, cmap="tab10")
        above.plot(*points[::16, :, :2].T, color="black", linewidth=0.5)
        above.set(title=name, xlabel="PC1", ylabel="PC2")
        below.violinplot(nearest(points[:, steps])[0], steps, widths=22, showextrema=False)
        below.set(xlabel="step", ylabel="distance to the nearest cell")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "pancreas.png", dpi=100)


def speed():
    A, some = al.learn(X), starts[:309]

    def near(points):
        return f"{nearest(points[:, ::5])[0].mean():.2f} from the nearest cell"

    ours = harness.measure(
        lambda: A.integrate(F, some, t_end, 500, n_threads=args.threads).points, repeats=3
    )
    harness.heading(f"{len(some)} pancreas paths of 500 steps", args.threads)
    harness.row("atlaslearn, on the atlas", ours, near(ours.value))
    # dynamo allows no step longer than the interval between outputs.
    capped = harness.measure(lambda: ambient(some, 500, max_step=t_end / 500))
    harness.row("solve_ivp per cell, as in dynamo", capped, near(capped.value), ours=ours, target=5)
    free = harness.measure(lambda: ambient(some, 500))
    harness.row("solve_ivp per cell, steps not capped", free, near(free.value), ours=ours, target=2)


if args.only != "speed":
    accuracy()
if args.only != "accuracy":
    speed()
