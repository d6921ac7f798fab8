"""The pancreas's counts, as real scanpy, scVelo and Harmony process them."""

import numpy as np


def after_scvelo(folder, embedded=False, every=1):
    import scanpy as sc
    import scvelo as scv

    scv.settings.verbosity = 0
    adata = sc.read_h5ad(folder / "pancreas_counts.h5ad")[::every].copy()
    scv.pp.filter_and_normalize(adata, min_shared_counts=20)
    sc.pp.log1p(adata)
    sc.pp.pca(adata, n_comps=30)
    sc.pp.neighbors(adata, n_neighbors=30)
    scv.pp.moments(adata, n_pcs=None, n_neighbors=None)
    scv.tl.velocity(adata, mode="deterministic")
    if embedded:
        scv.tl.velocity_graph(adata, n_jobs=1, show_progress_bar=False)
        scv.tl.velocity_embedding(adata, basis="pca")
    return adata


def harmonised(adata, seed=0):
    """Give half of the cells a batch effect in their genes, and have Harmony take it out."""
    import harmonypy
    import scanpy as sc

    rng = np.random.default_rng(seed)
    second = rng.random(adata.n_obs) < 0.5
    adata.obs["batch"] = np.where(second, "b", "a")
    factors = np.where(second[:, None], rng.lognormal(0, 0.4, adata.n_vars), 1)
    adata.X = np.log1p(adata.layers["spliced"].toarray() * factors)
    sc.pp.pca(adata, n_comps=30)
    found = harmonypy.run_harmony(adata.obsm["X_pca"], adata.obs, "batch", verbose=False)
    adata.obsm["X_pca_harmony"] = found.Z_corr.T
    return adata
