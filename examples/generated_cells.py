"""Spliced and unspliced counts of cells that become Alpha or Beta, to try the tutorial on."""

import anndata
import numpy as np
import pandas as pd


def counts(n_cells: int = 1500, n_genes: int = 300, seed: int = 0) -> anndata.AnnData:
    """Each gene is switched on for a while, and its spliced RNA lags behind the unspliced."""
    rng = np.random.default_rng(seed)
    age, side = rng.uniform(0, 1, (n_cells, 1)), rng.choice([-1, 1], (n_cells, 1))
    peak, lean = rng.uniform(-0.1, 1.2, n_genes), rng.choice([-1, 0, 1], n_genes)

    def transcription(time: np.ndarray) -> np.ndarray:
        chosen = 1 + lean * side * np.clip(4 * time - 1.6, 0, 1)
        return np.asarray(0.1 + 6 * chosen * np.exp(-(((time - peak) / 0.2) ** 2)))

    spliced = rng.poisson(2 * transcription(age - 0.06)).astype(np.float32)
    unspliced = rng.poisson(transcription(age)).astype(np.float32)
    types = np.where(age < 0.7, "Progenitor", np.where(side > 0, "Alpha", "Beta")).ravel()
    obs = pd.DataFrame({"cell_type": pd.Categorical(types)}, [f"cell{i}" for i in range(n_cells)])
    var = pd.DataFrame(index=[f"gene{i}" for i in range(n_genes)])
    layers = {"spliced": spliced, "unspliced": unspliced}
    return anndata.AnnData(spliced.copy(), obs, var, layers=layers)


if __name__ == "__main__":
    counts().write_h5ad("generated_cells.h5ad")
