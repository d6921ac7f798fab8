"""A query that was normalised or scaled on its own, after real scanpy."""

import anndata
import numpy as np
import pytest

import atlaslearn as al

sc = pytest.importorskip("scanpy")

rng = np.random.default_rng(0)
ALONG, SIDE = rng.random(600), rng.random(600) < 0.5
PROGRAMS = np.c_[ALONG, (ALONG - 0.4).clip(0)[:, None] * np.c_[SIDE, ~SIDE]]
RATES = np.exp(PROGRAMS @ rng.normal(0, 1.5, (3, 120)) + rng.normal(-1, 1, 120))
COUNTS = rng.poisson(RATES * rng.lognormal(2, 0.3, (600, 1))).astype("f4")
ONE_ARM = (ALONG > 0.5) & SIDE


def processed(rows=slice(None), total=1e4, log=True, base=None, scale=False, keep=False):
    adata = anndata.AnnData(COUNTS[rows].copy())
    if keep:
        adata.layers["counts"] = adata.X.copy()
    if log:
        sc.pp.normalize_total(adata, target_sum=total)
        sc.pp.log1p(adata, base=base)
    if scale:
        sc.pp.scale(adata, max_value=10)
    return adata


def learned(adata):
    sc.pp.pca(adata, 8)
    al.tl.learn(adata)
    return adata


def miss(query, reference):
    """The distance from the cells' own scores, over the spread of those."""
    truth = reference.obsm["X_pca"]
    found = al.tl.map_cells(query, reference, copy=True).obsm["X_atlas"]
    return np.sqrt(np.square(found - truth[ONE_ARM]).mean() / truth.var())


@pytest.fixture(scope="module", params=[{}, {"scale": True}, {"total": None, "keep": True}])
def reference(request):
    return learned(processed(**request.param))


@pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")
@pytest.mark.parametrize(
    "steps", [{}, {"log": False}, {"total": None}, {"total": 1e6, "base": 2}, {"scale": True}]
)
def test_a_query_lands_where_the_reference_has_its_cells(reference, steps):
    assert miss(processed(ONE_ARM, **steps), reference) < 0.02


def test_scaling_that_cannot_be_undone_is_refused_unless_it_was_shared():
    reference = learned(processed(scale=True))
    alone = processed(ONE_ARM, scale=True)
    for adata in reference, alone:
        del adata.var["mean"], adata.var["std"]
    with pytest.raises(al.InputError, match=r"X was scaled on its own.*process both together"):
        al.tl.map_cells(alone, reference)
    assert miss(anndata.AnnData(reference.X[ONE_ARM]), reference) < 1e-4
    every = al.tl.map_cells(anndata.AnnData(reference.X[::-1]), reference, copy=True)
    np.testing.assert_allclose(every.obsm["X_atlas"], reference.obsm["X_pca"][::-1], atol=1e-3)
