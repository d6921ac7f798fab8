"""The link between genes and a representation: velocities, new cells and expression."""

import warnings

import anndata
import numpy as np
import pytest
from scipy import sparse

import atlaslearn as al
import cases

pytestmark = pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")


def learn(adata, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        al.tl.learn(adata, **options)
    return adata


@pytest.fixture(scope="module")
def learned():
    return learn(cases.logged().adata)


@pytest.fixture
def adata(learned):
    return learned.copy()


@pytest.mark.parametrize("name", cases.CASES)
def test_the_table_of_cases(name):
    case = cases.CASES[name]()
    adata, values, link, refusal = learn(case.adata), None, "", ""
    before = repr(adata)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            al.tl.integrate(adata, 0, 0.01, 2)
            link = adata.uns["atlas_paths"]["params"].get("link", "")
            values = al.from_bytes(adata.uns["atlas_paths"]["field"])(adata.obsm["X_pca"])
        except al.InputError as error:
            refusal = str(error)
            assert repr(adata) == before
    cases.judge(case, values, link, " ".join(str(w.message) for w in said), refusal)


@pytest.mark.parametrize("seed", range(24))
def test_drawn_pipelines_give_their_own_derivative(seed):
    sc = pytest.importorskip("scanpy")
    rng, adata = np.random.default_rng(seed), cases.counts(500, 160, seed % 3)

    def draw(*choices):
        return choices[rng.integers(len(choices))]

    if draw(True, False):
        adata.X = sparse.csr_matrix(adata.X, dtype=np.float32)
    where = {"layer": draw(None, None, "work")}
    adata.layers["work"] = adata.X.copy()
    # The smoothed counts go through the same steps, beside their derivative.
    value, slope = adata.layers["Ms"].copy(), np.ones(adata.shape)
    adata.obs["total"] = total = adata.layers["spliced"].sum(axis=1)
    if target := draw(0, np.median(total), 1e4, 1e6):
        sc.pp.normalize_total(adata, target_sum=target, **where)
        value, slope = value * target / total[:, None], slope * target / total[:, None]
    if base := draw(0, np.e, np.e, np.e, 2, 10):
        sc.pp.log1p(adata, base=base, **where)
        value, slope = np.log1p(value) / np.log(base), slope / (1 + value) / np.log(base)
    chosen = rng.random(adata.n_vars) < 0.7
    if (selection := draw("all", "mask", "subset")) == "mask":
        adata.var["highly_variable"] = chosen
    elif selection == "subset":
        adata.raw = adata
        adata, value, slope = adata[:, chosen].copy(), value[:, chosen], slope[:, chosen]
    if base and draw(False, False, True):
        sc.pp.regress_out(adata, ["total"], **where)
    if scaled := draw(False, True):
        sc.pp.scale(adata, max_value=draw(None, 10, 6), **where)
        slope = slope / adata.var["std"].to_numpy()
    sc.pp.pca(adata, 20, **where)
    if not scaled and draw(False, True):
        sc.pp.scale(adata, **where)
    truth, kept = cases.derivative(adata, slope), rng.random(adata.n_obs) < draw(1, 0.7)
    adata = learn(adata[kept].copy())
    X = adata.obsm["X_pca"]
    found = al.tl.get_field(adata, verbose=True)(X)
    cosine, speed = cases.agreement(found, al.VectorField.fit(X, truth[kept])(X))
    assert cosine > 0.99 and abs(speed - 1) < 0.1


def test_velocities_of_the_pca_are_carried_to_other_coordinates():
    case = cases.logged()
    adata, X = case.adata, case.adata.obsm["X_pca"]
    adata.obsm["velocity_pca"], adata.obsm["X_bent"] = case.truth, np.sinh(X[:, ::-1] / 10)
    adata.layers.clear()
    with pytest.warns(al.AtlasWarning, match="carried to obsm.'X_bent'"):
        found = al.tl.get_field(learn(adata, use_rep="bent"))(adata.obsm["X_bent"])
    truth = (np.cosh(X / 10) * case.truth / 10)[:, ::-1]
    assert cases.agreement(found, truth)[0] > 0.95


def dynamo_record(X, V, **more):
    F = al.VectorField.fit(X, V)
    return {"X": X, "X_ctrl": F.control_points, "C": F.coefficients, "beta": F.beta, **more}


def test_a_stored_field_is_held_to_the_present_cells(adata):
    X, truth = adata.obsm["X_pca"], cases.logged().truth
    adata.uns["VecFld_pca"] = record = dynamo_record(X.copy(), 2 * truth)
    assert np.array_equal(al.tl.get_field(adata[:30]).coefficients, record["C"])
    X[:, 1] *= -1
    adata.varm["PCs"][:, 1] *= -1
    with pytest.warns(al.AtlasWarning, match="VecFld_pca.*passed over"):
        found = al.tl.get_field(learn(adata))(X)
    assert cases.agreement(found * np.where(np.arange(12) == 1, -1, 1), truth)[0] > 0.98
    adata.obsm["X_pca"] = X + 30
    with pytest.raises(ValueError, match="fit it again"):
        al.tl.get_field(learn(adata), "VecFld_pca")


def test_counts_in_other_units_are_flagged_and_a_few_missing_genes_filled(adata):
    same = anndata.AnnData(adata.X[:100], var=adata.var[[]])
    assert al.tl.map_cells(same, adata, copy=True).obs["atlas_supported"].mean() > 0.95
    with pytest.warns(al.AtlasWarning, match="100 of 100 cells lie far"):
        unlogged = anndata.AnnData(np.expm1(same.X), var=same.var)
        assert not al.tl.map_cells(unlogged, adata, copy=True).obs["atlas_supported"].any()
    with pytest.warns(al.AtlasWarning, match='lacks genes.*"g0"'):
        fewer = al.tl.map_cells(same[:, 5:], adata, copy=True)
    assert cases.agreement(fewer.obsm["X_atlas"], adata.obsm["X_pca"][:100])[0] > 0.99
    with pytest.raises(ValueError, match=r"lacks genes.*\d+% of its weight"):
        al.tl.map_cells(same[:, 40:], adata)


def test_a_query_with_its_own_pca_is_mapped_by_genes(adata):
    query = anndata.AnnData(adata.X[::3], var=adata.var[[]])
    cases.run_pca(query, query.X)
    del query.varm["PCs"]
    mapped = al.tl.map_cells(query, adata, copy=True)
    np.testing.assert_allclose(mapped.obsm["X_atlas"], adata.obsm["X_pca"][::3], atol=1e-8)
    with pytest.warns(al.AtlasWarning) as said:
        al.tl.map_cells(anndata.AnnData(obs=query.obs, obsm=dict(query.obsm)), adata)
    assert "a PCA of its own" in str(said[0].message)


def test_expression_stays_in_range_and_undoes_scaling():
    adata = learn(cases.logged(scaled=True).adata)
    al.tl.integrate(adata, np.arange(20), 0.3, 5)
    values, points = al.tl.expression(adata), adata.uns["atlas_paths"]["points"]
    linear = adata.X.mean(axis=0) + points @ adata.varm["PCs"].T * adata.X.std(axis=0, ddof=1)
    assert linear.min() < 0
    np.testing.assert_allclose(values, linear.clip(adata.X.min(0), adata.X.max(0)), atol=1e-6)


@pytest.mark.parametrize("form", ["csc", "backed", "backed csc", "lazy"])
def test_any_storage_gives_the_same_paths(adata, tmp_path, form):
    options = {"start": {"cell_type": "stem"}, "n_steps": 3, "copy": form != "lazy"}
    expected = al.tl.integrate(adata, **options | {"copy": True})
    recent = hasattr(anndata.experimental, "read_lazy")  # and it writes sparse arrays
    if form == "lazy" and not recent:
        pytest.skip("this anndata reads nothing lazily")
    by_rows = sparse.csr_array if recent else sparse.csr_matrix
    to_sparse = sparse.csc_matrix if "csc" in form else by_rows
    adata.X, adata.layers["spliced"] = to_sparse(adata.X), to_sparse(adata.layers["spliced"])
    adata.write_h5ad(tmp_path / "cells.h5ad")
    if form == "lazy":
        adata = anndata.experimental.read_lazy(tmp_path / "cells.h5ad")
    elif "backed" in form:
        adata = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    al.tl.integrate(adata, **options | {"copy": False})
    for name in "points", "final_type":
        assert np.array_equal(adata.uns["atlas_paths"][name], expected.uns["atlas_paths"][name])
    np.testing.assert_allclose(al.tl.expression(adata, "g3"), al.tl.expression(expected, "g3"))
    for tool in al.tl.learn, al.tl.terminal_states, al.tl.fates, al.tl.transition_matrix:
        tool(adata)
    al.tl.pseudotime(adata, "c0")
    assert al.pl.trajectories(adata, "cell_type", show=False) and al.pl.fates(adata, show=False)
    assert al.pl.charts(adata, "g3", show=False) and al.pl.terminal_states(adata, show=False)


def test_types_come_from_the_column_that_chose_and_from_labelled_cells(adata):
    obs = adata.obs
    obs["annotation"] = obs.pop("cell_type").where(np.arange(len(obs)) % 3 > 0)
    obs["leiden"], obs["day"] = (obs["s"] > 0.9).astype(str), (obs["s"] * 3).astype(int)
    al.tl.integrate(adata, {"annotation": "stem"}, n_steps=3)
    assert set(adata.uns["atlas_paths"]["final_type"]) == {"left", "right"}
    for expected in "leiden", "day":
        al.tl.integrate(adata, {"day": 0}, n_steps=3)
        assert adata.uns["atlas_paths"]["params"]["groupby"] == expected
        del obs[expected]


@pytest.mark.filterwarnings("ignore:Observation names")
def test_a_root_is_one_cell_and_is_named(adata, capsys):
    adata.uns["iroot"] = 3
    al.tl.pseudotime(adata[10:].copy())
    assert "'c13'" in capsys.readouterr().out
    adata.obs_names = [f"c{i % 300}" for i in range(adata.n_obs)]
    al.tl.pseudotime(adata, "c200")
    with pytest.raises(ValueError, match="'c5', which names several cells"):
        al.tl.pseudotime(adata, ["c200", "c5"])


def test_an_unselected_gene_may_be_nan_where_velocities_are_carried(adata):
    del adata.varm["PCs"], adata.layers["Ms"], adata.layers["spliced"]
    adata.var["velocity_genes"] = np.arange(adata.n_vars) > 0
    fields = []
    for value in 0, np.nan:
        adata.X[:, 0] = value
        with pytest.warns(al.AtlasWarning, match="carried|no counts"):
            fields.append(al.tl.get_field(adata)(adata.obsm["X_pca"]))
    np.testing.assert_array_equal(*fields)
