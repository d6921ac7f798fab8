"""Conditions: shares, fates and genes, against known effects, no effect, and statsmodels."""

import os
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from statsmodels.stats.multitest import fdrcorrection

import atlaslearn as al
from gene_cases import branch_of, counted, experiment

TABLES = "branches", "fates", "genes"
needs_data = pytest.mark.skipif(
    not os.environ.get("ATLASLEARN_DATA"), reason="needs real data: set ATLASLEARN_DATA"
)


@pytest.fixture(scope="module")
def case():
    cells = counted("fork", 0, 2000, 400, 200)
    al.tl.analyze(cells, root=cells.uns["root"], verbose=False)
    yield cells
    plt.close("all")


def compared(adata, sample="sample", **options):
    al.tl.compare(adata, "condition", sample=sample, verbose=False, **options)
    return adata.uns["atlas_compare"]


def row(found, case, edge):
    return found["branches"].set_index("branch").loc[branch_of(case, edge)]


def test_samples_that_differ_by_chance_give_few_small_p_values(case):
    runs = [compared(experiment(case, seed, genes=seed < 2)) for seed in range(40)]
    for table in TABLES:
        p = np.concatenate([run[table]["p_value"] for run in runs])
        assert (p < 0.05).mean() <= 0.08
        assert (p < 0.5).mean() > 0.25


def test_a_branch_cut_to_a_quarter_is_found_and_moves_no_genes(case):
    runs = [compared(experiment(case, seed, "a>B", genes=seed < 2)) for seed in range(15)]
    rows = pd.DataFrame([row(run, case, "a>B") for run in runs])
    assert ((rows["q_value"] < 0.05) & (rows["effect"] < 0)).mean() >= 0.8
    assert (pd.concat([run["genes"] for run in runs[:2]])["p_value"] < 0.05).mean() < 0.08


def test_effects_are_the_ratios_of_the_shares(case):
    adata = experiment(case, 0, "a>B", genes=False)
    found, obs = compared(adata), adata.obs
    shares = pd.crosstab(obs["atlas_branch"], obs["condition"], normalize="columns")
    fates = adata.obsm["atlas_fates"].groupby(obs["condition"]).mean().T
    for table, means in (found["branches"], shares), (found["fates"], fates):
        ratio = np.log2(means["treated"] / means["control"])[table.iloc[:, 0]]
        np.testing.assert_allclose(table["effect"], ratio, atol=0.06)
        np.testing.assert_allclose(table["q_value"], fdrcorrection(table["p_value"])[1])
    edges = pd.crosstab(obs["edge"], obs["condition"], normalize="columns")
    truth = np.log2(edges["treated"] / edges["control"])[obs["edge"]].to_numpy()
    assert np.median(np.abs(obs["atlas_enrichment"] - truth)) < 0.25
    misses = (obs["atlas_enrichment"] - truth).groupby(obs["tip"], observed=True).mean()
    assert misses.abs().max() < 0.3


def test_two_fates_have_the_p_value_of_a_quasi_binomial_regression(case):
    """They have no others to borrow from, and samples of one size weigh alike."""
    sm = pytest.importorskip("statsmodels.api")
    adata = experiment(case, 0, genes=False)[:1920].copy()
    noisy = adata.obsm["atlas_fates"].iloc[:, 0] + np.random.default_rng(0).normal(0, 0.1, 1920)
    ranks = np.argsort(np.argsort(noisy.to_numpy()))
    adata.obs["sample"] = samples = np.array([0, 1, 4, 2, 5, 3, 6, 7])[ranks // 240]
    adata.obs["condition"], adata.obs["pair"] = samples // 4, samples % 4
    means = adata.obsm["atlas_fates"].iloc[:, 0].groupby(samples).mean()
    design = np.column_stack([np.eye(4)[means.index % 4], means.index // 4])
    full, less = (sm.GLM(means, x, sm.families.Binomial()).fit() for x in (design, design[:, :4]))
    expected = stats.f.sf((less.deviance - full.deviance) / (full.deviance / 3), 1, 3)
    np.testing.assert_allclose(compared(adata, block="pair")["fates"]["p_value"], expected, 1e-4)


def test_a_gene_is_found_where_it_changed(case):
    adata = experiment(case, 0, "a>B")
    treated, branch = (adata.obs["condition"] == "treated").to_numpy(), branch_of(case, "a>A")
    adata.X[treated, -1] += 0.8
    adata.X[treated & (adata.obs["atlas_branch"] == branch), -2] -= 1
    genes = compared(adata)["genes"]
    assert set(genes["gene"][genes["q_value"] < 0.05]) == set(adata.var_names[-2:])
    np.testing.assert_allclose(genes["effect"][-2:], [-1, 0.8], atol=0.25)
    assert genes["branch"].iloc[-2] == branch


def test_a_block_removes_what_batches_did(case):
    """The second batch is cut, has more of a gene, and holds most of the treated samples."""
    adata = experiment(case, 1, "a>B", sizes=(5, 5), spread=0.05)
    adata.obs["batch"] = adata.obs["condition"] == "treated"
    adata.obs["condition"] = np.where(adata.obs["sample"].isin([0, 5, 6, 7, 8]), "drug", "DMSO")
    adata.X[adata.obs["batch"].to_numpy(), -1] += 2
    tip, sizes = adata.obs["tip"] == "B", []
    for block in None, "batch":
        found = compared(adata, block=block)
        enrichment = adata.obs["atlas_enrichment"][tip].mean()
        sizes.append(
            [-row(found, case, "a>B")["effect"], -enrichment, found["genes"]["effect"].iloc[-1]]
        )
    assert min(sizes[0]) > 0.6
    assert np.abs(sizes[1]).max() < 0.35


def test_each_of_several_conditions_is_held_against_the_reference(case):
    adata = experiment(case, 0, "a>B", genes=False, sizes=(6, 3), spread=0.1)
    adata.obs["condition"] = np.array(["inert", "WT", "KO"])[adata.obs["sample"] // 3]
    found = compared(adata)
    cut = row(found, case, "a>B").set_index("condition")
    assert found["params"]["reference"] == "WT"
    assert cut["q_value"]["KO"] < 0.05 < cut["q_value"]["inert"]
    tip = adata.obsm["atlas_compare"][adata.obs["tip"] == "B"].mean()
    assert tip["KO"] < -1 < -0.5 < tip["inert"]
    turned = row(compared(adata, reference="KO"), case, "a>B").set_index("condition").loc["WT"]
    assert turned["effect"] == pytest.approx(-cut["effect"]["KO"])
    assert turned["p_value"] == pytest.approx(cut["p_value"]["KO"], rel=1e-4)


def test_without_replicates_there_are_effects_and_a_reason(case, tmp_path):
    adata = experiment(case, 0, "a>B")
    with pytest.warns(al.AtlasWarning, match="not replicates"):
        compared(adata, sample=None)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    adata = anndata.read_h5ad(tmp_path / "cells.h5ad")
    found = adata.uns["atlas_compare"]
    assert "only one sample" in found["reason"]
    for table in TABLES:
        assert found[table][["p_value", "q_value"]].isna().all(axis=None)
        assert np.isfinite(found[table]["effect"]).all()
    assert row(found, case, "a>B")["effect"] < -1
    assert "untested" in al.pl.compare(adata, "genes", show=False).get_xlabel()


def test_storage_labels_and_threads_change_nothing(case, tmp_path):
    adata = experiment(case, 0, "a>B")
    expected, other = compared(adata, n_threads=1), experiment(case, 0, "a>B")
    other.X = sparse.csc_matrix(other.X)
    other.obs["sample"] = pd.Categorical(other.obs["sample"].astype(str), list("0123456"))
    found = compared(other, n_threads=2)
    for table in TABLES:
        pd.testing.assert_frame_equal(found[table], expected[table], check_exact=True)
    bare = experiment(case, 0, "a>B", genes=False)
    assert compared(bare)["genes"].empty
    bare.write_h5ad(tmp_path / "cells.h5ad")
    assert len(al.pl.compare(anndata.read_h5ad(tmp_path / "cells.h5ad"), show=False)) == 3


def test_bad_designs_are_refused_or_warned_of(case):
    adata = experiment(case, 0, genes=False)
    adata.obs = adata.obs.assign(cell=adata.obs_names, one="x", half=np.arange(adata.n_obs) % 2)
    for arguments, options, message in [
        (["dose"], {}, "no such column"),
        (["one"], {}, "at least two conditions"),
        (["time"], {}, "over 50 values"),
        (["condition", "cell"], {}, "cells are not replicates"),
        (["condition", "sample"], {"reference": "WT"}, r"\['control', 'treated'\]"),
        (["condition", "sample"], {"block": "sample"}, "no block links"),
        (["condition", "sample"], {"block": "half"}, "is in the blocks"),
    ]:
        with pytest.raises(al.InputError, match=message):
            al.tl.compare(adata, *arguments, **options)
    assert "atlas_compare" not in adata.uns
    adata.obs["donor"] = adata.obs["sample"] % 3
    with pytest.warns(al.AtlasWarning, match="pass that column as block too"):
        compared(adata, "donor")
    paired = compared(adata, "donor", block="donor")["branches"]
    pd.testing.assert_frame_equal(compared(adata, None, block="donor")["branches"], paired)
    adata.obs.loc[adata.obs_names[:9], "condition"] = None
    with pytest.warns(al.AtlasWarning, match="9 cells have no condition"):
        compared(adata)


def test_the_plot_shows_the_stored_values_until_they_are_stale(case):
    adata = experiment(case, 0, "a>B")
    found = compared(adata)
    cells, branches, _, genes = al.pl.compare(adata, show=False)
    marks = cells.collections[0]
    np.testing.assert_array_equal(
        np.sort(marks.get_array()), np.sort(adata.obs["atlas_enrichment"])
    )
    assert marks.colorbar.ax.get_ylabel() == "log2 ratio of densities"
    shares = pd.crosstab(adata.obs["atlas_branch"], adata.obs["sample"], normalize="columns")
    np.testing.assert_allclose(
        branches.collections[1].get_offsets()[:, 0], shares.values[:, 3:].flat
    )
    assert sum(len(dots.get_offsets()) for dots in genes.collections) == len(found["genes"])
    al.tl.branches(adata, drop=branch_of(case, "a>B"), verbose=False)
    with pytest.warns(al.AtlasWarning, match="run al.tl.compare again"):
        al.pl.compare(adata, "branches", show=False)
    assert len(compared(adata)["fates"]) == 1


def real(name):
    return anndata.read_h5ad(Path(os.environ["ATLASLEARN_DATA"], "cells", f"{name}.h5ad"))


@needs_data
def test_the_knock_out_of_tal1_makes_no_blood():
    adata = real("tal1_chimera")
    al.tl.analyze(adata, root="Endothelium", verbose=False)
    found = compared(adata)
    for table in found["branches"], found["fates"]:
        blood = table[table.iloc[:, 0].str.startswith("Blood")].iloc[0]
        assert blood["effect"] < -2
        assert blood["q_value"] < 0.05
    assert adata.obs["atlas_enrichment"][adata.obs["cell_type"] != "Endothelium"].mean() < -3


@needs_data
def test_the_marrow_of_the_sexes_does_not_differ():
    adata = real("hca_marrow_donors")
    al.tl.analyze(adata, root=int(adata[:, "CD34"].X.argmax()), verbose=False)
    found = compared(adata)
    assert min(found[table]["q_value"].min() for table in TABLES) > 0.05
