"""The operations that define an atlas: its charts, and moves on its surface."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _dask
from ._call import Result
from ._matrix import Array, Matrix, MatrixLike, column, matrix
from ._object import Object


class Charts(Object):
    """The part of `Atlas` that the other parts build on."""

    @property
    def dim(self) -> int:
        """The dimension d of the manifold."""
        return int(self._handle.info["dim"])

    @property
    def ambient_dim(self) -> int:
        """The number D of values in a point."""
        return int(self._handle.info["ambient_dim"])

    @property
    def point_shape(self) -> tuple[int, ...]:
        """The shape of one point or tangent vector: (D,), or (n, k) on a Grassmannian."""
        return (self.ambient_dim,)

    @property
    def n_charts(self) -> int:
        """The number of charts."""
        return int(self._handle.info["n_charts"])

    @property
    def edges(self) -> Array:
        """The pairs of charts that overlap, as an (m, 2) array."""
        return self._call("atl_edges")["edges"]

    def __repr__(self) -> str:
        sizes = f"dim={self.dim}, ambient_dim={self.ambient_dim}, n_charts={self.n_charts}"
        return f"{type(self).__name__}({sizes})"

    def _points(self, name: str, value: MatrixLike) -> Matrix:
        """Convert ambient points or tangent vectors."""
        return matrix(name, value, self.point_shape)

    def _in_chart(self, function: str, chart: MatrixLike, xi: MatrixLike, **options: Any) -> Result:
        return self._call(function, column("chart", chart), matrix("xi", xi), **options)

    def locate(
        self, X: MatrixLike, *, n_threads: int | None = None, progress: bool | None = None
    ) -> tuple[Array, Array]:
        """Return the chart of each point (n,) and its coordinates there (n, d)."""
        found = self._call(
            "atl_locate", self._points("X", X), n_threads=n_threads, progress=progress
        )
        return found.rows("chart"), found.rows("xi")

    def embed(self, chart: MatrixLike, xi: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the points (n, D) with coordinates `xi`, each on its one chart, unblended."""
        return self._in_chart("atl_embed", chart, xi, n_threads=n_threads).rows(
            "points", self.point_shape
        )

    def jacobian(self, chart: MatrixLike, xi: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the derivative of `embed` by `xi`, of shape (n, D, d)."""
        return self._in_chart("atl_jacobian", chart, xi, n_threads=n_threads).rows("jacobian")

    def metric(self, chart: MatrixLike, xi: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the Riemannian metric J'J in the chart's coordinates, of shape (n, d, d)."""
        return self._in_chart("atl_metric", chart, xi, n_threads=n_threads).rows("metric")

    def in_domain(
        self, chart: MatrixLike, xi: MatrixLike, *, n_threads: int | None = None
    ) -> Array:
        """Return whether each `xi` lies in its chart's domain."""
        return (
            self._in_chart("atl_in_domain", chart, xi, n_threads=n_threads)
            .rows("inside")
            .astype(np.bool_)
        )

    def identify_new_chart(
        self, chart: MatrixLike, xi: MatrixLike, *, n_threads: int | None = None
    ) -> Array:
        """Return the chart that holds each point best, among its own and that one's neighbours."""
        return self._in_chart("atl_identify_new_chart", chart, xi, n_threads=n_threads).rows(
            "chart"
        )

    def transition(
        self, i: MatrixLike, j: MatrixLike, xi: MatrixLike, *, n_threads: int | None = None
    ) -> Array:
        """Return the coordinates in chart `j` of the point `xi` of chart `i`."""
        arguments = column("i", i), column("j", j), matrix("xi", xi)
        return self._call("atl_transition", *arguments, n_threads=n_threads).rows("xi")

    def transition_vector(
        self,
        i: MatrixLike,
        j: MatrixLike,
        xi: MatrixLike,
        tau: MatrixLike,
        *,
        n_threads: int | None = None,
    ) -> Array:
        """Return, in the coordinates of chart `j`, the vector `tau` at `xi` of chart `i`."""
        arguments = column("i", i), column("j", j), matrix("xi", xi), matrix("tau", tau)
        return self._call("atl_transition_vector", *arguments, n_threads=n_threads).rows("tau")

    def project(
        self, X: MatrixLike, *, n_threads: int | None = None, progress: bool | None = None
    ) -> Array:
        """Return the nearest point of the surface to each of `X`.

        On a learned atlas, the surface is the seam-free blend of the charts, and ends where
        the data does. A Dask array gives a lazy Dask array.
        """
        if _dask.is_dask(X):
            blocks = _dask.Mapped(lambda block, _: self.project(block, n_threads=n_threads), X)
            return blocks.array(self.point_shape, np.float64)
        result = self._call(
            "atl_project", self._points("X", X), n_threads=n_threads, progress=progress
        )
        return result.rows("points", self.point_shape)

    def tangent(
        self,
        X: MatrixLike,
        V: MatrixLike,
        *,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the part of each vector of `V` that is tangent to the surface at `X`."""
        arguments = self._points("X", X), self._points("V", V)
        result = self._call("atl_tangent", *arguments, n_threads=n_threads, progress=progress)
        return result.rows("vectors", self.point_shape)

    def retract(
        self,
        X: MatrixLike,
        V: MatrixLike,
        *,
        method: str | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Move from `X` along the tangent part of `V`, across any number of charts.

        This is a cheap stand-in for `exp`. A move stops at the data's edge.
        ``method="paper"`` takes straight lines in each chart, which jump at the seams.

        Returns the points reached. The default `method` does not depend on the charts.
        """
        arguments = self._points("X", X), self._points("V", V)
        result = self._call(
            "atl_retract", *arguments, method=method, n_threads=n_threads, progress=progress
        )
        return result.rows("points", self.point_shape)
