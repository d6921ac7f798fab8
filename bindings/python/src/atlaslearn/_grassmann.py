"""The Grassmannian and its online mean."""

from __future__ import annotations

from typing import Any

from ._atlas import Atlas
from ._call import call
from ._errors import InputError
from ._matrix import Array, MatrixLike, matrix
from ._object import Object

__all__ = ["Grassmann", "OnlineMean"]


class Grassmann(Atlas):
    """The manifold of `k`-dimensional subspaces of `n`-dimensional space.

    A point is any (n, k) matrix of full rank, and stands for the span of its columns. A batch
    has the shape (m, n, k). Results are orthonormal bases.
    """

    def __init__(self, n: int, k: int) -> None:
        self._handle = call("atl_grassmann", n=n, k=k).handle

    @property
    def n(self) -> int:
        """The dimension of the space."""
        return int(self._handle.info["n"])

    @property
    def k(self) -> int:
        """The dimension of the subspaces."""
        return int(self._handle.info["k"])

    @property
    def point_shape(self) -> tuple[int, ...]:
        """The shape (n, k) of one point or tangent vector."""
        return self.n, self.k

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.point_shape

    def __repr__(self) -> str:
        return f"Grassmann({self.n}, {self.k})"

    def identify_chart(self, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the centre of an Ehresmann chart in which a point's coordinates are at most 1.

        The centre is a basis of k coordinate axes, for `ingest`.
        """
        result = self._call("atl_identify_chart", self._points("X", X), n_threads=n_threads)
        return result.rows("points", self.point_shape)

    def ingest(self, center: MatrixLike, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return ``X @ inv(C.T @ X) - C``, the coordinates in the chart centred at any point C.

        They are a tangent vector at `center`, and ``retract(center, coordinates)`` undoes this.
        """
        points = self._points("center", center), self._points("X", X)
        result = self._call("atl_ingest", *points, n_threads=n_threads)
        return result.rows("vectors", self.point_shape)

    def geodesic_power(
        self,
        center: MatrixLike,
        n: int,
        p: float | None = None,
        *,
        scaling: str | None = None,
        seed: int | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Draw `n` samples of the geodesic power distribution, whose mean is `center`.

        Each is a uniform point at some distance d, pulled in to ``d * (d / diameter) ** p``;
        `p` is 2 by default. A `scaling` of "paper" overstates the diameter, for far tighter
        samples. Returns a stack of orthonormal bases.
        """
        result = self._call(
            "atl_geodesic_power",
            self._points("center", center),
            n=n,
            p=p,
            scaling=scaling,
            seed=seed,
            n_threads=n_threads,
            progress=progress,
        )
        return result["points"].reshape(-1, self.n, self.k)

    def online_mean(self, method: str | None = None) -> OnlineMean:
        """Start an estimate of the Frechet mean of a stream of subspaces.

        Besides "default", `method` may name a baseline: "paper", "gifee", "exp_log" or
        "retraction".

        Returns an `OnlineMean` that has no samples yet.
        """
        return OnlineMean(self, method)


class OnlineMean(Object):
    """A running Frechet mean in constant memory, made by `Grassmann.online_mean`.

    `grassmann` is the manifold, and `method` is as in `Grassmann.online_mean`.
    """

    def __init__(self, grassmann: Grassmann, method: str | None = None) -> None:
        self._handle = grassmann._call("atl_online_mean", method=method).handle
        self._shape = grassmann.point_shape

    def update(self, samples: MatrixLike, *, progress: bool | None = None) -> OnlineMean:
        """Take in `samples` of full rank, one (n, k) or a batch (m, n, k), and return self.

        If a sample is refused, none of the batch is taken in.
        """
        points = matrix("samples", samples, self._shape)
        self._call("atl_online_mean_update", points, progress=progress)
        return self

    @property
    def mean(self) -> Array:
        """An orthonormal basis (n, k) of the estimate."""
        result = self._call("atl_online_mean_estimate")
        if not result.info["count"]:
            raise InputError("the mean has no samples yet; call update first")
        return result["mean"]

    @property
    def count(self) -> int:
        """The number of samples taken in."""
        return int(self._call("atl_online_mean_estimate").info["count"])

    def __repr__(self) -> str:
        return f"OnlineMean(Grassmann{self._shape}, count={self.count})"
