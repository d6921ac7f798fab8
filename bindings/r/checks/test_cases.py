"""Python's table of cases, and the pancreas, as Seurat objects and SingleCellExperiments."""

import json
import warnings

import numpy as np
import pytest
from scipy import sparse
from test_languages import HERE, data_folder, run

import atlaslearn as al
import cases
import islets

KINDS = ["Seurat", "SingleCellExperiment"]


def export(adata, folder):
    """Write what cases.R builds its containers from, since R reads no h5ad."""
    folder.mkdir()
    reductions = {key.removeprefix("X_"): value for key, value in adata.obsm.items()}
    for name, values in {"X": adata.X, **adata.layers, **reductions, **adata.varm}.items():
        np.asarray(values.toarray() if sparse.issparse(values) else values, float).tofile(
            folder / name
        )
    description = {
        "cells": list(adata.obs_names),
        "genes": list(adata.var_names),
        "var": adata.var.select_dtypes(bool).to_dict("list"),
        "layers": list(adata.layers),
        "reductions": list(reductions),
    }
    (folder / "description.json").write_text(json.dumps(description))


def outcome(folder, kind):
    said = json.loads((folder / f"{kind}.json").read_text())
    values = np.array(said["values"], dtype=float)
    return values, said["link"], said["warnings"], said["refusal"]


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    for name, make in cases.CASES.items():
        export(make().adata, folder / name)
    run(folder, "Rscript", HERE / "cases.R")
    return folder


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", cases.CASES)
def test_the_table_of_cases(done, name, kind):
    cases.judge(cases.CASES[name](), *outcome(done / name, kind))


def test_the_pancreas_has_one_field_in_all_containers(tmp_path):
    adata = islets.after_scvelo(data_folder(), every=3)
    export(adata, tmp_path / "pancreas")
    run(tmp_path, "Rscript", HERE / "cases.R")
    with warnings.catch_warnings():
        warnings.simplefilter("error", al.AtlasWarning)
        al.tl.learn(adata)
        expected = al.tl.get_field(adata)(adata.obsm["X_pca"])
    for kind in KINDS:
        np.testing.assert_allclose(outcome(tmp_path / "pancreas", kind)[0], expected, atol=1e-12)
