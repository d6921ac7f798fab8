"""Problems that take one pass over a cloud and one solve, in memory or on Dask's workers."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _dask
from ._call import Result, call
from ._columns import names_of
from ._matrix import Array, column, matrix
from ._object import Object


class Problem:
    """The arguments of one of the engine's problems. They pickle, so a worker makes its own."""

    def __init__(
        self, function: str, models: tuple[Object, ...], arrays: dict[str, Any], **options: Any
    ) -> None:
        self._function, self._models, self._arrays, self._options = (
            function,
            models,
            arrays,
            options,
        )

    def _make(self, **how: Any) -> Object:
        handles = [model._handle for model in self._models]
        arrays = [None if a is None else matrix(name, a) for name, a in self._arrays.items()]
        made = call(self._function, *handles, *arrays, **self._options, **how)
        return Object._wrap(made.handle)

    def solve(self, X: Any, values: Any = None, **how: Any) -> Result:
        """Return the solution for the points and their rows of values, either of them lazy."""
        problem, blocks = self._make(**how), _dask.as_blocks(X)
        problem._handle.columns = problem._handle.columns or names_of(X)
        if blocks is None:
            sums = _sums(problem, X, None if values is None else np.asarray(values), 0, **how)
        else:
            sums = _dask.total(_block_sums, self, blocks, values)
        return problem._call("atl_problem_solve", column("sums", sums), **how)


def _sums(problem: Object, X: Any, values: Array | None, offset: int, **how: Any) -> Array:
    given = None if values is None else matrix("values", values)
    return problem._call("atl_problem_sums", matrix("X", X), given, offset=offset, **how)["sums"]


def _block_sums(problem: Problem, block: Any, values: Array | None, offset: int) -> Array:
    return _sums(problem._make(progress=False), block, values, offset, progress=False)


def answers(solution: Result, X: Any, types: Array | None = None, **how: Any) -> Array:
    """Return what a solution says of each cell, reading lazy cells a block at a time."""
    parts = []
    for block, start, end in _dask.in_turn(X):
        codes = None if types is None else matrix("types", types[start:end])
        parts.append(call("atl_answer", solution.handle, matrix("cells", block), codes, **how))
    return parts[0]["values"] if len(parts) == 1 else np.concatenate([p["values"] for p in parts])
