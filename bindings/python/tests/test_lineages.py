"""A direction without velocities, lineages, and their genes."""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import atlaslearn as al
import cases
import thick

pytestmark = pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")


@pytest.fixture(scope="module")
def drifting():
    """A thick cloud that moves 3 a day along the first axis, seen on days 0, 1 and 3."""
    rng = np.random.default_rng(0)
    day = np.repeat([0.0, 1, 3], 200)
    X = rng.normal(0, 0.7, (600, 8)) + np.outer(3 * day, np.eye(8)[0])
    adata = anndata.AnnData(obs=pd.DataFrame({"day": day}, map(str, range(600))), obsm={"X_pca": X})
    al.tl.learn(adata)
    return adata


def direction(adata, *arguments, **options):
    return al.tl.get_field(al.tl.direction(adata, *arguments, copy=True, **options))


def test_cells_arrive_on_time_and_the_field_survives_a_file(drifting, tmp_path):
    with pytest.raises(ValueError, match=r"al\.tl\.direction"):
        al.tl.integrate(drifting)
    al.tl.direction(drifting, "day", copy=True).write_h5ad(tmp_path / "cells.h5ad")
    adata = anndata.read_h5ad(tmp_path / "cells.h5ad")
    al.tl.integrate(adata, {"day": 0}, 3, 3)
    means = adata.uns["atlas_paths"]["points"].mean(axis=0)
    np.testing.assert_allclose(means, np.outer([0, 3, 6, 9], np.eye(8)[0]), atol=0.5)
    al.tl.integrate(adata, {"day": 3}, 30, 3)
    assert adata.uns["atlas_paths"]["distance"].max() < 4
    al.tl.tangent_share(adata[100:])
    adata.obsm["X_pca"] = adata.obsm["X_pca"][:, ::-1] + 5
    al.tl.learn(adata)
    with pytest.raises(ValueError, match="fit it again"):
        al.tl.get_field(adata)


@pytest.mark.parametrize(
    ("labels", "times"),
    [
        (["E12.5", "E13.5", "E15.5"], [12.5, 13.5, 15.5]),
        (["day 9", "Day 10", "day_12"], [9, 10, 12]),
        (["day-0", "day-1", "day-3"], [0, 1, 3]),
        (["D-1", "D0", "D2"], [-1, 0, 2]),
        (["24h", "2d", "4 days"], [24, 48, 96]),
        (["0", "1", "3"], [0, 1, 3]),
    ],
)
def test_labels_mean_their_numbers(drifting, labels, times):
    codes = np.repeat([0, 1, 2], 200)
    found, truth = (direction(drifting, np.array(t)[codes]) for t in (labels, times))
    assert found.to_bytes() == truth.to_bytes()


@pytest.mark.parametrize(
    "labels", [["E18.5", "P0", "P2"], ["early", "mid", "late"], ["d0_rep1", "d1_rep1", "d3_rep2"]]
)
def test_ambiguous_labels_are_refused_unless_ordered(drifting, labels):
    with pytest.raises(ValueError, match=f"{labels[0]}.*ordered category"):
        direction(drifting, np.repeat(labels, 200))
    with pytest.warns(al.AtlasWarning, match="one unit of time apart"):
        found = direction(drifting, pd.Categorical(np.repeat(labels, 200), labels, ordered=True))
    assert found.to_bytes() == direction(drifting, np.repeat([0, 1, 2], 200)).to_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "pass one of"),
        ({"time": "day", "root": 0}, "pass one of"),
        ({"time": np.zeros(600)}, "1 distinct"),
        ({"time": [0, 1]}, "600 cells"),
        ({"time": pd.Categorical(["d10", "d2"] * 300, ordered=True)}, "not the order"),
        ({"time": "day", "growth": -np.ones(600)}, "growth has -1 at row 0"),
        ({"root": 0, "growth": "day"}, "with time"),
        ({"pseudotime": ["a"] * 600}, "not numbers"),
        ({"pseudotime": np.ones(600)}, "not all the same"),
    ],
)
def test_bad_directions(drifting, options, message):
    with pytest.raises(ValueError, match=message):
        al.tl.direction(drifting, **options)
    assert "atlas_direction" not in drifting.uns


def test_growth_explains_a_change_of_proportions():
    # Two types stay what they are, but one multiplies by 9: half becomes nine tenths.
    rng, day = np.random.default_rng(0), np.repeat([0, 1], 400)
    kind = np.r_[np.arange(400) % 2, np.arange(400) % 10 > 0]
    X = rng.normal(0, 0.3, (800, 5)) + np.c_[2 * day, 4 * kind, np.zeros((800, 3))]
    adata = anndata.AnnData(obsm={"X_pca": X}, shape=(len(X), 0))
    al.tl.learn(adata, 2)
    slow = X[(day == 0) & (kind == 0)]
    assert direction(adata, day)(slow)[:, 1].mean() > 2
    np.testing.assert_allclose(
        direction(adata, day, growth=1 + 8 * kind)(slow).mean(axis=0), [2, 0, 0, 0, 0], atol=0.3
    )


def test_a_pseudotime_gives_a_field_in_its_units():
    X = np.random.default_rng(0).uniform(0, 1, (1500, 2)) * [4, 1] + [2, 0]
    adata = anndata.AnnData(obsm={"X_pca": np.c_[X, np.zeros(1500)]}, shape=(1500, 0))
    al.tl.learn(adata)
    found = direction(adata, pseudotime=np.where(np.arange(1500) % 9, X[:, 0] ** 2, np.nan))
    truth = np.outer(0.5 / X[:, 0], [1, 0, 0])
    np.testing.assert_allclose(cases.agreement(found(adata.obsm["X_pca"]), truth), 1, atol=0.03)


def test_a_left_out_time_is_predicted_as_well_as_by_exact_transport(data):
    ot = pytest.importorskip("ot")
    adata = anndata.read_h5ad(data / "cells/hayashi_mesc.h5ad")
    X, time = adata.obsm["X_pca"].astype(float), adata.obs["time"].to_numpy()
    first, truth, last = X[time == 0], X[time == 12], X[time == 24]
    plan = ot.emd([], [], cdist(first, last, "sqeuclidean"))
    i, j = np.nonzero(plan)
    adata = adata[time != 12].copy()
    al.tl.learn(adata)
    al.tl.direction(adata, "time")
    al.tl.integrate(adata, {"time": 0}, 12, 2)
    ours = ot.emd2([], [], cdist(adata.uns["atlas_paths"]["points"][:, -1], truth))
    assert ours < 1.05 * ot.emd2(plan[i, j], [], cdist((first[i] + last[j]) / 2, truth))


@pytest.fixture(scope="module")
def traced():
    """A fork without velocities, whose genes are a marker of each arm, a clock and noise."""
    fork, rng = thick.fork(1200, ambient=12), np.random.default_rng(0)
    del fork.obsm["velocity_pca"]
    along, X = fork.obs["along"].to_numpy(), fork.obsm["X_pca"]
    left = (
        X
        @ (X[fork.obs["cell_type"] == "left"].mean(0) - X[fork.obs["cell_type"] == "right"].mean(0))
        > 0
    )
    genes = np.c_[left * along.clip(0), ~left * along.clip(0), along, np.zeros((1200, 7))]
    genes = genes + rng.normal(0, 0.5, genes.shape)
    genes[:, -1] = 3
    var = pd.DataFrame(index=["L", "R", "clock", *"abcdefg"])
    adata = anndata.AnnData(genes, fork.obs.assign(left=left), var, obsm=dict(fork.obsm))
    al.tl.learn(adata)
    al.tl.direction(adata, root=int(along.argmin()))
    al.tl.lineages(adata)
    return adata


def test_lineages_share_the_trunk_and_follow_their_arms(traced):
    obs, record = traced.obs, traced.uns["atlas_lineages"]
    weights, times = traced.obsm["atlas_lineages"], traced.obsm["atlas_lineages_pseudotime"]
    assert sorted(record["names"]) == ["left", "right"]
    assert weights[obs["along"] < -2].min(axis=None) > 0.8
    assert weights.loc[obs["cell_type"] == "right", "left"].max() < 0.05
    own = (obs["along"] < 0) | obs["left"]
    assert np.abs(times.loc[own, "left"] - (obs["along"][own] + 6) / 12).mean() < 0.03
    np.testing.assert_allclose(record["lengths"], 12, rtol=0.1)
    assert al.tl.get_atlas(traced).support(np.vstack(record["curves"])).supported.all()
    assert traced.uns["atlas_fates"]["params"]["field"] == "uns['atlas_direction']"
    with pytest.warns(al.AtlasWarning, match="earlier field"):
        al.tl.direction(traced, pseudotime="along", copy=True)


def test_drivers_are_numpys_in_any_storage(traced, tmp_path):
    found, p = al.tl.drivers(traced, "left"), traced.obsm["atlas_fates"]["left"].to_numpy()
    assert list(found.index[[0, -2, -1]]) == ["L", "R", "g"]
    X = traced[:, found.index[:-1]].X
    inside, outside = np.average(X, 0, p), np.average(X, 0, 1 - p)
    effect = inside - outside
    truth = np.c_[np.corrcoef(p, X.T)[0, 1:], effect, effect / X.std(axis=0), inside, outside]
    np.testing.assert_allclose(found[:-1], truth, atol=1e-10)
    late = traced.obs["along"] > 3
    narrowed = al.tl.drivers(traced, "left", cells=late).at["L", "correlation"]
    assert narrowed == pytest.approx(np.corrcoef(p[late], traced.X[late, 0])[0, 1])

    stored = traced.copy()
    stored.X, stored.layers["twice"] = sparse.csc_matrix(traced.X), 2 * traced.X
    stored.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    pd.testing.assert_frame_equal(al.tl.drivers(stored, "left"), found)
    pd.testing.assert_frame_equal(al.tl.gene_trends(stored), al.tl.gene_trends(traced))
    doubled = al.tl.drivers(stored, "left", layer="twice")
    np.testing.assert_allclose(doubled["effect"], 2 * found["effect"])


def test_a_type_that_is_no_terminal_state_is_solved_for(traced):
    adata = traced.copy()
    adata.obs["atlas_terminal"] = adata.obs["atlas_terminal"].cat.remove_categories("right")
    al.tl.fates(adata)
    assert al.tl.drivers(adata, "right").index[0] == "R"
    with pytest.raises(ValueError, match=r"'up'; pass one of the terminal states \['left'\]"):
        al.tl.drivers(adata, "up")


def test_trends_follow_the_truth_and_their_bands_cover_it(traced):
    trends = al.tl.gene_trends(traced, ["L", "clock"], n_points=5).set_index(["lineage", "gene"])
    trends = trends.sort_index(kind="stable")
    np.testing.assert_allclose(trends.loc[("left", "L"), "mean"], [0, 0, 0, 3, 6], atol=0.6)
    np.testing.assert_allclose(trends.loc[("right", "L"), "mean"], 0, atol=0.3)
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(1200, 300)) * (1 + traced.obs[["along"]].abs().to_numpy())
    null = anndata.AnnData(noise, traced.obs, obsm=dict(traced.obsm), uns=traced.uns)
    bands = al.tl.gene_trends(null, n_points=20)
    assert 0.92 < np.mean((bands["lower"] < 0) & (bands["upper"] > 0)) < 0.97


def test_the_jacobian_is_the_fields_through_the_loadings():
    adata = cases.logged(scaled=True).adata
    al.tl.learn(adata)
    F, step = al.tl.get_field(adata), 1e-4
    inward = adata.varm["PCs"] / adata.X.std(axis=0, ddof=1)[:, None]
    outward = adata.varm["PCs"] * adata.X.std(axis=0, ddof=1)[:, None]
    X, found = adata.obsm["X_pca"][:5], al.tl.jacobian(adata, ["g1", "g2"], "g7", cells=range(5))
    for k, gene in enumerate([1, 2]):
        change = (F(X + step * inward[gene]) - F(X - step * inward[gene])) / (2 * step)
        np.testing.assert_allclose(found[:, 0, k], change @ outward[7], rtol=1e-4)
    assert len(al.pl.jacobian(adata, ["g1", "g2"], show=False)) == 4
    with pytest.raises(ValueError, match='regulators has "Gcg"'):
        al.tl.jacobian(adata, "Gcg")
    del adata.varm["PCs"]
    with pytest.raises(ValueError, match="no loadings"):
        al.tl.jacobian(adata, "g1", field=F)


def test_plots_draw_the_results(traced):
    adata, obs = traced.copy(), traced.obs
    flat = np.c_[obs["along"], np.where(obs["left"], 0.5, -0.5) * obs["along"].clip(0)]
    adata.obsm["X_umap"] = flat + np.random.default_rng(0).normal(0, 0.2, flat.shape)
    lines = al.pl.streamlines(adata, show=False).collections[1].get_segments()
    assert len(lines) > 3 and np.mean([line[-1, 0] > line[0, 0] for line in lines]) > 0.9
    tips = [line.get_xydata()[-1] for line in al.pl.lineages(adata, show=False).lines]
    np.testing.assert_allclose(np.abs(tips), [[6, 3]] * 2, atol=0.5)
    assert (
        al.pl.drivers(adata, "left", n_genes=3, show=False).get_yticklabels()[-1].get_text() == "L"
    )
    assert [ax.get_title() for ax in al.pl.gene_trends(adata, ["R", "L"], show=False)] == ["R", "L"]
    al.tl.least_action_path(adata, "left", {"cell_type": "right"}, n_points=30)
    steps = al.pl.least_action_path(adata, show=False).collections[1].get_segments()
    assert np.min(np.array(steps)[..., 0]) < 1.5
    plt.close("all")
