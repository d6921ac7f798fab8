"""The graph tools, called as their users call them."""

import contextlib
import io

import cellrank as cr
import palantir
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


def palantir_run(adata, root):
    X = pd.DataFrame(adata.obsm["X_pca"], adata.obs_names)
    with contextlib.redirect_stdout(io.StringIO()):
        space = palantir.utils.determine_multiscale_space(palantir.utils.run_diffusion_maps(X))
        return palantir.core.run_palantir(
            space, X.index[root], use_early_cell_as_start=True, n_jobs=1
        )


def palantir_time(adata, root):
    return palantir_run(adata, root).pseudotime[adata.obs_names]


def velocity_kernel(pcs):
    return cr.kernels.VelocityKernel(pcs).compute_transition_matrix(show_progress_bar=False)


def fate_estimator(kernel, terminal):
    """Absorb in every cell of the terminal types, as `al.tl.fates` does."""
    estimator, obs = cr.estimators.GPCCA(kernel), kernel.adata.obs
    estimator.set_terminal_states(obs["cell_type"].cat.set_categories(terminal))
    estimator.compute_fate_probabilities(use_petsc=False, show_progress_bar=False)
    return estimator


def fates(kernel, terminal):
    found = fate_estimator(kernel, terminal).fate_probabilities
    return pd.DataFrame(found.X, kernel.adata.obs_names, list(found.names))


def terminal_states(kernel, n_states):
    """Return the types that name the stable ones among so many macrostates."""
    estimator = cr.estimators.GPCCA(kernel)
    estimator.compute_schur(n_states + 2, method="brandts")
    estimator.compute_macrostates(n_states, cluster_key="cell_type")
    estimator.predict_terminal_states()
    return list(estimator.terminal_states.cat.categories)
