"""Reads labels and values as NumPy, pandas, Polars and Arrow hold them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from . import _dask
from ._call import warn
from ._errors import InputError
from ._matrix import Array, is_instance, numbers


class Labels(NamedTuple):
    """Classes, and each row's position among them, which is -1 if it has none."""

    classes: list[Any]
    codes: Array


def as_labels(values: Any) -> Labels | None:
    """Return the labels in a column of text, categories or intervals, and None for numbers."""
    column = _only_column(values)
    if _dask.is_dask(column) and column.dtype.kind not in "OUST":
        return None
    kind = str(getattr(column, "type", None) or getattr(column, "dtype", "")).lower()
    categorical = kind.startswith(("categor", "dictionary", "enum", "interval"))
    array = _as_array(column)
    if array.ndim != 1 or not (categorical or array.dtype.kind in "OUST"):
        return None
    items = array.tolist()
    if not categorical and not any(isinstance(v, str | bytes) or _is_range(v) for v in items):
        return None
    labels = [_plain(item) for item in items]
    classes = sorted(set(labels) - {None}, key=lambda v: (isinstance(v, str), v))
    position = {None: -1} | {name: i for i, name in enumerate(classes)}
    return Labels(classes, np.array([position[label] for label in labels], dtype=np.int32))


def as_values(values: Any) -> Any:
    """Return a vector or a table of numbers, with NaN for any way of saying that one is missing."""
    table = values if _dask.is_dask(values) else _as_array(values)
    if table.ndim not in (1, 2):
        raise InputError(f"values has shape {table.shape}; pass one value or one row a point")
    if _dask.is_dask(table):
        return table
    if table.dtype.kind == "O":
        filled = [math.nan if _is_missing(item) else item for item in table.flat]
        table = np.array(filled, dtype=object).reshape(table.shape)
    return numbers("values", table)


def first_known(table: Any) -> Array | None:
    """Return the first row that is finite, if there is one."""
    known = np.asarray(np.isfinite(table).all(axis=1))
    return np.asarray(table[int(known.argmax())], dtype=np.float64) if known.any() else None


def warn_of_row_order(X: Any, values: Any) -> None:
    """Warn if two pandas objects name the same rows in different orders."""
    if all(is_instance(table, "pandas", "DataFrame", "Series") for table in (X, values)):
        rows, others = X.index, values.index
        if len(rows) == len(others) and not rows.equals(others) and rows.isin(others).all():
            mend = "pass values.loc[X.index] to pair them by name"
            warn([f"values has the rows of X in another order, and is read by position; {mend}"])


def _only_column(values: Any) -> Any:
    """Return the column of a table that has just one, and anything else as it is."""
    if getattr(values, "shape", ())[1:] != (1,):
        return values
    if is_instance(values, "pandas", "DataFrame"):
        return values.iloc[:, 0]
    if is_instance(values, "pyarrow", "Table", "RecordBatch"):
        return values.column(0)
    return values[:, 0]


def _as_array(values: Any) -> Array:
    """Convert without turning a missing item into a value, or a number into text."""
    if is_instance(values, "numpy.ma", "MaskedArray"):
        return np.where(values.mask, np.array(None), values.data.astype(object))
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        values = values.to_pylist()
    elif is_instance(values, "pandas", "Series", "Categorical") and values.dtype == "category":
        return np.asarray(values.astype(object))
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("values is not a matrix; all its rows must be equally long") from None
    text = array.dtype.kind in "US" and isinstance(values, list | tuple)
    return np.array(values, dtype=object) if text else array


def _is_range(item: object) -> bool:
    return is_instance(item, "pandas", "Interval", "Period")


def _is_missing(item: object) -> bool:
    return item is None or item is np.ma.masked or type(item).__name__ in ("NAType", "NaTType")


def _plain(label: object) -> Any:
    """Return a label as JSON can hold it, and None for any way of saying that it is missing."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, bytes):
        label = label.decode()
    if isinstance(label, float) and not math.isfinite(label):
        return None if math.isnan(label) else str(label)
    if isinstance(label, str | int | float):
        return None if label == "" else label
    return None if _is_missing(label) else str(label)
