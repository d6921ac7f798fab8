"""Every Python operation has a twin in R, with the same arguments and defaults."""

import inspect
import json
import subprocess

import pytest

import atlaslearn as al

# Twins that are not named by rule: atlas_<name>, RunAtlas<Name> for tl, PlotAtlas<Name> for pl.
RENAMED = {
    "Function.__call__": "predict.atlas_function",
    "KleinBottle": "atlas_klein_bottle",
    "OnlineMean.update": "update.atlas_online_mean",
    "PrincipalBoundary.predict": "predict.atlas_boundary",
    "VectorField": "atlas_field",
    "VectorField.__call__": "predict.atlas_field",
    "VectorField.fit": "atlas_field_fit",
    "VectorField.jacobian": "atlas_field_jacobian",
    "tl.analyze": "RunAtlasAnalysis",
    "tl.drivers": "GetAtlasDrivers",
    "tl.dynamic_genes": "GetAtlasDynamicGenes",
    "tl.expression": "GetAtlasExpression",
    "tl.gene_trends": "GetAtlasGeneTrends",
    "tl.get_atlas": "GetAtlas",
    "tl.get_field": "GetAtlasField",
    "tl.integrate": "RunAtlasTrajectories",
    "tl.jacobian": "GetAtlasJacobian",
    "tl.learn": "RunAtlas",
    "tl.map_cells": "MapAtlasCells",
}
PYTHON_ONLY = {"tl.write_dynamo_fate"}
MADE_BY_CALLING = {"Grassmann", "KleinBottle", "Sphere", "Torus", "VectorField"}

# Arguments that follow R's or Seurat's custom, and those that R has no use for.
SPELLINGS = {"adata": "object", "random_state": "seed", "n_pcs": "dims", "X": "newdata"}
SPELLINGS.update(field="velocity", layer="assay")
# Python's slice(None) is "all".
OTHER_DEFAULTS = {("tl.expression", "paths"): None}
DROPPED = {"self", "copy", "ax", "show", "options", "use_rep", "use_raw"}

LIST_FORMALS = """
space <- asNamespace("atlaslearn")
public <- c(getNamespaceExports(space), getNamespaceInfo(space, "S3methods")[, 3])
defaults <- function(name) lapply(formals(space[[name]]), function(x) if (is.name(x)) "" else x)
cat(jsonlite::toJSON(sapply(public, defaults), auto_unbox = TRUE, null = "null", digits = NA))
"""


def operations():
    for name in al.__all__:
        value = getattr(al, name)
        if inspect.isfunction(value) or name in MADE_BY_CALLING:
            yield name, value, f"atlas_{name.lower()}"
        for member, method in inspect.getmembers(value, inspect.isroutine):
            ours = (getattr(method, "__module__", None) or "").startswith("atlaslearn")
            if ours and (member == "__call__" or not member.startswith("_")):
                yield f"{name}.{member}", method, f"atlas_{member}"
    for module, prefix in (("tl", "RunAtlas"), ("pl", "PlotAtlas")):
        for name in getattr(al, module).__all__:
            twin = prefix + name.title().replace("_", "")
            yield f"{module}.{name}", getattr(getattr(al, module), name), twin


@pytest.fixture(scope="module")
def formals():
    return json.loads(subprocess.check_output(["Rscript", "-e", LIST_FORMALS]))


def test_each_operation_has_its_twin(formals):
    faults, compared = [], 0
    for name, function, twin in operations():
        twin = RENAMED.get(name, twin)
        if twin not in formals:
            faults += [] if name in PYTHON_ONLY else [f"{name}: no {twin}"]
            continue
        for key, parameter in inspect.signature(function).parameters.items():
            if key in DROPPED:
                continue
            theirs = key if key in formals[twin] else SPELLINGS.get(key)
            default = "" if parameter.default is parameter.empty else parameter.default
            default = OTHER_DEFAULTS.get((name, key), default)
            compared += 1
            if theirs not in formals[twin] or formals[twin][theirs] != default:
                faults.append(f"{name}: {twin} lacks {key} = {default!r}")
    assert compared > 300
    assert sorted(set(faults)) == []
