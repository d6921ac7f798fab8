"""Example data, made on the spot."""

from __future__ import annotations

import numpy as np

from ._call import call
from .tl._data import AnnData, pd

__all__ = ["branching_cells"]


def branching_cells(n_cells: int = 3000, random_state: int = 0) -> AnnData:
    """Simulate stem cells that become A, B or C, in four control and four treated samples.

    The treatment kills three in four committed C cells, and raises the five Response genes along
    A. Each of the 300 genes is named after what it marks; the Flat ones never change.

    Parameters
    ----------
    n_cells
        From 100 to 200,000.
    random_state
        The seed. R's ``atlas_branching_cells`` gives the same cells for it.

    Returns
    -------
    AnnData
        ``X`` is log-normalised, and has its PCA in ``obsm["X_pca"]``. The layers are ``counts``,
        and ``spliced`` with its ``velocity``. ``obs`` has ``cell_type``, ``condition``,
        ``sample``, ``day`` and ``true_time``.
    """
    made = call("atl_branching_cells", n_cells=n_cells, seed=random_state, progress=None)
    names = [f"cell{number + 1}" for number in range(len(made["time"]))]
    obs = pd.DataFrame(made.info["labels"], names, dtype="category")
    obs["day"], obs["true_time"] = made["day"], made["time"]
    layers = {"counts": "counts", "spliced": "counts", "velocity": "velocities"}
    return AnnData(
        made["logged"].astype(np.float32),
        obs=obs,
        var=pd.DataFrame(index=made.info["genes"]),
        obsm={"X_pca": made["scores"]},
        varm={"PCs": made["loadings"]},
        layers={name: made[key].astype(np.float32) for name, key in layers.items()},
    )
