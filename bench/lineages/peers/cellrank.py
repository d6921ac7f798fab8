"""CellRank 2, after its tutorials on pseudotime, on velocities, and on terminal states."""

import cellrank as cr
import numpy as np
import pandas as pd

import _peers
from task import Answer

PACKAGES = ["cellrank", "pygpcca", "scanpy", "slepc4py"]


def lineages(task):
    cells = _peers.with_neighbors(task.cells, task.seed)
    time = _peers.dpt(cells, task.root_rows)
    if "velocity" in cells.layers:
        kernel = _peers.velocity_kernel(cells, task.threads)
    else:
        cells.obs["time"] = np.minimum(time, 1)  # it is infinite where no root leads
        kernel = cr.kernels.PseudotimeKernel(cells, "time").compute_transition_matrix(
            n_jobs=task.threads, **_peers.QUIET
        )
    estimator = cr.estimators.GPCCA(kernel)
    estimator.compute_schur(20, method="krylov")
    _macrostates(estimator, task)
    size = min(30, cells.n_obs // 40)  # its 30 cells would outnumber the rare ends of a small set
    estimator.set_terminal_states(_terminal(estimator, task, time), n_cells=size)
    return Answer(time, estimator.terminal_states, _peers.solve_fates(estimator))


def _macrostates(estimator, task):
    """If told the ends, make two more than ends and roots. Else it chooses, as in the tutorial."""
    size = min(30, estimator.adata.n_obs // 14)  # it refuses more cells than there are
    if task.n_ends:
        return estimator.compute_macrostates(task.n_ends + len(task.roots) + 2, size)
    try:
        return estimator.compute_macrostates([4, 12], size)
    except ValueError:  # 12 parts a pair of complex eigenvalues, and it asks for one more
        return estimator.compute_macrostates([4, 13], size)


def _terminal(estimator, task, time):
    """Choose as `predict_terminal_states` does, but never a macrostate of early cells.

    CellRank has no use for a root here, and would often call the progenitors terminal. A user who
    knows the root would not.
    """
    age = pd.Series(time).rank(pct=True).groupby(estimator.macrostates.to_numpy()).median()
    coarse = estimator.coarse_T
    stability = dict(zip(coarse.columns, np.diag(coarse), strict=True))
    ranked = sorted(age.index[age >= min(1 / 3, age.max())], key=stability.get, reverse=True)
    if task.n_ends:
        return ranked[: task.n_ends]
    return [name for name in ranked if stability[name] >= 0.96] or ranked[:1]
