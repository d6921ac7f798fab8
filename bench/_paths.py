"""How paths lie among the cells of the pancreas, measured in both directions."""

import numpy as np
from scipy.spatial import cKDTree

START = "Ngn3 high EP"
LATER = ["Pre-endocrine", "Alpha", "Beta", "Delta", "Epsilon"]
COLUMNS = ["Spacings from the nearest cell", "Later cells passed"]


def among(points, X, types):
    """Return the points' mean distance to a cell, in spacings, and the later cells that they pass.

    A spacing is the mean distance from a cell to its nearest. Paths that collapse onto a centre
    line do well on the distance. They lose on the share of later cells that are nearest to some
    point, which is why both are given.
    """
    tree = cKDTree(X)
    distance, nearest = tree.query(np.reshape(points, (-1, X.shape[1])))
    passed = np.isin(np.flatnonzero(np.isin(types, LATER)), nearest)
    return distance.mean() / tree.query(X, 2)[0][:, 1].mean(), passed.mean()
