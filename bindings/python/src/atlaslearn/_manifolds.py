"""Atlases known in closed form."""

from __future__ import annotations

from typing import Any

from ._atlas import Atlas
from ._call import call
from ._matrix import Array, MatrixLike, column

__all__ = ["KleinBottle", "Sphere", "Torus"]


class Sphere(Atlas):
    """The unit sphere of dimension `dim` (2), in `dim` + 1 dimensions."""

    def __init__(self, dim: int | None = None) -> None:
        self._handle = call("atl_sphere", dim=dim).handle

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.dim,)

    def __repr__(self) -> str:
        return f"Sphere({self.dim})"


class Torus(Atlas):
    """The torus of revolution about the third axis, with radii `major` (2) and `minor` (1)."""

    def __init__(self, major: float | None = None, minor: float | None = None) -> None:
        self._handle = call("atl_torus", major=major, minor=minor).handle

    @property
    def major(self) -> float:
        """The distance from the axis to the middle of the tube."""
        return float(self._handle.info["major"])

    @property
    def minor(self) -> float:
        """The radius of the tube."""
        return float(self._handle.info["minor"])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.major, self.minor)

    def __repr__(self) -> str:
        return f"Torus({self.major}, {self.minor})"


class KleinBottle(Atlas):
    """The Klein bottle of high-contrast 3 x 3 image patches, in 9 dimensions.

    A patch is ``cos(phi) r**2 + sin(phi) r``, with ``r = x cos(theta) + y sin(theta)``, for x and
    y in (-1, 0, 1) and x slowest. (theta + pi, phi) is the same patch as (theta, -phi).
    """

    def __init__(self) -> None:
        self._handle = call("atl_klein_bottle").handle

    def from_polar(self, theta: MatrixLike, phi: MatrixLike) -> Array:
        """Return the patches (n, 9) with the polar coordinates `theta` and `phi`."""
        angles = column("theta", theta), column("phi", phi)
        return self._call("atl_klein_from_polar", *angles).rows("points")

    def to_polar(self, X: MatrixLike) -> tuple[Array, Array]:
        """Return theta, in [0, pi], and phi, in [0, 2 pi], of the nearest patch to each point."""
        result = self._call("atl_klein_to_polar", self._points("X", X))
        return result.rows("theta"), result.rows("phi")

    def patch_class(self, X: MatrixLike) -> Array:
        """Return 0 for convex patches (phi within 0.1 of 0), 1 for concave (of pi), else -1."""
        return self._call("atl_klein_patch_class", self._points("X", X)).rows("class")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def __repr__(self) -> str:
        return "KleinBottle()"
