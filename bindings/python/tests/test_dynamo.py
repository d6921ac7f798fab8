"""The single-cell tools on the pancreas as real dynamo leaves it."""

import numpy as np
import pytest

import atlaslearn as al

pytestmark = pytest.mark.dynamo


@pytest.fixture(scope="module")
def dyn():
    return pytest.importorskip("dynamo")


@pytest.fixture(scope="module")
def adata(dyn, data):
    # A third of the cells and genes, for dynamo's estimates are slow.
    adata = dyn.read_h5ad(data / "pancreas_counts.h5ad")[::3, ::3].copy()
    dyn.pp.Preprocessor().preprocess_adata(adata, recipe="monocle")
    dyn.tl.dynamics(adata, model="deterministic", cores=1)
    dyn.tl.neighbors(adata)
    dyn.tl.cell_velocities(adata, basis="pca")
    dyn.vf.VectorField(adata, basis="pca")

    al.tl.learn(adata)
    al.tl.integrate(adata, start={"cell_type": "Ngn3 high EP"})
    al.pl.trajectories(adata, color="cell_type")
    return adata


def test_the_field_is_dynamos_own(dyn, adata):
    assert adata.uns["atlas_paths"]["params"]["field"] == "uns['VecFld_pca']"
    X = adata.obsm["X_pca"].astype(np.float64)
    theirs = dyn.vf.vector_field_function(X, adata.uns["VecFld_pca"])
    np.testing.assert_allclose(al.tl.get_field(adata)(X), theirs, rtol=0, atol=1e-10)


def test_paths_are_nearer_the_cells_than_dynamos_and_take_its_layout(dyn, adata):
    from scipy.spatial import cKDTree

    paths = adata.uns["atlas_paths"]
    options = {"direction": "forward", "t_end": paths["params"]["t_end"]}
    dyn.pd.fate(adata, list(paths["start"][:10]), basis="pca", **options)
    theirs = adata.uns.pop("fate_pca")
    # dynamo spaces its points by arc length, so compare at our times.
    tree = cKDTree(adata.obsm["X_pca"])
    distance = np.array(
        [
            np.interp(paths["times"], times, tree.query(path.T)[0])
            for times, path in zip(theirs["t"], theirs["prediction"], strict=True)
        ]
    )
    assert paths["distance"][:10].mean() < distance.mean()

    al.tl.write_dynamo_fate(adata)
    ours = adata.uns["fate_pca"]
    assert {k: type(v) for k, v in ours.items()} == {k: type(v) for k, v in theirs.items()}
    assert ours["prediction"][0].shape == (len(theirs["prediction"][0]), len(ours["t"][0]))


def test_dynamos_loadings_and_layer_are_understood(adata):
    X = adata.obsm["X_pca"]
    ours, theirs = al.tl.get_field(adata, "velocity_S")(X), al.tl.get_field(adata)(X)
    lengths = np.linalg.norm(ours, axis=1) * np.linalg.norm(theirs, axis=1)
    assert np.median((ours * theirs).sum(axis=1) / lengths) > 0.3

    genes = adata.var_names[adata.var["use_for_pca"]]
    expected = adata.uns["atlas_paths"]["points"][0] @ adata.uns["PCs"].T + adata.uns["pca_mean"]
    np.testing.assert_allclose(al.tl.expression(adata, genes, paths=0), expected, atol=1e-4)
