"""Thick clouds with velocities, for tests and benchmarks: generated, or made from the pancreas."""

import anndata
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import shapes

TERMINAL = ["Alpha", "Beta", "Delta", "Epsilon"]


def _cells(X, V, **obs):
    obs = pd.DataFrame(obs, index=[f"cell{i}" for i in range(len(X))])
    for name in obs.select_dtypes("object"):
        obs[name] = obs[name].astype("category")
    return anndata.AnnData(obs=obs, obsm={"X_pca": X, "velocity_pca": V})


def _scatter(points, velocities, ambient, noise, rng):
    X, V = shapes.rotate(points, ambient), shapes.rotate(velocities, ambient)
    return X + rng.normal(0, noise, X.shape), V + rng.normal(0, 0.2, V.shape)


def fork(n=3000, noise=0.3, ambient=30, seed=0):
    """A Y whose three limbs are 6 long. By symmetry, half of the stem takes each arm."""
    rng = np.random.default_rng(seed)
    along, side = rng.uniform(-6, 6, n), rng.choice([-1, 1], n)
    angle = np.where(along > 0, 0.7 * side, 0)
    heading = np.column_stack([np.cos(angle), np.sin(angle)])
    types = np.select([along < -4, along < 4, side > 0], ["stem", "between", "left"], "right")
    X, V = _scatter(along[:, None] * heading, heading, ambient, noise, rng)
    return _cells(X, V, cell_type=types, along=along)


def ring(n=2000, noise=0.3, ambient=30, seed=0):
    """A circle of radius 3, which the flow goes round at unit speed."""
    rng = np.random.default_rng(seed)
    phase = rng.uniform(0, 2 * np.pi, n)
    outward = np.column_stack([np.cos(phase), np.sin(phase)])
    X, V = _scatter(3 * outward, outward[:, ::-1] * [-1, 1], ambient, noise, rng)
    return _cells(X, V, phase=phase)


def subsample(adata, seed):
    """A shuffled 90% of the cells."""
    return adata[
        np.random.default_rng(seed).permutation(adata.n_obs)[: adata.n_obs * 9 // 10]
    ].copy()


def enlarged(adata, n, seed=0):
    """Draw each of n cells, and its velocity, from the Gaussian of a cell's 30 nearest."""
    rng, X = np.random.default_rng(seed), adata.obsm["X_pca"]
    both = np.hstack([X, adata.obsm["velocity_pca"]]).astype(np.float32)
    near, source = cKDTree(X).query(X, 30)[1], rng.integers(len(X), size=n)
    drawn, order = np.empty((n, both.shape[1]), np.float32), np.argsort(source)
    for cell, rows in enumerate(np.split(order, np.searchsorted(source[order], range(1, len(X))))):
        mean = both[near[cell]].mean(axis=0)
        drawn[rows] = mean + rng.normal(0, 29**-0.5, (len(rows), 30)) @ (both[near[cell]] - mean)
    points, velocities = map(np.ascontiguousarray, np.hsplit(drawn, 2))
    return _cells(points, velocities, cell_type=np.asarray(adata.obs["cell_type"])[source])


def from_counts(path, scale=False):
    """Take spliced and unspliced counts through scVelo's steady-state model."""
    import scanpy as sc
    import scvelo as scv

    scv.settings.verbosity = 0
    adata = anndata.read_h5ad(path)
    scv.pp.filter_genes(adata, min_shared_counts=20)
    scv.pp.normalize_per_cell(adata)
    sc.pp.log1p(adata)
    if scale:
        sc.pp.scale(adata, max_value=10)
    sc.pp.pca(adata, 30)
    sc.pp.neighbors(adata, 30)
    scv.pp.moments(adata, n_pcs=None, n_neighbors=None)
    scv.tl.velocity(adata, mode="deterministic")
    return adata


def embed(adata, basis):
    """Add scanpy's "umap" or "diffmap" to the result of `from_counts`, with scVelo's arrows."""
    import scanpy as sc
    import scvelo as scv

    getattr(sc.tl, basis)(adata)
    if "velocity_graph" not in adata.uns:
        scv.tl.velocity_graph(adata, n_jobs=1, show_progress_bar=False)
    scv.tl.velocity_embedding(adata, basis=basis)


def earliest(adata, key="time"):
    """The row of the most central of the earliest cells."""
    rows = np.flatnonzero(adata.obs[key] == adata.obs[key].min())
    X = adata.obsm["X_pca"][rows]
    return int(rows[np.linalg.norm(X - X.mean(axis=0), axis=1).argmin()])
