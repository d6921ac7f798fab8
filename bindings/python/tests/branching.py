"""A generated flow with two fates whose probabilities are known."""

import anndata
import numpy as np
import pandas as pd
from scipy.stats import norm


def cells(n=2000, seed=0):
    """Return cells on a bent strip, where (x, y) moves with velocity (1, y).

    The strip is a piece of a cylinder, so x and y are true lengths on it.
    """
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 5, n), rng.uniform(-2, 2, n)
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0][:3]
    X = np.column_stack([3 * np.sin(x / 3), y, 3 * np.cos(x / 3)]) @ rotation
    V = np.column_stack([np.cos(x / 3), y, -np.sin(x / 3)]) @ rotation
    types = np.where(x < 1, "stem", np.where(y > 0, "left", "right"))
    obs = pd.DataFrame({"cell_type": pd.Categorical(types), "x": x, "y": y})
    obs.index = [f"cell{i}" for i in range(n)]
    X += 0.005 * rng.normal(size=X.shape)
    return anndata.AnnData(obs=obs, obsm={"X_pca": X, "velocity_pca": V})


def left_probability(y, noise):
    """Under dy = y dt + noise dW, y exp(-t) ends as a normal about y with variance noise^2 / 2."""
    return norm.cdf(np.sqrt(2) * y / noise)
