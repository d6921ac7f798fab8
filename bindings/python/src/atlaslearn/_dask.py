"""Runs the engine on the blocks of a Dask array, where they are. Dask is imported only for one."""

from __future__ import annotations

import importlib
import importlib.util
import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from ._call import Handle, call
from ._errors import InputError
from ._matrix import Array, Matrix, column, matrix, numbers
from ._object import Model, from_bytes

_M = TypeVar("_M", bound=Model)


def is_dask(value: object) -> bool:
    return hasattr(value, "__dask_graph__") and hasattr(value, "chunks")


def as_blocks(value: Any) -> Any:
    """Return a Dask array of whole rows for a Dask, Zarr or HDF5 array, and otherwise None."""
    if is_dask(value):
        return _by_rows(value)
    on_disk = type(value).__module__.split(".")[0] in ("zarr", "h5py")
    if on_disk and getattr(value, "ndim", 0) == 2 and importlib.util.find_spec("dask"):
        return importlib.import_module("dask.array").from_array(value, chunks=("auto", -1))
    return None


def _by_rows(array: Any) -> Any:
    if array.ndim != 2:
        raise InputError(f"X has shape {array.shape}; pass a matrix with one point a row")
    if np.isnan(array.shape).any():
        raise InputError("X has blocks of unknown size; call X.compute_chunk_sizes() first")
    return array.rechunk({1: -1})


def _blocks(array: Any) -> Iterator[tuple[Any, int, int]]:
    """Yield each block's task, its first row and the row after its last."""
    start = 0
    for block, rows in zip(array.to_delayed().ravel(), array.chunks[0], strict=True):
        yield block, start, start + rows
        start += rows


def _once(value: object) -> Any:
    """Put a value in the graph once, for many tasks to share."""
    delayed = importlib.import_module("dask").delayed
    return delayed(operator.getitem)(delayed([value], pure=False, traverse=False), 0)


def _checked(block: Any, offset: int) -> Array:
    """Return a block's values, or name the first bad one by its row in the whole array."""
    values = numbers("X", block)
    bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        row, col = bad[0]
        raise InputError(
            f"X has {values[row, col]} at row {offset + row}, column {col}; "
            "remove or fill in that row"
        )
    return values


def _take(block: Any, offset: int, rows: Array) -> Array:
    return _checked(block, offset)[rows]


def _survey(marks: Array, block: Any, options: dict[str, Any]) -> Array:
    arguments = matrix("sample", marks), matrix("X", block)
    return call("atl_plan_survey", *arguments, progress=False, **options)["points"]


def _moments(model: bytes, block: Any, options: dict[str, Any]) -> Array:
    atlas: Model = from_bytes(model)
    return atlas._call("atl_plan_moments", matrix("X", block), progress=False, **options)["moments"]


def _total(tasks: list[Any]) -> Any:
    """Add in pairs, in a fixed order, so that few partial sums are held at once."""
    add = importlib.import_module("dask").delayed(operator.add)
    while len(tasks) > 1:
        tasks = [
            add(*tasks[i : i + 2]) if i + 1 < len(tasks) else tasks[i]
            for i in range(0, len(tasks), 2)
        ]
    return tasks[0]


def total(function: Callable[..., Array], shared: object, array: Any, values: Any) -> Array:
    """Sum ``function(shared, block, its rows of values, first_row)`` over the blocks."""
    task, once = importlib.import_module("dask").delayed(function), _once(shared)
    tasks = [
        task(once, block, None if values is None else values[start:end], start)
        for block, start, end in _blocks(array)
        if start < end
    ]
    return cast("Array", _total(tasks).compute())


def in_turn(value: Any) -> Iterator[tuple[Any, int, int]]:
    """Yield each block of a lazy array in memory, with its rows, or else the whole value."""
    array = as_blocks(value)
    if array is None:
        yield value, 0, len(value)
        return
    for block, start, end in _blocks(array):
        yield _checked(block.compute(), start), start, end


def learn(
    array: Any, centers: Matrix | None, options: dict[str, Any], wrap: Callable[[Handle], _M]
) -> tuple[_M, bool]:
    """Return the atlas, and whether the points were streamed rather than gathered.

    Returns
    -------
    LearnedAtlas
        Its ``report()`` says how well it fits.
    """
    dask = importlib.import_module("dask")
    options = options | {"n_points": array.shape[0], "ambient_dim": array.shape[1]}
    rows = call("atl_plan_rows", **options)["rows"]
    blocks = [block for block in _blocks(array) if block[1] < block[2]]
    parts = [
        dask.delayed(_take)(block, start, rows[slice(*rows.searchsorted([start, end]))] - start)
        for block, start, end in blocks
    ]
    anchors = np.concatenate(dask.compute(*parts))

    def each_block(function: Callable[..., Array], shared: object, **more: object) -> list[Any]:
        task, once = dask.delayed(function), _once(shared)
        return [task(once, block, options | more | {"offset": start}) for block, start, _ in blocks]

    streamed = len(rows) < array.shape[0]
    if streamed:
        survey = call("atl_plan_survey", matrix("sample", anchors), None, **options)
        remote = each_block(_survey, survey["marks"], remote=survey.info["remote"])
        anchors = np.concatenate([anchors, *dask.compute(*remote)])
    atlas = wrap(call("atl_plan_fit", matrix("X", anchors), centers, **options).handle)
    if streamed:
        moments = _total(each_block(_moments, atlas.to_bytes())).compute()
        atlas = wrap(atlas._call("atl_plan_refit", column("moments", moments), **options).handle)
    return atlas, streamed


def _apply(function: Callable[[Array, int], object], block: Any, offset: int) -> object:
    return function(_checked(block, offset), offset)


class Mapped:
    """The lazy results of ``function(block, first_row)`` on each block of rows."""

    def __init__(self, function: Callable[[Array, int], object], X: Any) -> None:
        task, shared = importlib.import_module("dask").delayed(_apply), _once(function)
        self._parts = [
            (task(shared, block, start), end - start) for block, start, end in _blocks(_by_rows(X))
        ]

    def array(self, shape: tuple[int, ...], dtype: DTypeLike, attribute: str = "") -> Array:
        """Join the results, or an attribute of each, which hold an item of `shape` a row."""
        arrays = importlib.import_module("dask.array")
        parts = [
            arrays.from_delayed(getattr(part, attribute) if attribute else part, (n, *shape), dtype)
            for part, n in self._parts
        ]
        return cast("Array", arrays.concatenate(parts))
