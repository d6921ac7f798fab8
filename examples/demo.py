"""Learn an atlas, integrate a velocity field on it, print the figures and save a picture.

With no file it runs on generated cells: a noisy trunk that forks, in 30 dimensions.
"""

import argparse
import time
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import atlaslearn as al

PANCREAS_START = "Ngn3 high EP"
PANCREAS_TERMINAL = ["Alpha", "Beta", "Delta", "Epsilon"]


def generated(n=5000):
    rng = np.random.default_rng(0)
    t, side, across = rng.uniform(0, 10, n), rng.choice([-1, 1], n), rng.uniform(-0.8, 0.8, n)

    def position(t):
        y = side * 0.12 * np.maximum(t - 3, 0) ** 2 + across
        return np.column_stack([t, y, 1.5 * np.sin(t / 1.5), 0.05 * y**2])

    X, V = np.zeros((n, 30)), np.zeros((n, 30))
    X[:, :4], V[:, :4] = position(t), (position(t + 1e-6) - position(t)) / 1e-6
    V[:, 4] = 0.3  # a bias off the manifold, as real velocity estimates have
    types = np.select([t < 1, t < 7, side > 0], ["stem", "progenitor", "upper"], "lower")
    X, V = X + 0.03 * rng.normal(size=X.shape), V + 0.1 * rng.normal(size=V.shape)
    obs = pd.DataFrame({"cell_type": pd.Categorical(types)}, index=np.arange(n).astype(str))
    return anndata.AnnData(obs=obs, obsm={"X_pca": X, "velocity_pca": V})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="an .h5ad with a PCA and velocities")
    parser.add_argument("--start", help="COLUMN=VALUE in obs; by default, cells from all over")
    parser.add_argument("--dim", type=int)
    parser.add_argument("--charts", type=int)
    parser.add_argument("--out", type=Path, default=Path("build/out/demo.png"))
    args = parser.parse_args()

    adata = anndata.read_h5ad(args.data) if args.data else generated()
    start = dict([args.start.split("=", 1)]) if args.start else None
    pancreas = PANCREAS_START in set(adata.obs.get("cell_type", []))
    if pancreas:
        start = start or {"cell_type": PANCREAS_START}
    elif not args.data:
        start = start or {"cell_type": "stem"}

    began = time.perf_counter()
    al.tl.learn(adata, args.dim, args.charts)
    atlas = al.tl.get_atlas(adata)
    print(f"{adata.n_obs} cells: {atlas} in {time.perf_counter() - began:.2f} s")
    X = adata.obsm[adata.uns["atlas"]["params"]["use_rep"]]
    field = al.tl.get_field(adata)
    al.tl.integrate(adata, start)

    paths, tree = adata.uns["atlas_paths"], cKDTree(X)
    ambient = atlas.integrate(field, paths["points"][:, 0], paths["times"][-1], 50, ambient=True)
    print("mean distance to the nearest cell")
    print(f"  from another cell     {tree.query(X[:5000], 2)[0][:, 1].mean():.2f}")
    print(f"  paths on the atlas    {paths['distance'].mean():.2f}")
    print(f"  ambient paths         {tree.query(ambient.points)[0].mean():.2f}")
    print("status:", pd.Series(paths["status"]).value_counts().to_dict())
    if "final_type" in paths:
        print("final types:", pd.Series(paths["final_type"]).value_counts().to_dict())
    if pancreas:
        share = np.isin(paths["final_type"], PANCREAS_TERMINAL).mean()
        print(f"ending at a terminal type: {share:.0%}")

    figure, (left, right) = plt.subplots(1, 2, figsize=(13, 4.8), layout="constrained")
    al.pl.trajectories(adata, color=paths["params"].get("groupby"), ax=left)
    al.pl.distances(adata, ax=right)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out, dpi=110)
    print(f"saved {args.out}")


if __name__ == "__main__":
    main()
