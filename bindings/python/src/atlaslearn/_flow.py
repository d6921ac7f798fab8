"""Paths that follow a vector field on an atlas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from . import _dask
from ._call import Result, call
from ._charts import Charts
from ._errors import InputError, InputTypeError
from ._field import VectorField
from ._matrix import Array, Matrix, MatrixLike, numbers

__all__ = ["Trajectories"]

_STATUS_NAMES = np.array(["end", "rest", "edge", "stalled"])


@dataclass(frozen=True, eq=False, repr=False)
class Trajectories:
    """Paths sampled at the same even times. A path that stopped stays where it stopped."""

    #: (n, n_steps + 1, D), the start first.
    points: Array
    #: (n_steps + 1,), from 0.
    times: Array
    #: (n, n_steps + 1), the chart that counts most near each point.
    charts: Array
    #: (n,): "end" (still moving), "rest", "edge" (of the data) or "stalled" (given up).
    status: Array

    def __repr__(self) -> str:
        lazy = _dask.is_dask(self.status)
        counts = "lazy" if lazy else dict(Counter(np.atleast_1d(self.status).tolist()))
        return f"Trajectories(shape={self.points.shape}, t_end={self.times[-1]:.4g}, {counts})"


class FlowMethods(Charts):
    """The methods of `Atlas` that integrate fields."""

    def integrate(
        self,
        F: VectorField | Callable[[Array], MatrixLike],
        X0: MatrixLike,
        t_end: float | None = None,
        n_steps: int = 500,
        *,
        noise: float = 0.0,
        seed: int = 0,
        backward: bool = False,
        method: Literal["rk45", "euler"] | None = None,
        tolerance: float | None = None,
        ambient: bool = False,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> Trajectories:
        """Follow the tangent part of a field from the projection of each start in `X0`.

        Parameters
        ----------
        F
            A `VectorField`, or a function from a batch of points (m, D) to vectors (m, D).
        X0
            The starts, (n, D). A Dask array gives lazy Dask arrays.
        t_end
            Negative runs backward. By default, the time in which the field's mean speed
            covers the manifold's diameter 4 times; `backward` reverses that one too.
        n_steps
            The number of even intervals at which the paths are recorded.
        noise
            The sigma of ``dx = v dt + sigma dW``, for Brownian motion W on the manifold.
        method
            "rk45" is adaptive. "euler" is the published rule, one step in chart coordinates
            for each interval, and the default on an atlas learned with ``method="paper"``.
        tolerance
            The error allowed in one step, as a share of a chart's size. The default is
            1e-7, and more where a learned surface is itself less sure.
        ambient
            Leave the atlas out, for comparison: follow the whole field from `X0` itself.

        Returns
        -------
        Trajectories
            The paths' points at even times, and why each ended.
        """
        return self._integrate(
            F,
            X0,
            t_end=t_end,
            n_steps=n_steps,
            noise=noise,
            seed=seed,
            backward=backward,
            method=method,
            tolerance=tolerance,
            ambient=ambient,
            n_threads=n_threads,
            progress=progress,
        )

    def _integrate(self, F: Any, X0: MatrixLike, **options: Any) -> Trajectories:
        if _dask.is_dask(X0):
            return self._integrate_blocks(F, X0, options)
        starts = self._points("X0", X0)
        if isinstance(F, VectorField):
            found = self._call("atl_integrate", F._handle, starts, **options)
        elif callable(F):
            found = self._step_through(F, starts, options)
        else:
            raise InputTypeError(
                f"F is a {type(F).__name__}; pass a function, or VectorField.fit(X, V)"
            )
        found.single = starts.single
        return Trajectories(
            found.rows("points", self.point_shape),
            found["times"],
            found.rows("charts"),
            _STATUS_NAMES[found.rows("status")],
        )

    def _integrate_blocks(self, F: Any, X0: Any, options: dict[str, Any]) -> Trajectories:
        # One path now checks the arguments, and gives the times that all blocks share.
        first = self._integrate(F, np.asarray(X0[:1]), **options)
        blocks = _dask.Mapped(
            lambda block, row: self._integrate(F, block, first_row=row, **options), X0
        )
        points, charts, status = (
            blocks.array(getattr(first, name).shape[1:], getattr(first, name).dtype, name)
            for name in ("points", "charts", "status")
        )
        return Trajectories(points, first.times, charts, status)

    def _step_through(
        self, F: Callable[[Array], MatrixLike], starts: Matrix, options: dict[str, Any]
    ) -> Result:
        found = self._call("atl_stepper_new", starts, **options)
        stepper = found.handle
        try:
            while len(found["asked"]):
                asked = found["asked"].reshape(-1, *self.point_shape)
                values = numbers("the result of F", F(asked))
                if values.shape != asked.shape:
                    raise InputError(
                        f"F returned shape {values.shape} for points of shape {asked.shape}; "
                        "it is given a batch, and must return one vector for each point"
                    )
                told = self._points("the result of F", values)
                found = call("atl_stepper_tell", stepper, told, n_threads=options["n_threads"])
        finally:
            # A traceback would otherwise keep the unfinished paths alive.
            stepper.free()
        return found
