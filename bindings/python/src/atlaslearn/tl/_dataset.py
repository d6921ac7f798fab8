"""Lists what an AnnData holds for the engine, and hands over the blocks that it asks for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from .._call import Handle, Result, call
from .._matrix import Array, Matrix, column, matrix
from .._object import from_bytes
from ._data import AnnData, dense, pd, stored_bytes, table
from ._genes import MAIN, Genes

_ESTIMATE = (
    "run scvelo.tl.velocity(adata) or dynamo.tl.dynamics(adata) first, "
    "or al.tl.direction(adata) with time labels, a root or a pseudotime"
)
_UNSUPPORTED = "fit it again without that, or pass field='velocity_pca' to have one fitted here"

#: The answer to a job that has asked for a value: a block, and options.
Reply: TypeAlias = tuple[Matrix | None, dict[str, Any]]


class Dataset:
    """The matrices of an AnnData whose atlas is in the first `n_pcs` columns of `use_rep`.

    Its main expression is that of `genes`. `own_field` is the key of its direction.
    """

    def __init__(
        self,
        adata: AnnData,
        use_rep: str,
        n_pcs: int,
        genes: Genes = MAIN,
        own_field: str = "",
    ) -> None:
        self.items: list[dict[str, Any]] = []
        #: A function for each item that returns it. A view copies whatever is looked at.
        self.values: list[Callable[[], Any]] = []
        self._genes = {"var": list(map(str, adata.var_names))}
        self._by_columns: tuple[object, Any] = (None, None)
        if genes.holder(adata) is not adata:
            self._add("genes", "X", "raw.X", partial(genes.matrix, adata), genes="raw")
        elif genes.layer is not None:
            self._add("genes", "X", f"layers[{genes.layer!r}]", partial(genes.matrix, adata))
        self._add_genes(adata)
        self._add_embeddings(adata, use_rep)
        for key, record in adata.uns.items():
            if not (isinstance(key, str) and isinstance(record, Mapping)):
                continue
            if key.startswith("VecFld") or "X_ctrl" in record:
                self._add_dynamo_field(key, record)
            elif {"field", "cells", "params"} <= record.keys() and "atlas_key" in record["params"]:
                self._add_direction(key, record, key == own_field)
        self.inventory = {
            "n_cells": adata.n_obs,
            "genes": self._genes,
            "items": self.items,
            "representation": use_rep,
            "columns": list(range(n_pcs)),
            "argument": "field",
            "estimate": _ESTIMATE,
        }

    def _add(self, kind: str, name: str, label: str, get: Callable[[], Any], **more: Any) -> None:
        self.items.append({"kind": kind, "name": name, "label": label, "genes": "var", **more})
        self.values.append(cache(get))

    def _add_matrix(self, kind: str, name: str, label: str, value: Any, **more: Any) -> None:
        types = value.dtypes if isinstance(value, pd.DataFrame) else [getattr(value, "dtype", None)]
        # Other tools' arrays, such as CellRank's, may refuse NumPy's functions.
        numeric = all(getattr(t, "kind", "O") in "biuf" for t in types)
        if numeric and len(getattr(value, "shape", ())) == 2:
            rows, columns = value.shape
            self._add(kind, name, label, lambda: value, n_rows=rows, n_columns=columns, **more)

    def _add_genes(self, adata: AnnData) -> None:
        if (
            "X" in adata.file._file
            if adata.isbacked and adata.file.is_open
            else adata.X is not None
        ):
            self._add("genes", "X", "X", lambda: adata.X)
        for key in adata.layers:
            self._add("genes", key, f"layers[{key!r}]", partial(_layer, adata, key))
        if (raw := adata.raw) is not None:
            self._genes["raw"] = list(map(str, raw.var_names))
            self._add("genes", "raw", "raw.X", lambda: raw.X, genes="raw")
        var = table(adata.var)
        for key, values in var.items():
            if values.dtype.kind in "biuf":
                get = partial(pd.DataFrame.to_numpy, values.to_frame(), float, na_value=np.nan)
                self._add("gene_values", str(key), f"var[{key!r}]", get)
        for key in adata.varm:
            self._add_matrix("loadings", key, f"varm[{key!r}]", adata.varm[key])
        if "PCs" in adata.uns and "use_for_pca" in var:
            used = var.index[var["use_for_pca"].to_numpy(dtype=bool)]
            if np.shape(adata.uns["PCs"])[:1] == used.shape:
                self._genes["used"], more = (
                    list(map(str, used)),
                    {"genes": "used", "positional": True},
                )
                self._add_matrix("loadings", "PCs", "uns['PCs']", dense(adata.uns["PCs"]), **more)

    def _add_embeddings(self, adata: AnnData, use_rep: str) -> None:
        for key in adata.obsm:
            self._add_matrix("embedding", key, f"obsm[{key!r}]", adata.obsm[key])
        if use_rep == "X" and "X" not in adata.obsm and adata.X is not None:
            self._add_matrix("embedding", "X", "X", adata.X)
            size = adata.n_vars
            self._add("loadings", "X", "the atlas", partial(np.eye, size), n_columns=size)

    def _add_direction(self, key: str, record: Mapping[str, Any], own: bool) -> None:
        F = from_bytes(stored_bytes(record["field"]))
        terms, label = np.hstack([F.control_points, F.coefficients]), f"uns[{key!r}]"
        self._add_matrix("field", key, label, terms, beta=F.beta, own=own)
        self._add_matrix("fitted", key, label, record["cells"])

    def _add_dynamo_field(self, key: str, record: Mapping[str, Any]) -> None:
        label = f"uns[{key!r}]"
        refused = {
            "method='dynode'": str(record.get("method", "")).lower() == "dynode",
            "div_cur_free_kernels": record.get("div_cur_free_kernels"),
            "normalize=True": record.get("normalize") or "norm_dict" in record,
        }
        faults = [
            f"was fitted with {option}, which is not supported; {_UNSUPPORTED}"
            for option, used in refused.items()
            if used
        ]
        if missing := [name for name in ("X_ctrl", "C", "beta") if name not in record]:
            faults.append(f"lacks {missing}; run dynamo.vf.VectorField(adata) first")
        elif np.ndim(record["C"]) != 2 or np.shape(record["X_ctrl"]) != np.shape(record["C"]):
            faults.append("has an X_ctrl and a C of different shapes; fit it again")
        if faults:
            self._add("field", key, label, lambda: None, fault=faults[0])
            return
        terms, dims = (
            np.hstack([dense(record["X_ctrl"]), dense(record["C"])]),
            record.get("dims", ()),
        )
        dims = dense(dims).tolist() if np.ndim(dims) == 1 and len(dims) else None
        self._add_matrix("field", key, label, terms, beta=float(record["beta"]), dims=dims)
        self._add_matrix("fitted", key, label, record.get("X"))

    def read(self, item: int, rows: Array, columns: Array) -> Array:
        """Return a block of an item. Both the rows and the columns rise."""
        values = self.values[item]()
        if isinstance(values, pd.DataFrame):
            return np.asarray(
                values.iloc[_as_slice(rows), columns].to_numpy(float, na_value=np.nan)
            )
        if getattr(values, "format", None) != "csc":
            return dense(values[_as_slice(rows)][:, _as_slice(columns)])
        # Cutting rows from columns costs as much as the whole matrix does, so do it once.
        if self._by_columns[0] != (key := (item, columns.tobytes())):
            self._by_columns = key, values[:, _as_slice(columns)].tocsr()
        return dense(self._by_columns[1][_as_slice(rows)])


def expression(
    adata: AnnData, layer: str | None, use_raw: bool | None = None, symbols: str | None = None
) -> Dataset:
    """Return a dataset for work on one whole matrix, which is read in place if it is sparse."""
    genes = Genes(layer, use_raw, symbols)
    dataset = Dataset(adata, "", 0, genes)
    dataset._genes["raw" if genes.use_raw else "var"] = list(map(str, genes.names(adata)))
    if dataset.items and (dataset.items[0]["kind"], dataset.items[0]["name"]) == ("genes", "X"):
        values = dataset.values[0]()
        # A backed matrix has a format too, but is not in memory.
        if hasattr(values, "toarray") and getattr(values, "format", None) in ("csr", "csc"):
            dataset.items[0]["sparse"] = True
    return dataset


def _layer(adata: AnnData, key: str) -> Any:
    """Return a layer, or NaN for one of text, which then explains nothing."""
    layer = adata.layers[key]
    return np.broadcast_to(np.nan, layer.shape) if layer.dtype.kind in "UST" else layer


def _as_slice(rising: Array) -> slice | Array:
    first, end = int(rising[0]), int(rising[-1]) + 1
    return slice(first, end) if end - first == len(rising) else rising


def run(
    function: str,
    datasets: Mapping[str, Dataset],
    *arguments: Handle | Matrix | None,
    fetch: Callable[[Mapping[str, Any]], Reply] | None = None,
    n_threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Run an operation on datasets, which are given by the names of their options."""
    options.update({name: dataset.inventory for name, dataset in datasets.items()})
    items = [(dataset, i) for dataset in datasets.values() for i in range(len(dataset.items))]
    how: dict[str, Any] = {"n_threads": n_threads, "progress": progress}
    first = found = call(function, *arguments, **how, **options)
    while True:
        if "asked_sparse" in found.arrays:
            dataset, item = items[found["asked_sparse"][0]]
            whole, label = dataset.values[item](), dataset.items[item]["label"]
            parts = (whole.indptr, whole.indices, whole.data)
            columns = (column(label, np.ascontiguousarray(part)) for part in parts)
            by_columns = whole.format == "csc"
            found = call(
                "atl_job_tell_sparse", first.handle, *columns, **how, by_columns=by_columns
            )
            continue
        if "asked_item" in found.arrays:
            dataset, item = items[found["asked_item"][0]]
            block = dataset.read(item, found["asked_rows"], found["asked_columns"])
            told: Reply = matrix(dataset.items[item]["label"], block), {}
        elif fetch is not None and "asked" in found.info:
            told = fetch(found.info["asked"])
        else:
            return found
        first.handle.quick.clear()  # any answer may be followed by long work
        found = call("atl_job_tell", first.handle, told[0], **how, **told[1])


def origin(found: Result) -> str:
    """Say where a result came from, and how."""
    return f"{found.info['source']} ({found.info['link']})".removesuffix(" ()")
