"""Paths of the pancreas's RNA velocity field: how near the cells they stay, and how fast they are.

The data are from Bastidas-Ponce et al. 2019.
"""

import argparse

import anndata
import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import atlaslearn as al
import harness

TERMINAL = ["Alpha", "Beta", "Delta", "Epsilon"]
STEPS = 500
# The paper's charts for cells are linear: its clusters are too small for quadratic terms.
SETTINGS = {"default": {}, "paper": {"dim": 5, "n_charts": 30, "degree": 1}}


def cells():
    """Return the cells' components, velocities and types."""
    adata = anndata.read_h5ad(harness.data("pancreas_pca.h5ad"))
    X = np.asarray(adata.obsm["X_pca"], dtype=np.float64)
    return X, adata.obsm["velocity_pca"], adata.obs["cell_type"].to_numpy()


class Flow:
    """The cells, their field, and the starts and end time that every method gets."""

    def __init__(self, args):
        self.X, velocities, self.types = cells()
        self.threads, self.tree = args.threads, cKDTree(self.X)
        self.spacing = self.tree.query(self.X, 2)[0][:, 1].mean()
        self.field = al.VectorField.fit(self.X, velocities)
        self.t_end = 90 / np.linalg.norm(self.field(self.X), axis=1).mean()
        self.starts = self.X[self.types == "Ngn3 high EP"][:: 20 if args.quick else 1]

    def atlas(self, method, seed):
        return al.learn(
            self.X, method=method, seed=seed, n_threads=self.threads, **SETTINGS[method]
        )

    def on_atlas(self, A, starts):
        return A.integrate(self.field, starts, self.t_end, STEPS, n_threads=self.threads).points

    def ambient(self, starts, **options):
        """Integrate the same field with no atlas, one cell at a time, in NumPy and SciPy."""
        F, span = self.field, (0, self.t_end)
        controls, coefficients, beta = F.control_points, F.coefficients, F.beta

        def field(_, x):
            return np.exp(-beta * cdist(x[None], controls, "sqeuclidean")[0]) @ coefficients

        times = np.linspace(*span, STEPS + 1)
        return np.array([solve_ivp(field, span, x, t_eval=times, **options).y.T for x in starts])

    def nearest(self, points):
        return self.tree.query(points, workers=self.threads)


def describe(flow, name, runs):
    """Print one method's figures, as their range over its atlas seeds."""
    finals = np.array([flow.types[flow.nearest(points[:, -1])[1]] for points in runs])
    print(f"\n{name}")
    away = [flow.nearest(points[:, ::10])[0].mean() for points in runs]
    harness.show("mean distance to the nearest cell", away)
    steps = [np.linalg.norm(np.diff(points, axis=1), axis=2).max() for points in runs]
    harness.show("longest step", steps)
    harness.show("% that end at a terminal type", 100 * np.isin(finals, TERMINAL).mean(axis=1), 1)
    shares = 100 * (finals[..., None] == TERMINAL).mean(axis=1)
    harness.show(f"% at {', '.join(TERMINAL)}", shares, 0)
    if len(runs) > 1:
        same = (finals == finals[0]).all(axis=0).mean()
        harness.show("% with the same final type for all seeds", [100 * same], 1)


def accuracy(flow):
    """Print each method's figures, and return its paths for the first seed."""
    print(f"\n{len(flow.starts)} paths of {STEPS} steps, 3 atlas seeds")
    print(f"a cell's nearest other cell is {flow.spacing:.2f} away")
    runs = {
        method: [flow.on_atlas(flow.atlas(method, seed), flow.starts) for seed in range(3)]
        for method in SETTINGS
    }
    runs["ambient"] = [flow.ambient(flow.starts)]
    for name, paths in runs.items():
        describe(flow, name, paths)
    return {name: paths[0] for name, paths in runs.items()}


def speed(flow):
    A, some = flow.atlas("default", seed=0), flow.starts[:500]

    def near(points):
        return f"{flow.nearest(points[:, ::5])[0].mean():.2f} from the nearest cell"

    ours = harness.measure(lambda: flow.on_atlas(A, some), repeats=3)
    harness.heading(f"{len(some)} pancreas paths of {STEPS} steps", flow.threads)
    harness.row("atlaslearn, on the atlas", ours, near(ours.value))
    # dynamo allows no step longer than the interval between outputs.
    capped = harness.measure(lambda: flow.ambient(some, max_step=flow.t_end / STEPS))
    harness.row("solve_ivp per cell, as in dynamo", capped, near(capped.value), ours=ours, target=5)
    free = harness.measure(lambda: flow.ambient(some))
    name = "solve_ivp per cell, steps not capped"
    harness.row(name, free, near(free.value), ours=ours, target=10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["accuracy", "speed"])
    args = harness.arguments(None, parser)
    flow = Flow(args)
    if args.only != "speed":
        accuracy(flow)
    if args.only != "accuracy":
        speed(flow)


if __name__ == "__main__":
    main()
