"""Drivers and trends of sparse genes are those of the same genes made dense."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import atlaslearn as al
from atlaslearn._call import call
from atlaslearn._matrix import column
from atlaslearn.tl._dataset import expression

CELLS, GENES = 2500, 24
in_both_forms = pytest.mark.parametrize("form", ["csr", "csc"])
pytestmark = pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")


@pytest.fixture(scope="module")
def fork():
    rng = np.random.default_rng(0)
    along, side = rng.uniform(-6, 6, CELLS), rng.choice([-1, 1], CELLS)
    X = np.c_[along, side * np.maximum(along, 0)] + rng.normal(0, 0.3, (CELLS, 2))
    types = pd.Categorical(np.where(along < 5, "early", np.where(side > 0, "left", "right")))
    obs = pd.DataFrame({"cell_type": types, "along": along}, map(str, range(CELLS)))
    adata = anndata.AnnData(obs=obs, obsm={"X_pca": X})
    al.tl.learn(adata)
    al.tl.direction(adata, pseudotime="along")
    al.tl.lineages(adata, int(along.argmin()), terminal=["left", "right"])
    return adata


@pytest.fixture
def genes(fork):
    """Mostly zeros; the first genes are absent, constant, negative, late, and in one cell."""
    rng = np.random.default_rng(1)
    X = rng.uniform(0.5, 4, (CELLS, GENES)) * (rng.random((CELLS, GENES)) < 0.2)
    X[:, 0], X[:, 1], X[:, 2] = 0, 0.7, -X[:, 2]
    X[:, 3], X[:, 4] = 1.5 * (fork.obs["along"] > 0), np.arange(CELLS) == 7
    return X


def holding(fork, X):
    return anndata.AnnData(X, fork.obs, obsm=dict(fork.obsm), uns=fork.uns)


def results(adata, **options):
    return (
        al.tl.drivers(adata, "left", **options),
        al.tl.drivers(adata, "left", cells=adata.obs["along"] > -1, **options),
        al.tl.gene_trends(adata, n_points=21, **options),
        al.tl.gene_trends(adata, ["9", "1", "3", "9"], n_points=5, **options),
    )


def assert_same(found, truth, atol=1e-10):
    for ours, theirs in zip(found, truth, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=0, atol=atol)


def assert_like_dense(fork, X, atol=1e-10):
    assert_same(results(holding(fork, X)), results(holding(fork, X.toarray())), atol)


@in_both_forms
@pytest.mark.parametrize(
    ("values", "indices"), [("f4", "i4"), ("f8", "i4"), ("f4", "i8"), ("f8", "i8"), ("i2", "i4")]
)
def test_any_types_serve(fork, genes, form, values, indices):
    X = sparse.csr_array(genes).asformat(form).astype(values)
    X.indices, X.indptr = X.indices.astype(indices), X.indptr.astype(indices)
    assert expression(holding(fork, X), None).items[0]["sparse"]
    assert_like_dense(fork, X)


@in_both_forms
def test_entries_may_be_unsorted_repeated_or_zero(fork, genes, form):
    X, rng = sparse.csr_matrix(genes).asformat(form), np.random.default_rng(2)
    X.data[::7] = 0
    lines = np.repeat(np.arange(len(X.indptr) - 1), np.diff(X.indptr))
    order = np.lexsort([rng.random(2 * X.nnz), np.tile(lines, 2)])
    values, indices = np.r_[X.data / 4, X.data / 2][order], np.tile(X.indices, 2)[order]
    X = type(X)((values, indices, 2 * X.indptr), X.shape, copy=True)
    assert_like_dense(fork, X)
    np.testing.assert_array_equal(X.indices, indices)


@in_both_forms
def test_a_large_offset_costs_no_digits(fork, genes, form):
    genes[:, 9] += 1e6
    genes[:, 10] += 30
    X = sparse.csr_matrix(genes).asformat(form)
    assert_like_dense(fork, X, atol=1e-8)
    truth = np.corrcoef(fork.obsm["atlas_fates"]["left"], genes[:, 9])[0, 1]
    found = al.tl.drivers(holding(fork, X), "left").at["9", "correlation"]
    assert found == pytest.approx(truth, abs=1e-12)


@in_both_forms
def test_a_matrix_may_be_empty_a_layer_or_a_view(fork, genes, form):
    assert_like_dense(fork, sparse.csr_matrix(genes.shape).asformat(form))
    adata = holding(fork, genes)
    adata.layers["kept"] = sparse.csr_matrix(genes).asformat(form)
    assert_same(results(adata[:, ::-1], layer="kept"), results(adata[:, ::-1]))


@in_both_forms
def test_threads_change_no_byte(fork, genes, form):
    adata = holding(fork, sparse.csr_matrix(genes).asformat(form))
    for one, three in zip(results(adata, n_threads=1), results(adata, n_threads=3), strict=True):
        pd.testing.assert_frame_equal(one, three, check_exact=True)


@in_both_forms
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_named_if_it_is_used(fork, genes, form, value):
    genes[11, 5] = value
    adata = holding(fork, sparse.csr_matrix(genes).asformat(form))
    for tool in lambda: al.tl.drivers(adata, "left"), lambda: al.tl.gene_trends(adata):
        with pytest.raises(ValueError, match='at row 11, in the gene "5"'):
            tool()
    others = al.tl.drivers(adata, "left", cells=np.arange(CELLS) != 11)
    assert np.isfinite(others.loc["5"]).all()
    assert np.isfinite(al.tl.gene_trends(adata, "6")["upper"]).all()


@in_both_forms
def test_raw_counts_are_noticed(fork, genes, form):
    adata = holding(fork, sparse.csr_matrix(np.round(100 * genes)).asformat(form))
    with pytest.warns(al.AtlasWarning, match="raw counts"):
        al.tl.drivers(adata, "left")


@in_both_forms
@pytest.mark.parametrize(
    ("part", "spoil"),
    [
        ("indices", lambda a: np.r_[a[:-1], CELLS]),
        ("indices", lambda a: np.r_[-1, a[1:]]),
        ("indices", lambda a: np.r_[a[:-1], 2**32 + int(a[-1])]),
        ("data", lambda a: a[:-1]),
        ("indptr", lambda a: a[:-1]),
        ("indptr", lambda a: a[::-1]),
        ("indptr", lambda a: a - 1),
        ("indptr", lambda a: a + 1),
    ],
)
def test_a_malformed_matrix_is_refused(fork, genes, form, part, spoil):
    adata = holding(fork, sparse.csr_matrix(genes).asformat(form))
    setattr(adata.X, part, spoil(getattr(adata.X, part).astype("f8" if part == "data" else "i8")))
    for tool in lambda: al.tl.drivers(adata, "left"), lambda: al.tl.gene_trends(adata):
        with pytest.raises(ValueError, match="X is not a valid sparse matrix"):
            tool()


def test_a_job_takes_only_the_answer_that_it_asked_for(fork, genes):
    X, probability = sparse.csr_matrix(genes), column("p", fork.obsm["atlas_fates"]["left"])
    starts, indices, values = (column("X", part) for part in (X.indptr, X.indices, X.data))
    held, plain = (
        call(
            "atl_dataset_drivers", probability, dataset=expression(holding(fork, m), None).inventory
        ).handle
        for m in (X, genes)
    )
    with pytest.raises(ValueError, match="has not asked for a sparse"):
        call("atl_job_tell_sparse", plain, starts, indices, values)
    with pytest.raises(ValueError, match="answer it with atl_job_tell_sparse"):
        call("atl_job_tell", held, values)
    with pytest.raises(ValueError, match="int32 or int64"):
        call("atl_job_tell_sparse", held, starts, values, values)
    with pytest.raises(ValueError, match="values is missing"):
        call("atl_job_tell_sparse", held, starts, indices, None)
    assert len(call("atl_job_tell_sparse", held, starts, indices, values)["gene"]) == GENES
