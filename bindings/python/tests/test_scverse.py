"""The single-cell tools on real data, as real scanpy, scVelo and CellRank leave and take it."""

import subprocess
import sys

import numpy as np
import pytest

import atlaslearn as al
import cases
import islets

sc = pytest.importorskip("scanpy")

ENDOCRINE = ["Alpha", "Beta", "Delta", "Epsilon"]


@pytest.fixture(scope="module")
def after_scvelo(data):
    pytest.importorskip("scvelo")
    return islets.after_scvelo(data, embedded=True)


@pytest.fixture
def adata(after_scvelo):
    adata = after_scvelo.copy()
    del adata.obsm["velocity_pca"]
    return adata


def matured(adata):
    al.tl.integrate(adata, {"cell_type": "Ngn3 high EP"}, n_steps=10)
    return np.isin(adata.uns["atlas_paths"]["final_type"], ENDOCRINE).mean()


def test_carried_velocities_are_nearer_the_truth_than_scvelos(adata, after_scvelo):
    X, truth = adata.obsm["X_pca"], cases.derivative(adata, 1 / (1 + adata.layers["Ms"]))
    del adata.varm["PCs"]
    al.tl.learn(adata)
    with pytest.warns(al.AtlasWarning, match="carried there by the atlas"):
        ours = al.tl.get_field(adata)(X)
    theirs = al.VectorField.fit(X, after_scvelo.obsm["velocity_pca"])(X)
    assert cases.agreement(ours, truth)[0] > cases.agreement(theirs, truth)[0]


def test_paths_mature_on_harmony(adata):
    pytest.importorskip("harmonypy")
    adata = islets.harmonised(adata[::2].copy())
    al.tl.learn(adata, use_rep="X_pca_harmony")
    with pytest.warns(al.AtlasWarning, match="carried there by the atlas"):
        assert matured(adata) >= 0.95


def test_scvelos_vectors_serve_until_the_pca_is_run_again(after_scvelo):
    adata = after_scvelo[after_scvelo.obs["cell_type"] != "Ductal"].copy()
    al.tl.learn(adata)
    matured(adata)
    assert adata.uns["atlas_paths"]["params"]["field"] == "obsm['velocity_pca']"
    sc.pp.pca(adata, 30)
    al.tl.learn(adata)
    with pytest.warns(al.AtlasWarning, match="passed over"):
        assert matured(adata) > 0.95
    del adata.layers["velocity"]
    with pytest.warns(al.AtlasWarning, match="does not follow the cells"):
        al.tl.get_field(adata)


def test_three_lines_after_scanpy_and_scvelo(adata):
    al.tl.learn(adata)
    al.tl.integrate(adata, start={"cell_type": "Ngn3 high EP"})
    al.pl.trajectories(adata, color="cell_type")

    paths = adata.uns["atlas_paths"]
    assert paths["params"]["field"] == "layers['velocity']"
    assert np.isin(paths["final_type"], ENDOCRINE).mean() >= 0.85
    spacing = adata.obsp["distances"].data.reshape(adata.n_obs, -1).min(axis=1)
    assert paths["distance"].mean() < spacing.mean()
    # Insulin rises on the way to the beta cells.
    insulin = al.tl.expression(adata, "Ins2", paths=slice(20))[..., 0].mean(axis=0)
    assert insulin[-1] > insulin[0] + 1
    assert al.tl.expression(adata, "Gcg").min() == 0


def test_cellrank_takes_the_transition_matrix(data):
    cr = pytest.importorskip("cellrank")
    adata = sc.read_h5ad(data / "pancreas_pca.h5ad")
    al.tl.learn(adata, 5, 30)
    al.tl.transition_matrix(adata)
    kernel = cr.kernels.PrecomputedKernel(adata, obsp_key="atlas_transitions")
    mass = (adata.obs["cell_type"] == "Ngn3 high EP").to_numpy(dtype=float)
    mass /= mass.sum()
    for _ in range(200):
        mass = kernel.transition_matrix.T @ mass
    assert mass[adata.obs["cell_type"].isin(ENDOCRINE)].sum() > 0.8


def test_what_other_tools_stored_changes_nothing(adata):
    cr = pytest.importorskip("cellrank")
    adata = adata[::4].copy()
    al.tl.learn(adata)
    cluttered, (n, genes) = adata.copy(), adata.shape
    cluttered.obsm["lineages_fwd"] = cr.Lineage(np.full((n, 2), 0.5), names=["Alpha", "Beta"])
    cluttered.obsm.update(names=np.full((n, 2), "x"), cube=np.zeros((n, 2, 2)), none=adata.obs[[]])
    cluttered.varm.update(gaps=np.full((genes, 50), np.nan), records=np.zeros(genes, "f4,f4"))
    cluttered.layers.update(text=np.full((n, genes), "a"), gaps=np.full((n, genes), np.nan))
    cluttered.uns.update({7: {"a": 1}, "other": {"field": "x", "cells": 3, "params": {}}})
    assert al.tl.get_field(cluttered).to_bytes() == al.tl.get_field(adata).to_bytes()


@pytest.mark.parametrize("form", ["memory", "view", "backed", "backed view"])
@pytest.mark.parametrize("name", ["dentate", "pbmc"])
def test_defaults_on_small_sets(request, tmp_path, name, form):
    path = tmp_path / "cells.h5ad"
    if name == "dentate":
        sc.read_h5ad(request.getfixturevalue("data") / "dentate_gyrus_200.h5ad").write_h5ad(path)
    else:
        sc.datasets.pbmc68k_reduced().write_h5ad(path)
    adata = sc.read_h5ad(path, backed="r" if "backed" in form else None)
    if "view" in form:
        adata = adata[: adata.n_obs - 10]
    al.tl.learn(adata)
    assert not adata.is_view and adata.obs["atlas_residual"].notna().all()
    if name == "dentate" or form == "memory":
        al.tl.pseudotime(adata, adata.obs_names[0])
        times = adata.obs["atlas_pseudotime"].to_numpy()
        assert times[0] < 0.05 and times[np.isfinite(times)].max() == 1
    if name == "dentate":
        al.tl.integrate(adata, {"clusters": "Neuroblast"}, n_steps=50)
        assert adata.uns["atlas_paths"]["distance"].max() < 2 * adata.obs["atlas_residual"].max()
        assert al.tl.expression(adata, adata.var_names[:2]).shape[1:] == (51, 2)
    else:
        with pytest.raises(ValueError, match="no velocities"):
            al.tl.integrate(adata, 0)
    if form == "memory":
        adata.write_h5ad(path)
        subprocess.run([sys.executable, "-c", REOPEN, path], check=True, timeout=120)


REOPEN = """
import sys, anndata, numpy as np, atlaslearn as al
adata = anndata.read_h5ad(sys.argv[1])
al.tl.pseudotime(adata, adata.obs_names[0], key_added="again")
assert adata.obs["again"].equals(adata.obs["atlas_pseudotime"])
if "atlas_paths" in adata.uns:
    al.tl.integrate(adata, {"clusters": "Neuroblast"}, n_steps=50, key_added="again")
    assert np.array_equal(adata.uns["again"]["points"], adata.uns["atlas_paths"]["points"])
"""
