"""atlaslearn.tl and atlaslearn.pl on generated cells, against closed forms."""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial import cKDTree

import atlaslearn as al
import branching

STEM = {"cell_type": "stem"}


@pytest.fixture(scope="module")
def learned():
    adata = branching.cells()
    al.tl.learn(adata)
    return adata


@pytest.fixture
def adata(learned):
    return learned.copy()


@pytest.fixture
def with_genes(adata):
    """Counts whose logarithms are exactly linear in the coordinates, with their velocities."""
    loadings = np.linalg.qr(np.random.default_rng(1).normal(size=(60, 6)))[0]
    logs = 4 + adata.obsm["X_pca"] @ loadings.T
    velocity = np.exp(logs) * (adata.obsm["velocity_pca"] @ loadings.T)
    out = anndata.AnnData(logs, obs=adata.obs, uns=adata.uns, obsm=dict(adata.obsm))
    out.varm["PCs"] = loadings
    out.layers.update({"velocity": velocity, "spliced": sparse.csr_matrix(np.expm1(logs))})
    return out


def test_learn_stores_each_cells_place(adata):
    A, X = al.tl.get_atlas(adata), adata.obsm["X_pca"]
    assert A.dim == adata.uns["atlas"]["params"]["dim"] == 2
    placed = A.embed(adata.obs["atlas_chart"].astype(int), adata.obsm["atlas_coordinates"])
    np.testing.assert_allclose(placed, X, atol=0.04)
    expected = np.linalg.norm(A.project(X) - X, axis=1)
    np.testing.assert_allclose(adata.obs["atlas_residual"], expected, atol=1e-6)


def test_paths_end_in_the_type_on_their_side(adata, capsys):
    al.tl.integrate(adata, STEM, n_steps=20)
    assert "obsm['velocity_pca']" in capsys.readouterr().out
    paths = adata.uns["atlas_paths"]
    y = adata.obs.loc[paths["start"], "y"].to_numpy()
    clear = np.abs(y) > 0.05
    assert (paths["final_type"] == np.where(y > 0, "left", "right"))[clear].all()
    assert np.mean(paths["status"] == "edge") > 0.9
    distance, row = cKDTree(adata.obsm["X_pca"]).query(paths["points"])
    np.testing.assert_allclose(paths["distance"], distance)
    assert (paths["nearest"] == adata.obs_names.to_numpy()[row]).all()
    assert adata.obs["atlas_paths_final_type"].notna().equals(adata.obs["cell_type"] == "stem")


def test_starts_by_name_row_mask_and_value(adata):
    mask = adata.obs["x"] < 0.02
    adata.obs["early"] = mask
    names = list(adata.obs_names[mask])
    for start in names, np.flatnonzero(mask), mask, mask.to_numpy(), {"early": True, **STEM}:
        made = al.tl.integrate(adata, start, 0.1, 2, copy=True)
        assert list(made.uns["atlas_paths"]["start"]) == names
    assert "atlas_paths" not in adata.uns


def test_both_directions_hold_time_zero_once(adata):
    cell = ((adata.obs["x"] - 2.5).abs() + adata.obs["y"].abs()).idxmin()
    al.tl.integrate(adata, cell, 1, 4, direction="both")
    paths = adata.uns["atlas_paths"]
    np.testing.assert_allclose(paths["times"], np.linspace(-1, 1, 9))
    x = adata.obs.loc[paths["nearest"][0], "x"]
    np.testing.assert_allclose(x, 2.5 + paths["times"], atol=0.2)


def test_fates_match_the_known_probabilities(adata):
    obs = adata.obs
    start = obs.index[(obs["x"].between(0.3, 1)) & (obs["y"].abs() < 0.7)][:6]
    al.tl.fates(adata, start, noise=0.5, t_end=4, n_paths=1200)
    found, error = adata.obsm["atlas_fates"].loc[start], adata.obsm["atlas_fates_error"].loc[start]
    truth = branching.left_probability(obs.loc[start, "y"], 0.5)
    np.testing.assert_allclose(found["left"], truth, atol=0.05)
    np.testing.assert_allclose(error["left"], np.sqrt(truth * (1 - truth) / 1200), atol=0.002)
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert adata.obsm["atlas_fates"].drop(start).isna().all(axis=None)


def test_terminal_types_absorb(adata):
    start = adata.obs.index[(adata.obs["cell_type"] == "left") & (adata.obs["x"] < 2)][:3]
    al.tl.fates(adata, start, terminal="left", direction="backward", n_paths=20)
    assert (adata.obsm["atlas_fates"].loc[start, "left"] == 1).all()
    al.tl.fates(adata, start, direction="backward", n_paths=20)
    assert (adata.obsm["atlas_fates"].loc[start, "stem"] > 0.9).all()


def test_annotations_match_the_strip(adata):
    obs = adata.obs
    root = (obs["x"] + obs["y"].abs()).idxmin()
    al.tl.pseudotime(adata, root)
    truth = np.hypot(obs["x"] - obs.at[root, "x"], obs["y"] - obs.at[root, "y"])
    np.testing.assert_allclose(obs["atlas_pseudotime"], truth / truth.max(), atol=0.02)
    al.tl.curvature(adata)
    assert obs["atlas_curvature"].abs().median() < 0.02
    al.tl.local_dimension(adata)
    assert obs["atlas_local_dimension"].median() == 2

    X, V = adata.obsm["X_pca"], adata.obsm["velocity_pca"]
    V += np.linalg.norm(V, axis=1, keepdims=True) * np.linalg.svd(X, full_matrices=False)[2][-1]
    V[0] = np.nan
    with pytest.warns(al.AtlasWarning, match="1 cells"):
        al.tl.tangent_share(adata)
    assert np.isnan(obs["atlas_tangent_share"].iloc[0])
    np.testing.assert_allclose(obs["atlas_tangent_share"].iloc[1:], 0.5, atol=0.05)


@pytest.mark.parametrize("backward", [False, True])
def test_transitions_follow_the_velocity(adata, backward):
    adata.obsm["velocity_pca"][0] = 0
    al.tl.transition_matrix(adata, backward=backward)
    P, x = adata.obsp["atlas_transitions"], adata.obs["x"].to_numpy()
    np.testing.assert_allclose(P.sum(axis=1), 1)
    np.testing.assert_allclose(P[0].data, 1 / 30)
    assert not P.diagonal().any()
    assert np.mean((P @ x < x) == backward) > 0.95


@pytest.mark.parametrize("variant", ["logged", "base 2", "scaled", "linear"])
def test_a_velocity_layer_goes_through_the_chain_rule(with_genes, variant):
    adata = with_genes
    truth = adata.obsm.pop("velocity_pca")
    if variant == "base 2":
        adata.X, adata.uns["log1p"] = adata.X / np.log(2), {"base": 2}
        adata.obsm["X_pca"], truth = adata.obsm["X_pca"] / np.log(2), truth / np.log(2)
    elif variant == "scaled":
        adata.var["mean"], adata.var["std"] = 4.0, 0.5
        adata.X, adata.obsm["X_pca"] = (adata.X - 4) / 0.5, adata.obsm["X_pca"] / 0.5
        truth = truth / 0.5
    elif variant == "linear":
        adata.layers["spliced"] = adata.X.copy()
        adata.layers["velocity"] = truth @ adata.varm["PCs"].T
    al.tl.learn(adata)
    np.testing.assert_allclose(al.tl.get_field(adata)(adata.obsm["X_pca"]), truth, atol=0.1)


def test_nan_genes_and_cells_are_left_out_and_counted(with_genes):
    with_genes.layers["velocity"][:, :2] = np.nan
    with_genes.layers["velocity"][:3, 5] = np.nan
    with pytest.warns(al.AtlasWarning) as caught:
        assert al.tl.get_field(with_genes, "velocity").summary["n_non_finite"] == 3
    assert [str(w.message)[:9] for w in caught] == ["2 of 60 g", "3 of 2000"]


def test_expression_along_paths_in_a_subset(with_genes):
    al.tl.integrate(with_genes, [1, 2], 0.5, 5)
    truth = 4 + with_genes.uns["atlas_paths"]["points"] @ with_genes.varm["PCs"].T
    np.testing.assert_allclose(al.tl.expression(with_genes[with_genes.obs["x"] > 3]), truth)
    near = al.tl.expression(with_genes, ["7", "3"], method="neighbors")
    np.testing.assert_allclose(near, truth[..., [7, 3]], atol=0.05)


def test_new_cells_are_mapped_by_coordinates_or_by_genes(with_genes):
    expected = with_genes[:50]
    by_genes = anndata.AnnData(expected.X[:, ::-1].copy(), var=expected.var[::-1])
    by_coordinates = anndata.AnnData(obsm={"X_pca": expected.obsm["X_pca"].copy()}, shape=(50, 0))
    for new in by_genes, by_coordinates:
        al.tl.map_cells(new, with_genes)
        np.testing.assert_allclose(
            new.obsm["atlas_coordinates"], expected.obsm["atlas_coordinates"], atol=1e-8
        )
        al.tl.integrate(new, 0, 0.1, 2, field=al.tl.get_field(with_genes))
    with pytest.raises(ValueError, match="lacks"):
        al.tl.map_cells(anndata.AnnData(np.ones((3, 5))), with_genes)


@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
def test_everything_survives_a_file_and_a_subset(adata, tmp_path, kind):
    adata.obs["cell_type"] = adata.obs["cell_type"].cat.rename_categories({"left": "a/b"})
    al.tl.integrate(adata, [3, 4], n_steps=5, direction="both")
    al.tl.fates(adata, [3, 4], n_paths=5, terminal=["a/b", "right"])
    al.tl.pseudotime(adata, 0)
    al.tl.transition_matrix(adata)
    al.tl.write_dynamo_fate(adata)
    getattr(adata, f"write_{kind}")(tmp_path / f"cells.{kind}")
    read = getattr(anndata, f"read_{kind}")(tmp_path / f"cells.{kind}")
    again = al.tl.integrate(read, [3, 4], n_steps=5, direction="both", copy=True)
    for name in "points", "nearest", "status", "final_type":
        assert np.array_equal(read.uns["atlas_paths"][name], adata.uns["atlas_paths"][name])
        assert np.array_equal(again.uns["atlas_paths"][name], adata.uns["atlas_paths"][name])
    assert len(al.pl.fates(read, show=False)) == 2
    subset = read[read.obs["x"] > 2]
    assert al.pl.trajectories(subset, show=False) and al.pl.charts(subset, show=False)
    al.tl.pseudotime(subset, 0, key_added="own")
    assert "own" in subset.obs and "own" not in read.obs
    plt.close("all")


def test_dask_and_zarr_coordinates(adata):
    dask_array, zarr = pytest.importorskip("dask.array"), pytest.importorskip("zarr")
    X = adata.obsm["X_pca"]
    for lazy in dask_array.from_array(X, chunks=(700, -1)), zarr.array(X, chunks=(700, 6)):
        adata.obsm["X_pca"] = lazy
        al.tl.learn(adata, 2, 8)
        al.tl.integrate(adata, [0, 1], 1, 5)
        assert adata.obsm["X_pca"] is lazy
        assert adata.obs["atlas_residual"].max() < 0.05


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda a: al.tl.learn(a, use_rep="X_scVI"), "scanpy.pp.pca"),
        (lambda a: al.tl.learn(a, dim=7), "dim is 7"),
        (lambda a: al.tl.learn(a, n_pcs=7), "n_pcs is 7"),
        (lambda a: al.tl.integrate(a, 0, atlas_key="other"), r"al\.tl\.learn"),
        (lambda a: al.tl.integrate(a, {"cell_type": "Stem"}), "it has .*'stem'"),
        (lambda a: al.tl.integrate(a, {"kind": "stem"}), "no column 'kind'"),
        (lambda a: al.tl.integrate(a, "Stem"), "not in adata.obs_names"),
        (lambda a: al.tl.integrate(a, [True, False]), "mask of 2"),
        (lambda a: al.tl.integrate(a, []), "no cell"),
        (lambda a: al.tl.integrate(a, 2000), "row 2000"),
        (lambda a: al.tl.integrate(a, 0, field="missing"), "not a key"),
        (lambda a: al.tl.integrate(a, 0, field=lambda X: X * np.nan), "NaN"),
        (lambda a: al.tl.fates(a, terminal="up"), "terminal has"),
        (lambda a: al.tl.fates(a, 0, noise=-1), "noise is -1"),
        (lambda a: al.tl.pseudotime(a), "root is missing"),
        (lambda a: al.pl.trajectories(a), r"al\.tl\.integrate"),
        (lambda a: al.pl.fates(a), r"al\.tl\.fates"),
    ],
)
def test_a_failed_call_says_why_and_changes_nothing(adata, learned, step, message):
    with pytest.raises(ValueError, match=message):
        step(adata)
    assert repr(adata) == repr(learned)
    pd.testing.assert_frame_equal(adata.obs, learned.obs)
    assert np.array_equal(adata.uns["atlas"]["model"], learned.uns["atlas"]["model"])


def test_missing_velocities_and_changed_coordinates_are_noticed(adata):
    del adata.obsm["velocity_pca"]
    with pytest.raises(ValueError, match=r"scvelo\.tl\.velocity"):
        al.tl.integrate(adata, STEM)
    adata.obsm["X_pca"] = adata.obsm["X_pca"][:, ::-1]
    with pytest.warns(al.AtlasWarning, match="has changed"):
        al.tl.curvature(adata)


@pytest.mark.parametrize(
    "extra", [{"method": "dynode"}, {"div_cur_free_kernels": True}, {"normalize": True}]
)
def test_dynamos_other_kinds_of_field_are_refused_by_name(adata, extra):
    adata.uns["VecFld_pca"] = {"X_ctrl": np.eye(6), "C": np.eye(6), "beta": 1.0, **extra}
    with pytest.raises(ValueError, match=next(iter(extra))):
        al.tl.integrate(adata, 0)


def test_plots_draw_the_stored_results(with_genes):
    adata = with_genes
    adata.obsm["X_umap"] = adata.obs[["x", "y"]].to_numpy()
    adata.uns["cell_type_colors"] = ["#ff0000", "#00ff00", "#0000ff"]
    cell = ((adata.obs["x"] - 1).abs() + (adata.obs["y"] - 0.3).abs()).idxmin()
    al.tl.integrate(adata, [cell, "cell0", "cell1"], 1, 10)
    paths, (x, y) = adata.uns["atlas_paths"], adata.obs.loc[cell, ["x", "y"]]

    ax = plt.subplots()[1]
    assert al.pl.trajectories(adata, color="cell_type", ax=ax) is ax
    cells, lines = ax.collections[:2]
    truth = np.column_stack([x + paths["times"], y * np.exp(paths["times"])])
    np.testing.assert_allclose(lines.get_segments()[0], truth, atol=0.1)
    assert np.array_equal(cells.get_facecolors()[:, 2] == 1, adata.obs["cell_type"] == "stem")
    exact = al.pl.trajectories(adata, "5", basis="pca", show=False).collections[2]
    assert np.array_equal(exact.get_segments()[0], paths["points"][0, :, :2])

    edges = al.pl.charts(adata, show=False).collections[1]
    assert len(edges.get_segments()) == len(al.tl.get_atlas(adata).edges)
    assert al.pl.spectrum(adata, show=False).get_title() == "dimension 2"
    line = al.pl.genes(adata, ["0", "1"], path=0, show=False).lines[1]
    np.testing.assert_allclose(line.get_ydata(), al.tl.expression(adata)[0, :, 1])
    medians = al.pl.distances(adata, show=False).lines[1].get_ydata()
    np.testing.assert_allclose(medians, np.median(paths["distance"][:, 1:], axis=0))
    assert al.pl.charts(adata) is None
    plt.close("all")
