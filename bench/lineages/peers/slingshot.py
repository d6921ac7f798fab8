"""Slingshot, by its Python port, pyslingshot, on Leiden's clusters in ten components.

The port takes one root, so it gets the first. A cell's fates are its weights on the lineages.
"""

import numpy as np
import pandas as pd
import scanpy as sc
from pyslingshot import Slingshot
from scipy.spatial import cKDTree

from task import Answer, latest

PACKAGES = ["pyslingshot", "pcurvepy2", "scanpy", "igraph"]
MOST = 1200  # cells for the curves, as the port's time grows with their square


def lineages(task):
    cells = task.cells
    sc.pp.neighbors(cells, use_rep="X_pca", random_state=task.seed)
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2, random_state=task.seed)
    X, cluster = cells.obsm["X_pca"][:, :10].astype(float), cells.obs["leiden"].cat.codes.to_numpy()
    members = np.eye(cluster.max() + 1)[cluster]
    # The port's splines bend until their residuals are under 1, so make that a cluster's spread.
    X /= max(X[cluster == k].std(axis=0).max() for k in np.unique(cluster))
    start = int(cluster[task.root_rows[0]])
    tree = Slingshot(X, members, start_node=start).tree

    rows = np.random.default_rng(task.seed).permutation(len(X))[:MOST]
    model = Slingshot(X[rows], members[rows], start_node=start)
    model.construct_mst = lambda _: tree  # that of all the cells
    model.fit(num_epochs=1)
    weights = model.cell_weights / model.cell_weights.sum(axis=1, keepdims=True)
    times = np.column_stack([curve.pseudotimes_interp for curve in model.curves])
    nearest = cKDTree(X[rows]).query(X)[1]
    time, ends = np.sum(weights * times, 1)[nearest], [line.clusters[-1] for line in model.lineages]
    terminal = latest({end: np.flatnonzero(cluster == end) for end in ends}, time)
    return Answer(time, terminal, pd.DataFrame(weights[nearest], columns=[str(e) for e in ends]))
