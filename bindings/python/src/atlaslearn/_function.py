"""Smooth functions on an atlas: its eigenfunctions, and fits to values."""

from __future__ import annotations

import json
from typing import Any, Literal

import numpy as np

from . import _dask
from ._charts import Charts
from ._errors import InputError
from ._matrix import Array, MatrixLike, matrix, numbers
from ._object import Model
from ._problem import Problem

__all__ = ["Function"]


class Function(Model, kind="function"):
    """One or more smooth functions on an atlas, from its ``eigenfunctions`` or ``fit_function``.

    Call it with points (n, D) for their values: (n, k), or (n,) after a fit to a vector.
    They are NaN, with a warning, far from the atlas and in a component without labels.
    """

    def __init__(self) -> None:
        raise InputError("make a Function with an atlas's eigenfunctions or fit_function")

    def _about(self, name: str) -> Any:
        description = self._handle.info["description"]
        return {**description, **json.loads(description["note"] or "{}")}.get(name)

    def __call__(self, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the function's values at each point."""
        if _dask.is_dask(X):
            shape = () if self._about("vector") else (self._handle.info["n_columns"],)
            return _dask.Mapped(lambda block, _: self(block), X).array(shape, np.float64)
        found = self._call("atl_function_evaluate", matrix("X", X), n_threads=n_threads)
        return found.rows("values")[..., 0] if self._about("vector") else found.rows("values")

    def gradient(self, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the ambient gradients, (n, k, D) or (n, D). On thin charts they are tangent."""
        found = self._call("atl_function_gradient", matrix("X", X), n_threads=n_threads)
        gradients = found.rows("gradients")
        return gradients[..., 0, :] if self._about("vector") else gradients

    def classify(self, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the class whose column is greatest at each point, or None where they are NaN."""
        if self.classes is None:
            raise InputError("the function has no classes; pass fit_function labels, such as text")
        scores = np.asarray(self(X, n_threads=n_threads))
        best = np.where(np.isnan(scores[..., 0]), -1, scores.argmax(axis=-1))
        return np.asarray(np.array([*self.classes, None], dtype=object)[best])

    @property
    def values(self) -> Array | None:
        """The eigenvalues, rising from 0, or None for a fit."""
        values = self._about("eigenvalues")
        return None if values is None else np.array(values, dtype=np.float64)

    @property
    def classes(self) -> list[Any] | None:
        """The class of each column, after a fit to labels."""
        classes = self._about("classes")
        return None if classes is None else list(classes)

    @property
    def error(self) -> float:
        """The RMS error of a fit's values when they were held out; 0 for eigenfunctions."""
        return float(self._about("error"))

    def __repr__(self) -> str:
        info = self._handle.info
        return f"Function(ambient_dim={info['ambient_dim']}, n_columns={info['n_columns']})"


class FunctionMethods(Charts):
    """The calculus of an atlas."""

    def eigenfunctions(
        self,
        n: int = 10,
        measure: Literal["volume", "data"] | None = None,
        *,
        X: MatrixLike | None = None,
        seed: int = 0,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Function:
        """Return the first `n` eigenfunctions of the Laplacian, each with a mean square of 1.

        `measure` is "volume", the default, for the Laplace-Beltrami operator, or "data" for
        diffusion in the density of the training points, or of `X` if that is given, which may be
        a Dask array. Soft charts have no volume, and always take the data's measure.
        """
        options: dict[str, Any] = {"n": n, "measure": measure, "seed": seed}
        how: dict[str, Any] = {"n_threads": n_threads, "progress": progress}
        if X is None:
            return Function._wrap(self._call("atl_eigenfunctions", **options, **how).handle)
        problem = Problem("atl_spectrum_problem", (self,), {}, **options)
        return Function._wrap(problem.solve(X, **how).handle)

    def fit_function(
        self,
        X: MatrixLike,
        values: Any,
        *,
        seed: int = 0,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Function:
        """Fit a smooth function to `values` at the points `X`, with smoothing chosen by validation.

        `values` is (n,) or (n, k), where NaN means unlabelled. Text or a categorical gives a
        column for each class, for `Function.classify`; None, NaN and "" are then unlabelled.

        Returns a `Function`, to be called on any points.
        """
        table, note = _as_columns(values)
        shape: tuple[int, ...] = getattr(X, "shape", ())
        if len(shape) == 2 and len(table) != shape[0]:
            raise InputError(
                f"values has {len(table)} rows and X has {shape[0]}; "
                "pass one for each point, with NaN where it is unlabelled"
            )
        options = {"n_columns": table.shape[1], "note": json.dumps(note), "seed": seed}
        problem = Problem("atl_regression_problem", (self,), {}, **options)
        solution = problem.solve(X, table, n_threads=n_threads, progress=progress)
        return Function._wrap(solution.handle)


def _as_columns(values: Any) -> tuple[Any, dict[str, Any]]:
    """Return numbers with a row for each point, and what restores their meaning."""
    categorical = str(getattr(values, "dtype", "")) == "category"
    table = values if _dask.is_dask(values) else np.asarray(values)
    if table.ndim not in (1, 2):
        raise InputError(f"values has shape {table.shape}; pass one value or one row a point")
    text = table.dtype.kind in "OUS" and any(isinstance(v, str | bytes) for v in table.flat)
    if table.ndim == 1 and (categorical or text):
        objects = np.asarray(values, dtype=object)
        labels = [v if isinstance(v, str | int | float) else _plain(v) for v in objects]
        labels = [None if v == "" or v != v else v for v in labels]
        classes = sorted(set(labels) - {None}, key=lambda v: (isinstance(v, str), v))
        column = {name: i for i, name in enumerate([*classes, None])}
        rows = np.vstack([np.eye(len(classes)), np.full(len(classes), np.nan)])
        return rows[[column[v] for v in labels]], {"classes": classes}
    if not _dask.is_dask(table):
        table = numbers("values", table)
    return (table[:, None], {"vector": True}) if table.ndim == 1 else (table, {})


def _plain(label: object) -> object:
    """Return a label as JSON can hold it, and None for any way of saying that it is missing."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, bytes):
        return label.decode()
    return label if isinstance(label, str | int | float) else None
