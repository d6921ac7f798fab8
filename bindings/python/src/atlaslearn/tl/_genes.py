"""Finds the loadings that link genes to a representation, and reads genes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._matrix import Array
from ._data import AnnData, basis_name, dense, row_blocks


class Loadings(NamedTuple):
    genes: Array  # the columns of adata that the components use
    values: Array  # a row for each of them


def find_loadings(adata: AnnData, use_rep: str, n_pcs: int) -> Loadings | None:
    """Return the loadings as scanpy or dynamo stores them, or None if there are none."""
    if use_rep == "X":
        return Loadings(np.arange(n_pcs), np.eye(n_pcs))
    name = basis_name(use_rep)
    used = np.flatnonzero(adata.var.get("use_for_pca", []))
    if name == "pca" and "PCs" in adata.uns and len(used) == len(adata.uns["PCs"]):
        genes, values = used, np.asarray(adata.uns["PCs"])
    else:
        keys = [key for key in (use_rep, name, "PCs" if name == "pca" else "") if key in adata.varm]
        if not keys:
            return None
        values = np.nan_to_num(dense(adata.varm[keys[0]]))
        genes = np.flatnonzero(values.any(axis=1))
        values = values[genes]
    return Loadings(genes, values[:, :n_pcs]) if values.shape[1] >= n_pcs else None


def read_genes(layer: Any, rows: slice, genes: Array) -> Array:
    return dense(layer[rows][:, genes])


def gene_means(adata: AnnData, genes: Array) -> Array:
    """Return the mean of X. With the mean score it fixes the PCA's offset, in a subset too."""
    total = np.zeros(len(genes))
    for rows in row_blocks(*adata.shape):
        total += read_genes(adata.X, rows, genes).sum(axis=0, dtype=np.float64)
    return total / int(adata.n_obs)


def gene_scale(adata: AnnData, genes: Array) -> Array | None:
    """Return what scanpy.pp.scale divided each gene by, if it ran."""
    if "std" not in adata.var or "mean" not in adata.var:
        return None
    scale = adata.var["std"].to_numpy(dtype=np.float64)[genes]
    return np.where(scale > 0, scale, 1)


def is_logged(adata: AnnData, genes: Array) -> bool:
    """Tell whether X holds logarithms. scVelo and dynamo may take them and leave no record."""
    if "log1p" in adata.uns:
        return True
    name = next((key for key in ("X_spliced", "spliced") if key in adata.layers), None)
    if name is None or adata.X is None:
        return False
    rows = next(row_blocks(min(adata.n_obs, 500), adata.n_vars))
    X, counts = read_genes(adata.X, rows, genes), read_genes(adata.layers[name], rows, genes)
    if name == "X_spliced":
        return str(adata.uns.get("pp", {}).get("X_norm_method")) in ("log1p", "log2", "log")
    scale = gene_scale(adata, genes)
    if scale is not None:
        X = X * scale + adata.var["mean"].to_numpy()[genes]
    return bool(np.abs(X - np.log1p(np.maximum(counts, 0))).sum() < np.abs(X - counts).sum())
