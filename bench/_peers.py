"""scanpy and CellRank, called as their tutorials call them, with PETSc and SLEPc."""

import logging

import cellrank as cr
import numpy as np
import pandas as pd
import petsc4py
import scanpy as sc
import slepc4py

# Without these CellRank would fall back to its slow solvers. PETSc's own handler of signals would
# abort the run when one of CellRank's workers ends.
for solver in petsc4py, slepc4py:
    solver.init(["bench", "-no_signal_handler"])
logging.getLogger("cellrank").setLevel(logging.ERROR)
QUIET = {"show_progress_bar": False}


def with_neighbors(adata, seed=0):
    """Return a copy with 30 neighbours, and with the velocities in layers, as CellRank wants them.

    Cells with gene velocities keep those. Otherwise the components stand in for genes, and are
    averaged over neighbours as scVelo's moments are.
    """
    if "velocity" in adata.layers:
        cells = adata.copy()
        sc.pp.neighbors(cells, 30, use_rep="X_pca", random_state=seed)
        return cells
    X = adata.obsm["X_pca"]
    cells = sc.AnnData(X, obs=adata.obs.copy(), obsm={"X_pca": X}, uns={"components": True})
    sc.pp.neighbors(cells, 30, use_rep="X_pca", random_state=seed)
    if "velocity_pca" in adata.obsm:
        near = (cells.obsp["connectivities"] > 0).astype(np.float32)
        cells.layers["Ms"] = (X + near @ X) / (1 + np.asarray(near.sum(axis=1)))
        cells.layers["velocity"] = adata.obsm["velocity_pca"]
    return cells


def dpt(cells, roots):
    """Return the diffusion pseudotime from the nearest of the roots, which are rows."""
    sc.tl.diffmap(cells)
    times = []
    for root in roots:
        cells.uns["iroot"] = root
        sc.tl.dpt(cells)
        times.append(cells.obs["dpt_pseudotime"].to_numpy())
    return np.min(times, axis=0)


def velocity_kernel(cells, threads):
    """Return 0.8 of the velocity kernel and 0.2 of the connectivity kernel."""
    # A correlation, the default, takes out a mean that has no meaning across components.
    similarity = "cosine" if cells.uns.get("components") else "correlation"
    velocity = cr.kernels.VelocityKernel(cells).compute_transition_matrix(
        similarity=similarity, n_jobs=threads, **QUIET
    )
    return 0.8 * velocity + 0.2 * cr.kernels.ConnectivityKernel(cells).compute_transition_matrix()


def solve_fates(estimator):
    """Return each cell's chance of each of the estimator's terminal states."""
    # One job is its default, and the faster for a few states: more start a process each.
    # The tolerance lets cells that reach no state pass, with no fate.
    estimator.compute_fate_probabilities(use_petsc=True, check_sum_tol=1, **QUIET)
    found = estimator.fate_probabilities
    return pd.DataFrame(found.X, estimator.adata.obs_names, list(found.names))


def absorbing(kernel, terminal):
    """Return an estimator that absorbs in every cell of these types, as `al.tl.fates` does."""
    estimator = cr.estimators.GPCCA(kernel)
    estimator.set_terminal_states(kernel.adata.obs["cell_type"].cat.set_categories(terminal))
    return estimator


def fates(kernel, terminal):
    return solve_fates(absorbing(kernel, terminal))
