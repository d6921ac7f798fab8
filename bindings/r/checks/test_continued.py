"""One analysis in Python, R and C, and an object that is continued in the other language.

No converter of AnnData is installed, so a file of JSON stands for one: it maps obs, obsm and uns to
colData, reducedDims and metadata, and knows nothing of atlaslearn.
"""

import base64
import json
import subprocess
import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from test_languages import HERE, compile_c, run

import atlaslearn as al

DIRECTIONS = {"velocities": {"root": "stem"}, "times": {"time": "day"}}
KINDS = ["Seurat", "SingleCellExperiment"]
TYPES = {"integer": "<i4", "double": "<f8"}
CELLS, COLUMNS = 500, 5


def fork(direction):
    random = np.random.default_rng(0)
    along, side = random.uniform(-6, 6, CELLS), random.choice([-1, 1], CELLS)
    X, V = random.normal(0, 0.3, (2, CELLS, COLUMNS))
    X[:, :2] += np.c_[along, side * np.maximum(along, 0)]
    V[:, :2] += np.c_[np.ones(CELLS), side * (along > 0)]
    types = np.select([along < -5, along < 3, side > 0], ["stem", "trunk", "left"], "right")
    obs = pd.DataFrame({"cell_type": pd.Categorical(types), "day": (along + 6) // 3})
    obsm = {"X_pca": X, "velocity_pca": V} if direction == "velocities" else {"X_pca": X}
    return anndata.AnnData(obs=obs.rename(index="cell{}".format), obsm=obsm)


def pack(value):
    if isinstance(value, dict | pd.DataFrame):
        kind = "list" if isinstance(value, dict) else "frame"
        return {"kind": kind, "value": {key: pack(part) for key, part in value.items()}}
    if isinstance(getattr(value, "dtype", None), pd.CategoricalDtype):
        return {"kind": "labels", "value": pack(value.cat.codes), "names": [*value.cat.categories]}
    value = np.asarray(value)
    if value.dtype.kind in "OU":
        if value.ndim == 0:
            return {"kind": "plain", "value": str(value)}
        return {"kind": "text", "value": value.ravel().tolist(), "shape": value.shape}
    kind = "double" if value.dtype.kind == "f" else "integer"
    data = base64.b64encode(value.astype(TYPES[kind]).tobytes()).decode()
    return {"kind": kind, "value": data, "shape": value.shape or (1,)}


def unpack(packed):
    kind, value = packed["kind"], packed["value"]
    if kind in ("list", "frame"):
        parts = {key: unpack(part) for key, part in value.items()}
        return parts if kind == "list" else pd.DataFrame(parts)
    if kind == "labels":
        return pd.Categorical.from_codes(unpack(value), packed["names"])
    if kind == "plain":
        return value
    if kind == "text":
        return np.array(value, dtype=object).reshape(packed["shape"])
    return np.frombuffer(base64.b64decode(value), TYPES[kind]).reshape(packed["shape"]).copy()[()]


def send(adata, path):
    parts = {
        "names": adata.obs_names,
        "obs": adata.obs,
        "obsm": {**adata.obsm},
        "uns": {**adata.uns},
    }
    path.write_text(json.dumps(pack(parts)))


def receive(path):
    """Return the cells, by way of a file of anndata's, and what R said."""
    parts = unpack(json.loads(path.read_text()))
    for table in parts["obs"], *parts["obsm"].values():
        if isinstance(table, pd.DataFrame):
            table.index = parts["names"]
    adata = anndata.AnnData(obs=parts["obs"], obsm=parts["obsm"], uns=parts["uns"])
    adata.write_h5ad(path.with_suffix(".h5ad"))
    return anndata.read_h5ad(path.with_suffix(".h5ad")), list(parts["said"])


def answers(adata):
    names = list(adata.uns["atlas_lineages"]["names"])
    labels = {key: adata.obs[f"atlas_{key}"].cat for key in ("branch", "terminal", "initial")}
    arrays = {key: values.codes.to_numpy(np.int32) for key, values in labels.items()} | {
        "pseudotime": adata.obs["atlas_pseudotime"],
        "fates": adata.obsm["atlas_fates"][names],
        "weights": adata.obsm["atlas_lineages"],
        "lineage_pseudotime": adata.obsm["atlas_lineages_pseudotime"],
        "curves": adata.uns["atlas_lineages"]["curves"],
    }
    return {key: np.ravel(values) for key, values in arrays.items()} | {
        "names": names,
        "initial names": list(labels["initial"].categories),
        "edges": adata.uns["atlas_branches"]["edges"].to_dict("records"),
    }


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """The folder of R's results, and Python's own for each direction."""
    folder, whole = tmp_path_factory.mktemp("continued"), {}
    for name, direction in DIRECTIONS.items():
        (folder / name).mkdir()
        (folder / name / "direction.json").write_text(json.dumps(direction))
        send(adata := fork(name), folder / name / "bare.json")
        al.tl.analyze(adata, **direction, random_state=7, verbose=False)
        whole[name] = answers(adata)
        assert sorted(whole[name]["names"]) == ["left", "right"]
        del adata.uns["atlas_lineages"], adata.obsm["atlas_lineages"]
        del adata.obsm["atlas_lineages_pseudotime"]
        send(adata, folder / name / "begun.json")
    run(folder, "Rscript", HERE / "continued.R")
    return folder, whole


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_c_gives_python_s_analysis(both, direction, tmp_path):
    adata, expected = fork(direction), both[1][direction]
    inputs = {"cells": adata.obsm["X_pca"], "types": adata.obs["cell_type"].cat.codes}
    if direction == "times":
        inputs["times"] = adata.obs["day"]
    else:
        inputs["root"] = np.flatnonzero(adata.obs["cell_type"] == "stem")
        inputs["velocities"] = adata.obsm["velocity_pca"]
    for name, values in inputs.items():
        np.asarray(values, float).tofile(tmp_path / f"{name}.bin")
    compile_c(tmp_path, "analysis")
    info = json.loads(
        subprocess.check_output(["./analysis", f"{CELLS}", f"{COLUMNS}"], cwd=tmp_path)
    )
    found = {"names": info["terminal"], "initial names": info["initial"], "edges": info["branches"]}
    for name in expected.keys() - found.keys():
        found[name] = np.fromfile(tmp_path / name, expected[name].dtype)
    np.testing.assert_equal(found, expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_r_gives_python_s_analysis_and_python_continues_it(both, direction, kind, capsys):
    adata, _ = receive(both[0] / direction / f"{kind}.json")
    expected = both[1][direction]
    np.testing.assert_equal(answers(adata), expected)
    with warnings.catch_warnings():
        warnings.simplefilter("error", al.AtlasWarning)
        # Fates that were found again would show this other seed.
        al.tl.lineages(adata, random_state=1)
        assert al.tl.get_atlas(adata).ambient_dim == COLUMNS
    assert capsys.readouterr().out.splitlines() == [f"lineages to {expected['names']}"]
    np.testing.assert_equal(answers(adata), expected)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_r_continues_python_s_analysis(both, direction):
    adata, said = receive(both[0] / direction / "continued.json")
    assert said == [f"lineages to {both[1][direction]['names']}"]
    np.testing.assert_equal(answers(adata), both[1][direction])
