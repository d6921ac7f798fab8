"""Where a field stands still on an atlas, and the likeliest way against it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._call import Handle
from ._charts import Charts
from ._errors import InputTypeError
from ._field import VectorField
from ._matrix import Array, MatrixLike

__all__ = ["ActionPath", "FixedPoints"]


@dataclass(frozen=True, eq=False)
class FixedPoints:
    """The zeros of a field's tangent part, attractors first."""

    #: (m, D).
    points: Array
    #: (m,): "attractor", "saddle", "repeller" or "neutral".
    stability: Array
    #: (m, dim), complex: those of the derivative in the tangent space, by falling real part.
    #: Among soft charts they are NaN past the directions that count.
    eigenvalues: Array
    #: (m,): True for an attractor among soft charts where the field does not vanish, but points
    #: past the last cells, so that paths rest there.
    held: Array

    def __len__(self) -> int:
        return len(self.points)


@dataclass(frozen=True, eq=False)
class ActionPath:
    """The most likely way between two points under weak noise."""

    #: (n_points, D), evenly spaced.
    points: Array
    #: (n_points,), from 0. A path that meets a fixed point lingers there.
    times: Array
    #: (n_points,), the action spent up to each point.
    actions: Array
    #: That of the whole path.
    action: float


def _fitted(F: object) -> Handle:
    if not isinstance(F, VectorField):
        raise InputTypeError(f"F is a {type(F).__name__}; pass VectorField.fit(X, V)")
    return F._handle


class DynamicsMethods(Charts):
    """The methods of `Atlas` that analyse a field."""

    def fixed_points(
        self, F: VectorField, *, n_threads: int | None = None, progress: bool | None = None
    ) -> FixedPoints:
        """Find where the field's tangent part vanishes within the data.

        Among soft charts, the places where the data holds the flow are attractors too, and are
        marked as ``held``. The edge of a thin surface gives none.

        Returns the points, with the stability of each.
        """
        found = self._call("atl_fixed_points", _fitted(F), n_threads=n_threads, progress=progress)
        return FixedPoints(
            found["points"].reshape(-1, *self.point_shape),
            np.array(found.info["stability"], dtype=str),
            found["real"] + 1j * found["imaginary"],
            found["held"].astype(bool),
        )

    def least_action_path(
        self,
        F: VectorField,
        x: MatrixLike,
        y: MatrixLike,
        n_points: int = 100,
        *,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> ActionPath:
        """Find the path from the point `x` to `y`, over any time, with the least action.

        The action is ``1/2 * integral(|dx/dt - v|^2 dt)``, for the field's tangent part ``v``.
        Under the `noise` sigma of `integrate`, the transition's rate is about
        ``exp(-action / sigma**2)``.
        """
        ends = self._points("x", x), self._points("y", y)
        how = {"n_points": n_points, "n_threads": n_threads, "progress": progress}
        found = self._call("atl_least_action_path", _fitted(F), *ends, **how)
        points = found["points"].reshape(-1, *self.point_shape)
        return ActionPath(points, found["times"], found["actions"], float(found["actions"][-1]))
