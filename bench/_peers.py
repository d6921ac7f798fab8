"""The graph tools, called as their users call them."""

import cellrank as cr
import pandas as pd
import scanpy as sc

cr.settings.verbosity = 0


def with_neighbors(adata):
    """Return the components as scanpy and CellRank want them, with 30 neighbours."""
    X = adata.obsm["X_pca"]
    pcs = sc.AnnData(X, obs=adata.obs.copy(), obsm={"X_pca": X}, layers={"Ms": X})
    if "velocity_pca" in adata.obsm:
        pcs.layers["velocity"] = adata.obsm["velocity_pca"]
    sc.pp.neighbors(pcs, 30, use_rep="X_pca")
    return pcs


def dpt(pcs, root):
    pcs.uns["iroot"] = root
    sc.tl.diffmap(pcs)
    sc.tl.dpt(pcs)
    return pcs.obs["dpt_pseudotime"]


def velocity_kernel(pcs):
    return cr.kernels.VelocityKernel(pcs).compute_transition_matrix(show_progress_bar=False)


def fates(kernel, terminal):
    """Absorb in every cell of the terminal types, as `al.tl.fates` does."""
    estimator, obs = cr.estimators.GPCCA(kernel), kernel.adata.obs
    estimator.set_terminal_states(obs["cell_type"].cat.set_categories(terminal))
    estimator.compute_fate_probabilities(use_petsc=False, show_progress_bar=False)
    found = estimator.fate_probabilities
    return pd.DataFrame(found.X, obs.index, list(found.names))
