"""Runs a step of the engine's analysis on an AnnData: fetches what it asks for, stores the rest."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _dask
from .._call import Handle, Result
from .._errors import InputError, InputTypeError
from .._field import VectorField
from .._matrix import Array, MatrixLike, column, matrix
from ._data import (
    AnnData,
    Cells,
    choose,
    column_kinds,
    coordinates,
    dense,
    obs_column,
    pd,
    require,
    select,
    stored,
    stored_bytes,
    table,
    write,
)
from ._dataset import Dataset, Reply, run

Function: TypeAlias = Callable[[Array], MatrixLike]
#: A key of uns (a field of dynamo's), obsm or layers, or the field itself. None looks for one.
FieldLike: TypeAlias = str | VectorField | Function | None

_SLOTS = {"column": "obs", "table": "obsm", "record": "uns"}
_TOOLS = "learn", "direction", "pseudotime", "branches", "fates", "lineages", "phase", "compare"
_WORDS = {tool: f"al.tl.{tool}" for tool in (*_TOOLS, "integrate", "fixed_points")} | {
    "states": "al.tl.terminal_states",
    "least_action_path": "al.tl.least_action_path",
    "column": "adata.obs['{}']",
    "record": "uns['{}']",
}
_BLOCK_VALUES = 1 << 22


class Outcome(NamedTuple):
    """What a step has found: values to store by slot and key, others to return, and a summary."""

    slots: dict[str, dict[str, Any]]
    results: dict[str, Any]
    summary: list[str]

    def store(self, adata: AnnData, copy: bool, verbose: bool = False) -> AnnData | None:
        self.tell(verbose)
        return write(adata, copy, **self.slots)

    def tell(self, verbose: bool) -> None:
        if verbose and self.summary:
            print(*self.summary, sep="\n")


def stored_points(adata: AnnData, atlas_key: str) -> tuple[str, Any]:
    """Return the stored atlas's representation and its columns, or no name if either is gone."""
    require(adata)
    record = adata.uns.get(atlas_key)
    params = record.get("params", {}) if isinstance(record, Mapping) else {}
    use_rep = str(params.get("use_rep", params.get("reduction", "")))
    for key in use_rep, f"X_{use_rep.lower()}":
        if key == "X" or key in adata.obsm:
            n_pcs = int(params.get("n_pcs", np.size(params.get("dims", ()))))
            width = adata.n_vars if key == "X" else adata.obsm[key].shape[1]
            return key, coordinates(adata, key, min(n_pcs, width))
    return use_rep, None


def step(
    name: str,
    adata: AnnData,
    atlas_key: str,
    arguments: Mapping[str, Any] | None = None,
    *,
    points: tuple[str, Any] | None = None,
    field: FieldLike = None,
    tested: Dataset | None = None,
    **options: Any,
) -> Outcome:
    """Run a step. `arguments` are those that choose cells or have a value for each."""
    use_rep, X = points or stored_points(adata, atlas_key)
    if callable(field) and not isinstance(field, VectorField):
        raise InputTypeError("field is a function; pass al.VectorField.fit(X, field(X)) here")
    if not isinstance(field, str | VectorField | None):
        raise InputTypeError(
            f"field is a {type(field).__name__}; pass a key, or al.VectorField.fit(X, V)"
        )
    host = _Host(adata, X, arguments or {}, options.get("groupby"))
    n_pcs = 0 if X is None else X.shape[1]
    datasets = {"dataset": Dataset(adata, use_rep, n_pcs, own_field=f"{atlas_key}_direction")}
    found = run(
        "atl_cells_step",
        datasets if tested is None else datasets | {"tested": tested},
        field._handle if isinstance(field, VectorField) else Handle(0, {}),
        fetch=host.fetch,
        step=name,
        atlas_key=atlas_key,
        field=field if isinstance(field, str) else None,
        columns=column_kinds(adata, host.arguments.get("start") if name == "fates" else None),
        block_rows=host.block_rows,
        words=_WORDS,
        **options,
    )
    outcome = Outcome({slot: {} for slot in _SLOTS.values()}, {}, found.info["summary"])
    for written in found.info["writes"]:
        slot, key, value = written["slot"], written["key"], _convert(adata, written, found)
        if slot == "record":
            outcome.slots["uns"].setdefault(key, {})[written["entry"]] = value
        else:
            (outcome.results if slot == "result" else outcome.slots[_SLOTS[slot]])[key] = value
    return outcome


def _convert(adata: AnnData, written: Mapping[str, Any], found: Result) -> Any:
    kind, names = written["kind"], written["names"]
    if kind == "plain":
        return _storable(written["value"])
    if kind == "frame":
        lists = written["value"]
        return pd.DataFrame({k: [np.nan if v is None else v for v in lists[k]] for k in names})
    values = found[written["array"]]
    if kind == "labels":
        return pd.Categorical.from_codes(values, names)
    if kind == "cells":
        return adata.obs_names[values].to_numpy(dtype=object)
    if names:
        # A slash in a column's name would make a group in the file.
        names = [name.replace("/", "_") for name in names]
        return pd.DataFrame(values, adata.obs_names, names, copy=False)
    return values


def _storable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _storable(part) for key, part in value.items()}
    return np.array(value, dtype=object) if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    """Return the text in a stored value, which is all that the engine reads of it."""
    if isinstance(value, Mapping):
        return {str(key): _plain(part) for key, part in value.items()}
    texts = [str(part) for part in np.ravel(value)]
    return texts[0] if len(texts) == 1 else texts


class _Host:
    """Answers the engine's requests for values."""

    def __init__(
        self, adata: AnnData, X: Any, arguments: Mapping[str, Any], groupby: str | None
    ) -> None:
        self.adata, self.X, self.arguments, self.groupby = adata, X, arguments, groupby
        self.block_rows = 0
        if X is not None and not isinstance(X, np.ndarray):
            sizes = X.chunks[0] if _dask.is_dask(X) else [_BLOCK_VALUES // max(X.shape[1], 1)]
            self.block_rows = max(1, *sizes)

    def fetch(self, asked: Mapping[str, Any]) -> Reply:
        slot, key, kind, adata = asked["slot"], asked["key"], asked["kind"], self.adata
        rows = slice(asked["skip"], asked["skip"] + (asked["n_rows"] or adata.n_obs))
        if slot == "points":
            return matrix("X", dense(self.X[rows])), {}
        if slot == "argument":
            return self._argument(key, kind)
        if slot == "column" and key in adata.obs.columns:
            return _column(key, obs_column(adata, key), kind)
        if slot == "table" and key in adata.obsm:
            values = adata.obsm[key]
            if not hasattr(values, "columns"):
                return matrix(key, dense(values[rows])), {}
            frame = table(values)  # a lazy one lists its columns in another order
            return matrix(key, frame.iloc[rows]), {"names": list(map(str, frame.columns))}
        record = adata.uns.get(key) if slot == "record" else None
        if not isinstance(record, Mapping) or (value := record.get(asked["entry"])) is None:
            return None, {}
        if kind == "plain":
            return None, {"value": _plain(value)}
        if kind == "cells":
            return column(key, np.flatnonzero(adata.obs_names.isin(np.ravel(dense(value))))), {}
        if kind == "bytes":
            return column(key, stored_bytes(value)), {}
        return matrix(key, dense(value)), {}

    def _argument(self, name: str, kind: str) -> Reply:
        adata, value = self.adata, self.arguments.get(name)
        if name == "default_root" and "iroot" in adata.uns:
            rows = select(adata, int(adata.uns["iroot"]), "adata.uns['iroot']")
            # A subset keeps the number, which then means another cell.
            print(f"the root is {adata.obs_names[rows[0]]!r}, row {rows[0]} by adata.uns['iroot']")
            return column(name, rows), {}
        if value is None:
            return None, {}
        if kind == "bytes":
            return column(name, value), {}
        if kind == "cells":
            return column(name, select(adata, value, name, self.groupby)), {}
        if kind == "labels":
            return _column(name, self._groups(value, name), kind)
        values, facts = _column(name, _per_cell(adata, value, name), kind)
        return values, facts | {"value": value if isinstance(value, str) else None}

    def _groups(self, cells: Cells, name: str) -> pd.Series:
        groups = np.full(self.adata.n_obs, np.nan)
        for group, rows in enumerate(choose(self.adata, cells, name, self.groupby)):
            groups[rows] = group
        return pd.Series(groups)


def _column(name: str, values: pd.Series, kind: str) -> Reply:
    if kind == "numbers" and values.dtype.kind in "biuf":
        return column(name, values.to_numpy(dtype=float, na_value=np.nan)), {}
    labels = pd.Categorical(values)
    names = list(labels.categories.astype(str))
    return column(name, labels.codes.astype(np.int32)), {"names": names, "ordered": labels.ordered}


def _per_cell(adata: AnnData, values: Any, name: str) -> pd.Series:
    if isinstance(values, str):
        return obs_column(adata, values)
    if np.shape(values) != (adata.n_obs,):
        raise InputError(
            f"{name} has shape {np.shape(values)}; "
            f"pass a column of adata.obs, or one value for each of the {adata.n_obs} cells"
        )
    named = isinstance(values, pd.Series) and values.index.dtype.kind not in "iu"
    if named and not values.index.equals(adata.obs_names):
        raise InputError(f"{name} is a series over other cells; build it from this adata.obs")
    return pd.Series(values)


def reviewed(adata: AnnData, result: str, key: str, entry: str) -> Mapping[str, Any]:
    """Return the record of a step's result, with a warning if it is out of date."""
    record = stored(adata, key, entry, f"{_WORDS[result]}(adata)")
    step("review", adata, str(record["params"]["atlas_key"]), result=result, key=key)
    return record
