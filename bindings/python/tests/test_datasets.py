"""The example cells are what their docstring says."""

import numpy as np
import pytest
from scipy.stats import spearmanr

import atlaslearn as al


def test_the_example_has_three_ends_by_any_direction():
    adata = al.datasets.branching_cells(2000, random_state=1)
    for direction in {"root": "Stem"}, {"time": "day"}, {}:
        obs = al.tl.analyze(adata, **direction, copy=True, verbose=False).obs
        assert sorted(obs["atlas_terminal"].cat.categories) == ["A", "B", "C"]
        assert spearmanr(obs["atlas_pseudotime"], obs["true_time"])[0] > 0.95
    mature = adata.obs[adata.obs["cell_type"] == "C"]["condition"].value_counts()
    assert 0.15 < mature["treated"] / mature["control"] < 0.45


def test_its_components_are_those_of_its_counts():
    adata = al.datasets.branching_cells(300)
    counts = adata.layers["counts"]
    logged = np.log1p(1e4 * counts / counts.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(adata.X, logged, rtol=1e-5)
    left, values, _ = np.linalg.svd(logged - logged.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(
        abs(adata.obsm["X_pca"][:, :3]), abs(left * values)[:, :3], atol=0.01
    )
    with pytest.raises(al.InputError, match="n_cells is 5"):
        al.datasets.branching_cells(5)
