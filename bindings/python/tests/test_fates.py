"""Fates, terminal states and pseudotime by a solve."""

import anndata
import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import spearmanr

import atlaslearn as al
import branching
import shapes
import thick
from atlaslearn._matrix import column, matrix
from thick import TERMINAL

ARMS = ["left", "right"]


@pytest.fixture(scope="module")
def learned_fork():
    adata = thick.fork(2000, noise=0.6)
    al.tl.learn(adata)
    return adata


@pytest.fixture
def fork(learned_fork):
    return learned_fork.copy()


@pytest.mark.parametrize("t_end", [4, None])
def test_every_start_has_its_known_fate(t_end):
    adata = branching.cells(seed=2)
    al.tl.learn(adata)
    stem = adata.obs["cell_type"] == "stem"
    al.tl.fates(adata, noise=0.5, t_end=t_end)
    found = adata.obsm["atlas_fates"]
    truth = branching.left_probability(adata.obs["y"][stem], 0.5)
    np.testing.assert_allclose(found["left"][stem], truth, atol=0.03)
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert (adata.obsm["atlas_fates_error"].loc[stem, ARMS] > 0).all(axis=None)


def test_the_solve_agrees_with_counted_paths():
    adata = branching.cells()
    obs = adata.obs
    obs["end"] = np.select([obs["y"] > 1.2, obs["y"] < -0.6], ["up", "down"], "between")
    al.tl.learn(adata)
    start = obs.index[(obs["x"] < 2) & (obs["y"].abs() < 0.4)][:4]
    how = {"terminal": ["up", "down"], "groupby": "end", "noise": 0.5}
    al.tl.fates(adata, start, **how)
    al.tl.fates(adata, start, n_paths=600, key_added="counted", **how)
    solved, counted = (adata.obsm[key].loc[start, "up"] for key in ("atlas_fates", "counted"))
    np.testing.assert_allclose(solved, counted, atol=0.07)


def test_a_fork_needs_no_labels(fork):
    types = fork.obs.pop("cell_type")
    al.tl.terminal_states(fork)
    states = fork.obs["atlas_terminal"]
    ends = {name: types[states == name].mode()[0] for name in states.cat.categories}
    assert sorted(ends.values()) == ARMS
    # The limbs end at 6, and the noise is 0.6.
    assert fork.obs["along"][states.notna()].min() > 3
    assert fork.obs["along"][fork.obs["atlas_initial"].notna()].max() < -3

    al.tl.fates(fork)
    fates = fork.obsm["atlas_fates"]
    np.testing.assert_allclose(fates[types == "stem"].mean(), 0.5, atol=0.1)
    for name, arm in ends.items():
        assert fates[name][types == arm].min() > 0.9
    drawn = al.pl.terminal_states(fork, ax=Figure().subplots(), show=False)
    assert len(drawn.get_legend().get_texts()) == 3


@pytest.mark.parametrize("noise", [0.3, 0.6])
def test_a_cycle_has_no_end(noise):
    adata = thick.ring(noise=noise)
    al.tl.learn(adata)
    with pytest.warns(al.AtlasWarning, match="no terminal state"):
        al.tl.terminal_states(adata)
    assert adata.obs["atlas_terminal"].isna().all()


def ends_of(X, V):
    """Return the rows of each terminal state."""
    adata = anndata.AnnData(obsm={"X_pca": X, "velocity_pca": V}, shape=(len(X), 0))
    al.tl.learn(adata)
    al.tl.terminal_states(adata, verbose=False)
    return list(adata.obs.groupby("atlas_terminal", observed=True).indices.values())


@pytest.mark.parametrize("seed", range(10))
def test_on_a_thin_sheet_a_slow_branch_is_an_end_and_a_gap_in_the_sample_is_not(seed):
    rng = np.random.default_rng(seed)
    strip, side = rng.uniform([-5, -1], [5, 1], (500, 2)), rng.uniform([1.5, 1], [2.5, 4], (75, 2))
    X = np.c_[np.r_[strip, side], rng.normal(0, 0.01, 575)]
    V = np.repeat([[1, 0, 0], [0, 0.3, 0]], [500, 75], axis=0)
    (end,) = ends_of(X[:500], V[:500])
    assert X[end, 0].min() > 3
    assert sorted(X[end, 1].mean() > 2 for end in ends_of(X, V)) == [False, True]


def test_a_scroll_ends_on_its_outer_turn():
    X, angle = shapes.scroll(15_000, 0.25)
    (end,) = ends_of(X, np.c_[-np.sin(angle), np.cos(angle), 0 * angle])
    assert angle[end].min() > 3.8 * np.pi


def test_pseudotime_follows_a_thick_fork(fork):
    al.tl.pseudotime(fork, int(fork.obs["along"].argmin()))
    assert fork.uns["atlas_pseudotime"]["params"]["method"] == "diffusion"
    assert spearmanr(fork.obs["atlas_pseudotime"], fork.obs["along"]).statistic > 0.95


def test_an_island_and_a_stray_cell_get_nothing():
    adata = thick.fork(1500, noise=0.6)
    adata.obsm["X_pca"][:200] = np.random.default_rng(0).normal(20, 0.6, (200, 30))
    adata.obs.iloc[:201, 0] = "between"
    al.tl.learn(adata)
    adata.obsm["X_pca"][200] = -20
    lost = np.arange(adata.n_obs) <= 200
    with pytest.warns(al.AtlasWarning, match="201 cells"):
        al.tl.pseudotime(adata, 300)
    np.testing.assert_array_equal(np.isinf(adata.obs["atlas_pseudotime"]), lost)
    with pytest.warns(al.AtlasWarning, match="201 cells"):
        al.tl.fates(adata, terminal=ARMS)
    np.testing.assert_array_equal(adata.obsm["atlas_fates"]["left"].isna(), lost)


def test_threads_and_dask_change_nothing(fork):
    def results(adata, n_threads):
        al.tl.pseudotime(adata, 0, n_threads=n_threads)
        al.tl.fates(adata, n_threads=n_threads)
        return np.column_stack([adata.obs["atlas_pseudotime"], adata.obsm["atlas_fates"]])

    lazy, first = fork.copy(), results(fork, 1)
    np.testing.assert_array_equal(results(fork, 3), first)
    lazy.obsm["X_pca"] = da.from_array(fork.obsm["X_pca"], chunks=(700, 30))
    np.testing.assert_allclose(results(lazy, None), first, atol=1e-5)


def test_the_pancreas_has_steady_fates_and_its_known_ends(data):
    pancreas, means = anndata.read_h5ad(data / "pancreas_pca.h5ad"), []
    for seed in range(3):
        cells = thick.subsample(pancreas, seed)
        al.tl.learn(cells, random_state=seed)
        start = cells.obs["cell_type"] == "Ngn3 high EP"
        al.tl.fates(cells, terminal=TERMINAL, random_state=seed)
        means.append(cells.obsm["atlas_fates"].loc[start, TERMINAL].mean())
    assert np.ptp(means, axis=0).max() <= 0.05
    assert np.min(means) >= 0.01
    al.tl.terminal_states(cells)
    found = set(cells.obs["atlas_terminal"].cat.categories)
    assert len(found & set(TERMINAL)) >= 3
    assert len(found - set(TERMINAL)) <= 1


def test_all_three_simulated_ends_are_found(data):
    adata = anndata.read_h5ad(data / "cells/sim_sergio.h5ad")
    al.tl.learn(adata)
    al.tl.terminal_states(adata)
    assert set(adata.obs["atlas_terminal"].cat.categories) == {"3", "4", "5"}


def test_the_c_interface_keeps_its_one_call_pseudotime_and_pooled_fates():
    adata = branching.cells(800)
    al.tl.learn(adata)
    al.tl.pseudotime(adata, 0)
    atlas, cells = al.tl.get_atlas(adata), matrix("cells", adata.obsm["X_pca"])
    found = atlas._call("atl_pseudotime", matrix("root", adata.obsm["X_pca"][:1]), cells)
    np.testing.assert_allclose(found["pseudotime"], adata.obs["atlas_pseudotime"])

    types, field = column("types", adata.obs["cell_type"].cat.codes), al.tl.get_field(adata)
    found = atlas._call("atl_fates", field._handle, cells, types, cells, None, t_end=0.05)
    assert found.info["n_pooled"] > 1
    assert np.mean(found["probability"].argmax(axis=1) == adata.obs["cell_type"].cat.codes) > 0.9
