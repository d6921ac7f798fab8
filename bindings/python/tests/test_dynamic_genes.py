"""Genes along lineages: the tests, the ways to name genes, and fates that have no drivers."""

import os
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.feature_selection import f_regression
from statsmodels.stats.multitest import fdrcorrection

import atlaslearn as al
from gene_cases import pure_noise

# Each shape as a function of the way from the root (0 to 10, forking at 5) and the side.
SHAPES = {
    "rise": lambda s, side: s / 5,
    "early rise": lambda s, side: 2 * np.minimum(s / 3, 1),
    "late rise": lambda s, side: 2 * np.maximum(s / 3 - 7 / 3, 0),
    "early fall": lambda s, side: 2 * np.exp(-(s**2) / 4),
    "transient": lambda s, side: 2 * np.exp(-((s - 4) ** 2) / 2),
    "dip": lambda s, side: 2 - 2 * np.exp(-((s - 4) ** 2) / 2),
    "A": lambda s, side: 0.4 * np.maximum(s - 5, 0) * (side > 0),
    "B": lambda s, side: 0.4 * np.maximum(s - 5, 0) * (side < 0),
    "flat": lambda s, side: 0 * s,
}
COPIES = 20


@pytest.fixture(scope="module")
def analysed():
    rng = np.random.default_rng(0)
    s, side = rng.uniform(0, 10, 1200), rng.choice([-1, 1], 1200)
    X = np.column_stack([shape(s, side) for shape in SHAPES.values()]).repeat(COPIES, axis=1)
    X = 1 + X + rng.normal(0, 0.4, X.shape)
    kinds = np.repeat(list(SHAPES), COPIES)
    types = np.select([s < 1, s < 8.5, side > 0], ["stem", "middle", "A"], "B")
    obs = pd.DataFrame({"s": s, "cell_type": types}, map(str, range(len(s))))
    var = pd.DataFrame({"kind": kinds}, [f"{kind}{i % COPIES}" for i, kind in enumerate(kinds)])
    adata = anndata.AnnData(X, obs, var)
    # Without the curved genes, pseudotime runs evenly along the trunk.
    centred = (X - X.mean(axis=0)) * np.isin(kinds, ["rise", "A", "B", "flat"])
    adata.varm["PCs"] = np.linalg.svd(centred, full_matrices=False)[2][:10].T
    adata.obsm["X_pca"] = centred @ adata.varm["PCs"]
    al.tl.analyze(adata, root=int(s.argmin()), verbose=False)
    return adata


@pytest.fixture
def adata(analysed):
    yield analysed.copy()
    plt.close("all")


def by_kind(adata, table):
    return table.groupby(adata.var["kind"], observed=True)


def test_effects_peaks_and_groups_are_the_true_ones(adata):
    table = al.tl.dynamic_genes(adata, lineage="A")
    kinds = by_kind(adata, table)
    groups = kinds["group"].agg(lambda own: own.astype(object).fillna("").mode()[0]).to_dict()
    assert groups.pop("A").endswith("rise")
    assert groups == {kind: kind for kind in groups} | {"B": "", "flat": ""}
    heights = kinds["effect"].median()
    np.testing.assert_allclose(heights.drop(["B", "flat"]), 2, atol=0.35)
    assert heights[["B", "flat"]].max() < 0.4
    assert kinds["peak"].median()[["early fall", "A"]].tolist() == pytest.approx([0, 1], abs=0.05)
    own = adata.obsm["atlas_lineages_pseudotime"]["A"][(adata.obs["s"] - 4).abs() < 0.2]
    assert kinds["peak"].median()["transient"] == pytest.approx(own.median(), abs=0.06)
    np.testing.assert_allclose(table["q_value"], fdrcorrection(table["p_value"])[1])
    assert table["effect"][table["q_value"] < 0.05].is_monotonic_decreasing


def test_any_lineage_names_the_one_with_the_effect(adata):
    table = al.tl.dynamic_genes(adata).join(adata.var)
    arms = table[table["kind"].isin(["A", "B"])]
    assert (arms["lineage"] == arms["kind"]).all()
    assert arms["q_value"].max() < 1e-10


def test_between_finds_only_the_genes_that_differ(adata):
    table = al.tl.dynamic_genes(adata, between=("A", "B")).join(adata.var)
    first, rest = table[: 2 * COPIES], table[2 * COPIES :]
    assert (first["lineage"] == first["kind"]).all()
    np.testing.assert_allclose(first["effect"], np.where(first["kind"] == "A", 2, -2), atol=0.5)
    assert (rest["p_value"] < 0.05).mean() < 0.1
    turned = al.tl.dynamic_genes(adata, ("B", "A")).loc[table.index]
    np.testing.assert_allclose(
        turned[["effect", "p_value"]] * [-1, 1], table[["effect", "p_value"]]
    )


def test_genes_that_cannot_have_ordered_the_cells_have_the_p_values_of_a_regression():
    """On one lineage the test is that of a quintic in time plus rank.

    It may lose twice a gene's squared correlation with a component, which is up to 5% here.
    """
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.uniform(0, 30, 1000), rng.normal(0, 0.3, (1000, 3))])
    X = 0.002 * points[:, :1] + rng.uniform(size=(1000, 20))
    line = anndata.AnnData(X, obsm={"X_pca": points})
    al.tl.analyze(line, root=int(points[:, 0].argmin()), verbose=False)
    time = line.obsm["atlas_lineages_pseudotime"].to_numpy()[:, 0]
    left = np.polyfit(time + (stats.rankdata(time) - 0.5) / 1000, X, 5, full=True)[1]
    found = stats.chi2.isf(al.tl.dynamic_genes(line)["p_value"][line.var_names], 5)
    np.testing.assert_allclose(found, 999 * (1 - left / (1000 * X.var(axis=0))), rtol=0.05)


@pytest.mark.parametrize(("components", "scaled"), [(30, False), (3, True)])
@pytest.mark.filterwarnings("ignore::atlaslearn.AtlasWarning")
def test_noise_that_ordered_the_cells_is_not_dynamic(components, scaled):
    case = pure_noise(0, 800, 500, components, scaled)
    al.tl.analyze(case, root=case.uns["root"], verbose=False)
    times = case.obsm["atlas_lineages_pseudotime"].iloc[:, 0].dropna()
    naive = f_regression(np.array(case[times.index].X, float), times)[1]
    assert (naive < 0.05).mean() > 0.2
    assert (al.tl.dynamic_genes(case)["p_value"] < 0.05).mean() < 0.08


def test_a_gene_that_rescales_the_rest_does_not_make_them_dynamic(adata):
    """Its share of the counts has moved the cells, and lowers every other gene by up to a third."""
    rng, time = np.random.default_rng(0), adata.obs[["s"]].to_numpy() / 10
    means = rng.lognormal(1, 1, 600) * np.exp(-0.4 * time**4)
    means[:, :20] *= np.exp(2 * time)
    X = np.log1p(rng.poisson(means))
    assert (f_regression(X[:, 20:], np.ravel(time))[1] < 0.05).mean() > 0.5
    scaled = anndata.AnnData(X, adata.obs, obsm=dict(adata.obsm), uns=adata.uns)
    p = al.tl.dynamic_genes(scaled)["p_value"][scaled.var_names]
    assert p[:20].max() < 1e-6
    assert (p[20:] < 0.05).mean() < 0.08


def test_genes_that_few_cells_express_are_not_dynamic(adata):
    X = sparse.random(adata.n_obs, 4000, 0.003, "csr", random_state=0)
    rare = anndata.AnnData(X, adata.obs, obsm=dict(adata.obsm), uns=adata.uns)
    table = al.tl.dynamic_genes(rare)
    assert (table["p_value"] < 0.05).mean() < 0.08
    assert (table["q_value"] < 0.05).sum() < 4


def test_storage_order_units_and_threads_change_nothing(adata):
    adata.X = np.where(adata.X > 1, adata.X, 0)
    adata.X[:, -1] = 3
    expected = al.tl.dynamic_genes(adata, n_threads=1)
    assert expected.iloc[-1, :3].tolist() == pytest.approx([0, 1, 1])
    pd.testing.assert_frame_equal(
        al.tl.dynamic_genes(adata, n_threads=2), expected, check_exact=True
    )
    adata.layers.update(csr=sparse.csr_matrix(adata.X), csc=sparse.csc_array(adata.X))
    adata.layers["shifted"] = adata.X + 1e6
    others = [al.tl.dynamic_genes(adata, layer=layer) for layer in adata.layers]
    for table in [*others, al.tl.dynamic_genes(adata[::-1, ::-1].copy())]:
        columns = ["effect", "p_value"]
        np.testing.assert_allclose(
            table.loc[expected.index, columns], expected[columns], 1e-4, 1e-6
        )


def test_bad_requests_are_refused(adata):
    for options, message in [
        ({"between": "A"}, "two different lineages"),
        ({"between": []}, "two different lineages"),
        ({"between": ("A", "A")}, "two different lineages"),
        ({"between": ("A", "B"), "lineage": "A"}, "pass one of them"),
        ({"lineage": "C"}, r"lineage has 'C'.*'A'"),
        ({"use_raw": True}, "adata.raw is None"),
        ({"gene_symbols": "name"}, "pass a column of adata.var"),
        ({"key": "other"}, "al.tl.lineages"),
    ]:
        with pytest.raises(al.InputError, match=message):
            al.tl.dynamic_genes(adata, **options)
    adata.obsm["X_pca"] = adata.obsm["X_pca"][:, ::-1].copy()
    with pytest.warns(al.AtlasWarning, match="out of date"):
        al.tl.dynamic_genes(adata)
    adata.X[7, 1] = np.nan
    with pytest.raises(al.InputError, match='row 7, in the gene "rise1"'):
        al.tl.dynamic_genes(adata)


def test_genes_are_read_from_raw_and_by_symbol(adata):
    al.tl.integrate(adata, [0, 1], verbose=False)
    hidden = adata.copy()
    hidden.var["symbol"] = hidden.var_names
    hidden.var_names = [f"ENSG{i}" for i in range(adata.n_vars)]
    symbols, how = {"gene_symbols": "symbol"}, {"use_raw": True, "gene_symbols": "symbol"}
    np.testing.assert_array_equal(
        al.tl.jacobian(hidden, "A0", "B0", **symbols), al.tl.jacobian(adata, "A0", "B0")
    )
    hidden.raw = hidden
    hidden = hidden[:, hidden.var["kind"] != "A"].copy()
    hidden.X = -hidden.X
    for tool, arguments in (al.tl.dynamic_genes, []), (al.tl.gene_trends, ["A0"]):
        pd.testing.assert_frame_equal(tool(hidden, *arguments, **how), tool(adata, *arguments))
    ranked = al.tl.drivers(hidden, "A", **how).rename_axis(None)
    pd.testing.assert_frame_equal(ranked, al.tl.drivers(adata, "A"))
    np.testing.assert_array_equal(
        al.tl.expression(hidden, "A0", **how), al.tl.expression(adata, "A0", method="neighbors")
    )
    colored = al.pl.lineages(hidden, "A0", show=False, **how).collections[1]
    np.testing.assert_array_equal(colored.get_array(), adata[:, "A0"].X.ravel())
    cells = al.pl.gene_trends(hidden, "A0", show=False, **how).collections[0].get_offsets()
    np.testing.assert_array_equal(cells[:, 1], adata[:, "A0"].X.ravel())
    with pytest.raises(al.InputError, match="use_raw=True and gene_symbols='symbol'"):
        al.tl.gene_trends(hidden, "A0")


def test_a_fate_that_does_not_vary_has_no_drivers(adata):
    fates, early = adata.obsm["atlas_fates"], (adata.obs["s"] < 3).to_numpy()
    fates.loc[early, "A"] = 0.5 + 1e-4 * adata.obs["s"][early]
    with pytest.raises(al.InputError, match="does not vary"):
        al.tl.drivers(adata, "A", cells=early)
    fates.loc[early, "A"] = 0.5 + 3e-3 * adata.obs["s"][early]
    with pytest.warns(al.AtlasWarning, match="hardly varies"):
        al.tl.drivers(adata, "A", cells=early)


def test_the_heatmap_is_ordered_by_peak(adata):
    drawn = al.pl.heatmap(adata, "A", ["A0", "early fall0", "transient0"], show=False)
    assert [name.get_text() for name in drawn.get_yticklabels()] == [
        "early fall0",
        "transient0",
        "A0",
    ]
    (image,) = al.pl.heatmap(adata, "B", n_genes=30, show=False).images
    values = image.get_array()
    assert values.shape[0] == 30
    assert (np.diff(values.argmax(axis=1)) >= 0).all()
    assert image.colorbar.ax.get_ylabel() == "scaled expression"


def test_fates_are_summarised_by_cluster(adata):
    (image,) = al.pl.fates(adata, ["A", "B"], groupby="cell_type", show=False).images
    stem = adata.obsm["atlas_fates"][adata.obs["cell_type"] == "stem"].mean()
    np.testing.assert_allclose(image.get_array()[[0, 3]], [[1, 0], stem[["A", "B"]]], atol=0.02)
    assert image.colorbar.ax.get_ylabel() == "mean probability"


@pytest.mark.skipif(not os.environ.get("ATLASLEARN_DATA"), reason="needs ATLASLEARN_DATA")
def test_the_hormones_lead_the_lineages_of_the_pancreas():
    folder = Path(os.environ["ATLASLEARN_DATA"])
    cells = anndata.read_h5ad(folder / "pancreas_counts.h5ad")
    counts = cells.layers["spliced"].toarray()
    cells.X = np.log1p(counts * (np.median(counts.sum(axis=1)) / counts.sum(axis=1, keepdims=True)))
    cells.obsm["X_pca"] = anndata.read_h5ad(folder / "pancreas_pca.h5ad").obsm["X_pca"]
    al.tl.analyze(cells, root="Ductal", verbose=False)
    first = al.tl.dynamic_genes(cells).head(12)
    hormones = {"Gcg": "Alpha", "Ins2": "Beta", "Sst": "Delta", "Ghrl": "Epsilon"}
    assert first["lineage"][list(hormones)].to_dict() == hormones
