"""PAGA with diffusion pseudotime, on Leiden's clusters, all with scanpy's defaults.

Its tutorial leaves the ends to the reader's eye. Here an end is a cluster that PAGA's spanning tree
links to no later one. The tutorial's optional denoising by a diffusion map is left out, as it
lowers every score. PAGA gives no fates.
"""

import numpy as np
import scanpy as sc

import _peers
from task import Answer, latest

PACKAGES = ["scanpy", "igraph"]


def lineages(task):
    cells = task.cells
    sc.pp.neighbors(cells, use_rep="X_pca", random_state=task.seed)
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2, random_state=task.seed)
    sc.tl.paga(cells, "leiden")
    time, cluster = _peers.dpt(cells, task.root_rows), cells.obs["leiden"].cat.codes.to_numpy()
    tree = cells.uns["paga"]["connectivities_tree"].toarray() > 0
    age = np.array([np.median(time[cluster == k]) for k in range(len(tree))])
    leads_on = np.any((tree | tree.T) & (age > age[:, None]), axis=1)
    ends = np.flatnonzero(~leads_on & np.isfinite(age))
    return Answer(time, latest({k: np.flatnonzero(cluster == k) for k in ends}, time))
