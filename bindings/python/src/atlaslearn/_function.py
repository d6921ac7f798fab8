"""Smooth functions on an atlas: its eigenfunctions, and fits to values."""

from __future__ import annotations

import json
from typing import Any, Literal

import numpy as np

from . import _dask
from ._charts import Charts
from ._errors import InputError
from ._labels import Labels, as_labels, as_values, first_known, warn_of_row_order
from ._matrix import Array, MatrixLike, matrix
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
        """Fit a smooth function to `values` at the points `X`, or spread their classes.

        `values` is (n,) or (n, k), where NaN or a mask means unlabelled, and validation chooses
        the smoothing. Text or a categorical gives the probability of each class, for
        `Function.classify`; None, NaN and "" are then unlabelled, and so is -1 among words.

        Returns a `Function`, to be called on any points.
        """
        how: dict[str, Any] = {"n_threads": n_threads, "progress": progress}
        warn_of_row_order(X, values)
        labels = as_labels(values)
        if labels is not None:
            return self._fit_classes(X, labels, seed=seed, **how)
        table = as_values(values)
        note = {"vector": True} if table.ndim == 1 else {}
        table = table[:, None] if table.ndim == 1 else table
        _check_rows(X, len(table))
        options = {"n_columns": table.shape[1], "note": json.dumps(note), "seed": seed}
        options["origin"] = first_known(table)
        problem = Problem("atl_regression_problem", (self,), {}, **options)
        return Function._wrap(problem.solve(X, table, **how).handle)

    def _fit_classes(
        self, X: MatrixLike, labels: Labels, *, seed: int, everywhere: bool = False, **how: Any
    ) -> Function:
        _check_rows(X, len(labels.codes))
        options = {"classes": labels.classes, "everywhere": everywhere, "seed": seed}
        arrays = {"labels": labels.codes[:, None]}
        problem = Problem("atl_classes_problem", (self,), arrays, **options)
        return Function._wrap(problem.solve(X, **how).handle)


def _check_rows(X: MatrixLike, rows: int) -> None:
    shape: tuple[int, ...] = getattr(X, "shape", ())
    if len(shape) == 2 and rows != shape[0]:
        raise InputError(
            f"values has {rows} rows and X has {shape[0]}; "
            "pass one for each point, with NaN where it is unlabelled"
        )
