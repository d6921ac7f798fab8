"""The single-cell tools on the pancreas as real dynamo leaves it."""

import numpy as np
import pytest

import atlaslearn as al
import cases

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
    own = adata[:, genes].X.toarray()
    expected = expected.clip(own.min(axis=0), own.max(axis=0))
    np.testing.assert_allclose(al.tl.expression(adata, genes, paths=0), expected, atol=1e-4)


def derivative(adata, velocity, smoothed, loadings):
    rates = np.nan_to_num(adata.layers[velocity].toarray()) / (1 + adata.layers[smoothed].toarray())
    V = (rates * adata.var["use_for_transition"].to_numpy()) @ loadings
    return al.VectorField.fit(adata.obsm["X_pca"], V)(adata.obsm["X_pca"])


def loadings_by_gene(adata):
    loadings = np.zeros((adata.n_vars, adata.uns["PCs"].shape[1]))
    loadings[adata.var["use_for_pca"]] = adata.uns["PCs"]
    return loadings


@pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")
def test_reordered_genes_and_a_later_pca_get_their_own_loadings(adata):
    truth = derivative(adata, "velocity_S", "M_s", loadings_by_gene(adata))
    other = adata[:, np.random.default_rng(0).permutation(adata.n_vars)].copy()
    found = al.tl.get_field(other, "velocity_S")(other.obsm["X_pca"])
    np.testing.assert_allclose(cases.agreement(found, truth), 1, atol=0.01)

    cases.run_pca(other, other.X.toarray() * (np.arange(other.n_vars) % 2))
    al.tl.learn(other)
    with pytest.warns(al.AtlasWarning, match="passed over") as said:
        found = al.tl.get_field(other)(other.obsm["X_pca"])
    assert len(said) == 2
    truth = derivative(other, "velocity_S", "M_s", other.varm["PCs"])
    np.testing.assert_allclose(cases.agreement(found, truth), 1, atol=0.01)


def test_labelling_data_and_a_field_on_some_columns(dyn, data):
    # Unspliced counts stand in for the RNA made during two hours of labelling.
    raw = dyn.read_h5ad(data / "pancreas_counts.h5ad")[::4, ::4]
    total = raw.layers["spliced"] + raw.layers["unspliced"]
    layers = {"total": total.copy(), "new": raw.layers["unspliced"].copy()}
    adata = type(raw)(total, raw.obs.assign(time=2.0), raw.var.copy(), layers=layers)
    options = {"recipe": "monocle", "tkey": "time", "experiment_type": "one-shot"}
    dyn.pp.Preprocessor().preprocess_adata(adata, **options)
    dyn.tl.dynamics(adata, model="deterministic", one_shot_method="sci_fate", cores=1)
    dyn.tl.neighbors(adata)
    dyn.tl.cell_velocities(adata, basis="pca")
    X, embedded = adata.obsm["X_pca"], adata.obsm.pop("velocity_pca")
    al.tl.learn(adata)
    truth = derivative(adata, "velocity_T", "M_t", loadings_by_gene(adata))
    np.testing.assert_allclose(cases.agreement(al.tl.get_field(adata)(X), truth), 1, atol=0.01)

    adata.obsm["velocity_pca"] = embedded
    dyn.vf.VectorField(adata, basis="pca", dims=[1, 2, 3], grid_num=2)
    theirs = dyn.vf.vector_field_function(X[:, 1:4].astype(float), adata.uns["VecFld_pca"])
    for n_pcs in 3, 4, 30:
        al.tl.learn(adata, n_pcs=n_pcs)
        with pytest.warns(al.AtlasWarning, match="fitted on 3 columns"):
            ours = al.tl.get_field(adata)(X[:, :n_pcs])[:, 1:4]
        cosine, speed = cases.agreement(ours, theirs[:, : n_pcs - 1])
        assert cosine > 0.97 and abs(speed - 1) < 0.1
