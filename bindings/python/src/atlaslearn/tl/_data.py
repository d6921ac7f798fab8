"""Reading from and writing to an AnnData."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._call import call
from .._dask import as_blocks
from .._errors import InputError, InputTypeError
from .._matrix import Array

try:
    import pandas as pd
    from anndata import AnnData
except ImportError as error:
    raise ImportError(
        "atlaslearn.tl and atlaslearn.pl need anndata; install atlaslearn[single-cell]"
    ) from error

__all__ = ["AnnData", "pd"]

#: Cells by names, types, row numbers or a mask, or by values of obs: ``{"cell_type": "Ductal"}``.
Cells: TypeAlias = str | int | Sequence[Any] | Array | Mapping[str, Any]


def require(adata: object, name: str = "adata") -> None:
    if not isinstance(adata, AnnData):
        raise InputTypeError(
            f"{name} is a {type(adata).__name__}; pass an AnnData, or use al.learn on arrays"
        )


def stored(adata: AnnData, key: str, entry: str, step: str) -> Mapping[str, Any]:
    """Return what an earlier step left in ``uns[key]``, which has the given entry."""
    require(adata)
    found = adata.uns.get(key)
    if not isinstance(found, Mapping) or entry not in found:
        raise InputError(f"adata.uns has no {key!r} of atlaslearn; run {step} first")
    return {name: in_memory(value) for name, value in found.items()}


def in_memory(value: Any) -> Any:
    """Read what `anndata.experimental.read_lazy` left on disk, in a record of any depth."""
    if hasattr(value, "to_memory"):
        return value.to_memory()
    if isinstance(value, Mapping):
        return {name: in_memory(inner) for name, inner in value.items()}
    return dense(value) if hasattr(value, "compute") else value


def representation(adata: AnnData, use_rep: str | None) -> str:
    """Return the key of the coordinates to work in: one of obsm, or "X"."""
    require(adata)
    for key in ("X_pca", "pca") if use_rep is None else (use_rep, f"X_{use_rep}"):
        if key in adata.obsm:
            return key
    if use_rep == "X" or (use_rep is None and 0 < adata.n_vars <= 50):
        return "X"
    raise InputError(
        f"adata.obsm has no {use_rep or 'X_pca'!r}; run scanpy.pp.pca(adata) first, "
        f"or pass use_rep as one of {[*adata.obsm, 'X']}"
    )


def basis_name(key: str) -> str:
    return key.removeprefix("X_")


def coordinates(adata: AnnData, use_rep: str, n_pcs: int | None) -> Any:
    """Return the first columns of a representation, leaving a Dask or Zarr array unread."""
    X = adata.X if representation(adata, use_rep) == "X" else adata.obsm[use_rep]
    if X is None:
        raise InputError("adata.X is None; pass use_rep as a key of adata.obsm")
    if isinstance(X, np.ndarray | pd.DataFrame):
        X = np.asarray(X)
    elif use_rep == "X" and adata.n_vars <= 50 and not hasattr(X, "dask"):
        X = dense(X[:])
    if n_pcs is None or n_pcs == X.shape[1]:
        return X
    if not 1 <= n_pcs <= X.shape[1]:
        raise InputError(f"n_pcs is {n_pcs}, but {use_rep!r} has {X.shape[1]} columns")
    blocks = as_blocks(X)
    return (X if blocks is None else blocks)[:, :n_pcs]


def dense(block: Any) -> Array:
    """Read a NumPy, sparse, Dask or backed array into memory."""
    if hasattr(block, "compute"):
        block = block.compute()
    sparse = hasattr(block, "toarray") and not isinstance(block, np.ndarray)
    return np.asarray(block.toarray() if sparse else block)


def stored_bytes(value: Any) -> Array:
    """Return a record's bytes, which come from R as wider integers."""
    return dense(value).astype(np.uint8, copy=False)


def table(frame: Any) -> pd.DataFrame:
    """Return obs or var, which `anndata.experimental.read_lazy` leaves on disk, in memory."""
    return frame if isinstance(frame, pd.DataFrame) else frame.to_memory()


def obs_column(adata: AnnData, key: str) -> pd.Series:
    if key not in adata.obs.columns:
        raise InputError(f"adata.obs has no column {key!r}; it has {list(adata.obs.columns)}")
    lazy = not isinstance(adata.obs, pd.DataFrame)
    return table(adata.obs[[key]])[key] if lazy else adata.obs[key]


def select(adata: AnnData, cells: Cells, name: str, groupby: str | None = None) -> Array:
    """Return the row numbers of the chosen cells."""
    return np.concatenate(choose(adata, cells, name, groupby))


def choose(adata: AnnData, cells: Cells, name: str, groupby: str | None) -> list[Array]:
    """Return the rows of each cell type that is named, or else those of all the chosen cells."""
    if isinstance(cells, Mapping):
        groups = [np.flatnonzero(_matching(adata, cells, name))]
    else:
        groups = _typed(adata, cells, groupby) or [_listed(adata, cells, name)]
    if not len(groups[0]):
        raise InputError(f"{name} selects no cell; pass at least one")
    return groups


def _typed(adata: AnnData, cells: Any, groupby: str | None) -> list[Array]:
    """Return the rows of each of some cell types. The name of a cell comes before a type's."""
    names = list(cells) if isinstance(cells, list | tuple) else [cells]
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "OUT":
        names = cells.ravel().tolist()
    if not all(isinstance(name, str) and name not in adata.obs_names for name in names):
        return []
    if (key := type_column(adata, groupby, None)) is None:
        return []
    types = obs_column(adata, key).astype(str).to_numpy()
    groups = [np.flatnonzero(types == name) for name in names]
    return groups if all(map(len, groups)) else []


def _matching(adata: AnnData, values: Mapping[str, Any], name: str) -> Array:
    mask = np.ones(adata.n_obs, dtype=bool)
    for key, wanted in values.items():
        column = obs_column(adata, key)
        wanted = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
        present = column.dropna().unique().tolist()
        if absent := [value for value in wanted if value not in present]:
            raise InputError(
                f"{name} asks for {absent}, which adata.obs[{key!r}] lacks; it has {present[:30]}"
            )
        mask &= column.isin(wanted).to_numpy()
    return mask


def _listed(adata: AnnData, cells: Any, name: str) -> Array:
    if isinstance(cells, pd.Series) and cells.dtype.kind == "b":
        if cells.index.dtype.kind not in "iu" and not cells.index.equals(adata.obs_names):
            raise InputError(f"{name} is a mask over other cells; build it from this adata.obs")
        cells = cells.fillna(False).astype(bool)
    given = np.atleast_1d(sorted(cells) if isinstance(cells, set) else cells)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "biuOUT"):
        raise InputTypeError(
            f"{name} must be cell names, row numbers, a mask, or a dict like {{'cell_type': 'A'}}"
        )
    if given.dtype.kind == "b":
        if len(given) != adata.n_obs:
            raise InputError(f"{name} is a mask of {len(given)} values for {adata.n_obs} cells")
        return np.flatnonzero(given)
    if given.dtype.kind in "iu":
        if len(outside := given[(given < 0) | (given >= adata.n_obs)]):
            raise InputError(f"{name} has the row {outside[0]}; pass rows 0 to {adata.n_obs - 1}")
        return given
    given = given.astype(object)
    rows = np.asarray(adata.obs_names.get_indexer_for(given))
    if (rows < 0).any():
        unknown = str(given[~np.isin(given, adata.obs_names)][0])
        raise InputError(
            f"{name} has {unknown!r}, which is not in adata.obs_names, nor a cell type; "
            f"to choose by a column of obs, pass {{'<column>': {unknown!r}}}"
        )
    if len(rows) != len(given):
        twice = adata.obs_names[adata.obs_names.duplicated()].intersection(given)[0]
        raise InputError(
            f"{name} has {twice!r}, which names several cells; "
            "run adata.obs_names_make_unique() first, or pass row numbers"
        )
    return rows


def type_column(adata: AnnData, groupby: str | None, start: Cells | None) -> str | None:
    """Return the column of obs that holds the cell types, if there is one."""
    if groupby is not None:
        obs_column(adata, groupby)
        return groupby
    found = call("atl_type_column", progress=None, **column_kinds(adata, start))
    return found.info["column"] or None


def column_kinds(adata: AnnData, start: Cells | None) -> dict[str, list[str]]:
    """List the columns of obs by what they hold, and those that chose the `start` cells."""
    columns: dict[str, list[str]] = {"labels": [], "whole": [], "others": []}
    for key, dtype in adata.obs.dtypes.items():
        kind = "labels" if dtype.kind in "OUST" else "whole" if dtype.kind in "iu" else "others"
        columns[kind].append(str(key))
    return columns | {"chosen": [str(key) for key in start] if isinstance(start, Mapping) else []}


def name_list(given: str | Sequence[str] | None) -> list[str] | None:
    """Return one name or several as a list."""
    if given is None:
        return None
    return list(map(str, given)) if pd.api.types.is_list_like(given) else [str(given)]


def parameters(**values: object) -> dict[str, object]:
    """Drop what is None, which older versions of anndata cannot write."""
    return {name: value for name, value in values.items() if value is not None}


def write(adata: AnnData, copy: bool, **slots: Mapping[str, Any]) -> AnnData | None:
    """Store finished results, by slot and key. Tools end here, so a failure changes nothing."""
    if copy or adata.is_view:
        actual = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
        if copy:
            adata = actual
        else:
            # As scanpy does; anndata's own way with a view fails on a backed one.
            adata._init_as_actual(actual)
    for slot, entries in slots.items():
        for key, value in entries.items():
            getattr(adata, slot)[key] = value
    return adata if copy else None
