"""Principal flows and the principal boundary."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._atlas import Atlas
from ._call import Result
from ._errors import InputTypeError
from ._matrix import Array, MatrixLike, column
from ._object import Object

__all__ = ["PrincipalBoundary", "principal_boundary"]


class PrincipalBoundary(Object):
    """The curve that parts two classes on a surface; `principal_boundary` makes it.

    A closed curve ends with a copy of its first point.
    """

    #: The surface on which it lies.
    atlas: Atlas
    #: The points of the boundary (m, D), piece after piece.
    curve: Array
    #: The same, as one array for each connected piece, the longest first.
    pieces: list[Array]
    #: The points of the principal flow of class a, and of class b.
    flows: tuple[Array, Array]
    #: The same, as one array for each piece of each flow.
    flow_pieces: tuple[list[Array], list[Array]]
    #: The radius of each class's kernel.
    bandwidths: tuple[float, float]
    #: The share of the training points on the wrong side, each class counting half.
    training_error: float

    def __init__(self) -> None:
        raise InputTypeError("make a PrincipalBoundary with principal_boundary(A, X_a, X_b)")

    @classmethod
    def _from_result(cls, atlas: Atlas, result: Result) -> PrincipalBoundary:
        def pieces(name: str) -> list[Array]:
            return np.split(result[name], np.cumsum(result[f"{name}_sizes"]))[:-1]

        made = cls._wrap(result.handle)
        made.atlas = atlas
        made.curve, made.pieces = result["curve"], pieces("curve")
        made.flows = result["flow_a"], result["flow_b"]
        made.flow_pieces = pieces("flow_a"), pieces("flow_b")
        a, b = result.info["bandwidths"]
        made.bandwidths = float(a), float(b)
        made.training_error = float(result.info["training_error"])
        return made

    def __repr__(self) -> str:
        return (
            f"PrincipalBoundary(pieces={len(self.pieces)}, points={len(self.curve)}, "
            f"training_error={self.training_error:.3g})"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.atlas, self._call("atl_boundary_to_bytes")["bytes"].tobytes())

    def predict(
        self, X: MatrixLike, *, n_threads: int | None = None, progress: bool | None = None
    ) -> Array:
        """Return the class of each point's projection: 0 for a, 1 for b."""
        points = self.atlas._points("X", X)
        found = self._call("atl_predict", points, n_threads=n_threads, progress=progress)
        return found.rows("class")

    def signed_distance(
        self, X: MatrixLike, *, n_threads: int | None = None, progress: bool | None = None
    ) -> Array:
        """Return each projection's geodesic distance to the boundary, positive for class b.

        It is infinite on a component of the atlas that the boundary does not cross.
        """
        points = self.atlas._points("X", X)
        found = self._call("atl_signed_distance", points, n_threads=n_threads, progress=progress)
        return found.rows("distance")


def _restore(atlas: Atlas, data: bytes) -> PrincipalBoundary:
    result = atlas._call("atl_boundary_from_bytes", column("data", np.frombuffer(data, np.uint8)))
    return PrincipalBoundary._from_result(atlas, result)


def principal_boundary(
    A: Atlas,
    X_a: MatrixLike,
    X_b: MatrixLike,
    *,
    bandwidth: float | None = None,
    seed: int = 0,
    n_threads: int | None = None,
    progress: bool | None = None,
) -> PrincipalBoundary:
    """Find the Riemannian principal boundary between two classes of points.

    Parameters
    ----------
    A
        A 2-dimensional atlas.
    X_a, X_b
        The points of each class, which are projected onto the atlas.
    bandwidth
        The radius of the ball whose points steer a principal flow. By default
        each class gets its own, from its shape.
    seed
        Fixes the samples of the surface and of large classes.
    n_threads, progress
        As for `learn`.

    Returns
    -------
    PrincipalBoundary
        The curve, which classifies new points by their side of it.
    """
    if not isinstance(A, Atlas):
        raise InputTypeError(f"A is a {type(A).__name__}; pass an atlas, such as learn returns")
    result = A._call(
        "atl_principal_boundary",
        A._points("X_a", X_a),
        A._points("X_b", X_b),
        bandwidth=bandwidth,
        seed=seed,
        n_threads=n_threads,
        progress=progress,
    )
    return PrincipalBoundary._from_result(A, result)
