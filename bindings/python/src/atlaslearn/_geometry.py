"""Riemannian geometry on any atlas."""

from __future__ import annotations

from typing import Literal, overload

from ._call import Result
from ._charts import Charts
from ._matrix import Array, MatrixLike, column

__all__: list[str] = []


class GeometryMethods(Charts):
    """The geometric methods of `Atlas`.

    Each projects its points first, and keeps only the tangent part of a vector.
    """

    def distance(
        self,
        X: MatrixLike,
        Y: MatrixLike,
        *,
        method: str | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the geodesic distance between `X` and `Y`, row by row; inf across components.

        The `method` is "accurate", or a faster approximation: "graph", the shortest route
        through the net, or "naive", the straight line in a chart where one holds both points.
        From one point to many thousands, `pairwise_distances` is far faster.
        """
        points = self._points("X", X), self._points("Y", Y)
        result = self._call(
            "atl_distance", *points, method=method, n_threads=n_threads, progress=progress
        )
        return result.rows("distances")

    def pairwise_distances(
        self,
        X: MatrixLike,
        Y: MatrixLike | None = None,
        *,
        method: str | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the distances (n, m) from every row of `X` to every row of `Y`, or of `X`.

        One point in place of a batch drops its axis. The `method` is one of `distance`'s, or
        "interpolated", which finds geodesics only to the net's nodes and suits millions of
        points. The default, "auto", interpolates if `X` or `Y` has over 5,000 rows.
        """
        rows = self._points("X", X)
        columns = None if Y is None else self._points("Y", Y)
        result = self._call(
            "atl_pairwise_distances",
            rows,
            columns,
            method=method,
            n_threads=n_threads,
            progress=progress,
        )
        row, col = (0 if side.single else slice(None) for side in (rows, columns or rows))
        return result["distances"][row, col]

    def geodesic(
        self,
        X: MatrixLike,
        Y: MatrixLike,
        n_points: int | None = None,
        *,
        method: str | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return `n_points` (50) evenly spaced points on the shortest path from `X` to `Y`.

        The shape is (n_points, D), or (n, n_points, D) for a batch. The path goes round holes
        in the data. The `method` is "accurate", or "graph" for the route through the net.
        """
        points = self._points("X", X), self._points("Y", Y)
        result = self._call(
            "atl_geodesic",
            *points,
            n_points=n_points,
            method=method,
            n_threads=n_threads,
            progress=progress,
        )
        return result.rows("points", self.point_shape)

    @overload
    def exp(
        self,
        X: MatrixLike,
        V: MatrixLike,
        *,
        return_edge: Literal[False] = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array: ...
    @overload
    def exp(
        self,
        X: MatrixLike,
        V: MatrixLike,
        *,
        return_edge: Literal[True],
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Array, Array]: ...
    def exp(
        self,
        X: MatrixLike,
        V: MatrixLike,
        *,
        return_edge: bool = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array | tuple[Array, Array]:
        """Return the end of the geodesic that leaves `X` with velocity `V`.

        A geodesic that meets the data's edge stops there, with an `AtlasWarning`.
        With `return_edge` there is no warning, and a second array flags those rows.
        """
        arguments = self._points("X", X), self._points("V", V)
        result = self._call(
            "atl_exp", *arguments, return_edge=return_edge, n_threads=n_threads, progress=progress
        )
        points = result.rows("points", self.point_shape)
        return (points, result.rows("edge").astype(bool)) if return_edge else points

    def log(
        self,
        X: MatrixLike,
        Y: MatrixLike,
        *,
        method: str | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the tangent vector at `X` that points along the shortest path to `Y`.

        Its length is their distance. Points in different components are an error. The `method`
        is "accurate", or "retraction" to sum coordinate differences along the net's route.
        """
        points = self._points("X", X), self._points("Y", Y)
        result = self._call(
            "atl_log", *points, method=method, n_threads=n_threads, progress=progress
        )
        return result.rows("vectors", self.point_shape)

    def transport(
        self,
        X: MatrixLike,
        Y: MatrixLike,
        V: MatrixLike,
        *,
        method: str | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return `V`, carried from `X` to `Y` parallel along the shortest path.

        The `method` is "accurate", which keeps lengths and angles, or "identity", which keeps
        the vector's chart coordinates along the net's route.
        """
        arguments = self._points("X", X), self._points("Y", Y), self._points("V", V)
        result = self._call(
            "atl_transport", *arguments, method=method, n_threads=n_threads, progress=progress
        )
        return result.rows("vectors", self.point_shape)

    def mean(
        self,
        X: MatrixLike,
        weights: MatrixLike | None = None,
        *,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the Frechet mean: the point with the least weighted squared distance to `X`."""
        arguments = self._points("X", X), None if weights is None else column("weights", weights)
        result = self._call("atl_mean", *arguments, n_threads=n_threads, progress=progress)
        return result["mean"].reshape(self.point_shape)

    def sample(
        self,
        n: int,
        seed: int | None = None,
        *,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return `n` points drawn uniformly by volume, whatever the data's density."""
        result = self._call("atl_sample", n=n, seed=seed, n_threads=n_threads, progress=progress)
        return result["points"].reshape((-1, *self.point_shape))

    @overload
    def scalar_curvature(
        self,
        X: MatrixLike,
        *,
        return_error: Literal[False] = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array: ...
    @overload
    def scalar_curvature(
        self,
        X: MatrixLike,
        *,
        return_error: Literal[True],
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Array, Array]: ...
    def scalar_curvature(
        self,
        X: MatrixLike,
        *,
        return_error: bool = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array | tuple[Array, Array]:
        """Return the scalar curvature: d (d - 1) on a unit sphere, twice Gauss's on a surface.

        With `return_error`, a second array holds its standard error from the fit.
        A value within two or three of those from zero may be noise.
        """
        result = self._call(
            "atl_scalar_curvature", self._points("X", X), n_threads=n_threads, progress=progress
        )
        return _curvature(result, return_error)

    @overload
    def sectional_curvature(
        self,
        X: MatrixLike,
        U: MatrixLike,
        V: MatrixLike,
        *,
        return_error: Literal[False] = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array: ...
    @overload
    def sectional_curvature(
        self,
        X: MatrixLike,
        U: MatrixLike,
        V: MatrixLike,
        *,
        return_error: Literal[True],
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Array, Array]: ...
    def sectional_curvature(
        self,
        X: MatrixLike,
        U: MatrixLike,
        V: MatrixLike,
        *,
        return_error: bool = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array | tuple[Array, Array]:
        """Return the curvature at `X` of the plane of `U` and `V`: 1 on a unit sphere.

        With `return_error`, a second array holds its standard error from the fit.
        """
        arguments = self._points("X", X), self._points("U", U), self._points("V", V)
        result = self._call(
            "atl_sectional_curvature", *arguments, n_threads=n_threads, progress=progress
        )
        return _curvature(result, return_error)


def _curvature(result: Result, return_error: bool) -> Array | tuple[Array, Array]:
    values = result.rows("curvature")
    return (values, result.rows("standard_error")) if return_error else values
