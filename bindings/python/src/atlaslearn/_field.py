"""Vector fields fitted to velocities."""

from __future__ import annotations

from ._call import call
from ._matrix import Array, MatrixLike, matrix
from ._object import Model

__all__ = ["VectorField"]


class VectorField(Model, kind="field"):
    """The field ``v(x) = sum_j exp(-beta |x - control_points[j]|^2) coefficients[j]``.

    Make one with `fit`, or from its terms: dynamo's ``X_ctrl``, ``C`` and ``beta`` are such.
    Call it with points (n, D) for its values (n, D).

    `control_points` and `coefficients` have a row for each kernel, and `beta` is their inverse
    squared width.
    """

    def __init__(self, control_points: MatrixLike, coefficients: MatrixLike, beta: float) -> None:
        terms = matrix("control_points", control_points), matrix("coefficients", coefficients)
        self._handle = call("atl_field_new", *terms, beta=beta).handle

    @classmethod
    def fit(
        cls,
        X: MatrixLike,
        V: MatrixLike,
        seed: int = 0,
        *,
        n_control_points: int | None = None,
        control_points: MatrixLike | None = None,
        beta: float | None = None,
        smoothing: float | None = None,
        n_threads: int | None = None,
        progress: bool | None = None,
    ) -> VectorField:
        """Fit a field to the velocities `V` at the points `X`, giving outliers no weight.

        Rows whose velocity is zero or not finite are left out, with a warning. By default
        5% of the points, from 50 to 500, are control points, `beta` is chosen from the data,
        and `smoothing`, the weight of the prior that the field is smooth, is 1.

        `n_control_points` sets their number, or `control_points` gives them. Returns the field.
        """
        fitted = call(
            "atl_field_fit",
            matrix("X", X),
            matrix("V", V),
            None if control_points is None else matrix("control_points", control_points),
            seed=seed,
            n_control_points=n_control_points,
            beta=beta,
            smoothing=smoothing,
            n_threads=n_threads,
            progress=progress,
        )
        return cls._wrap(fitted.handle)

    def __call__(self, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the field's vector at each point."""
        return self._call("atl_field_evaluate", matrix("X", X), n_threads=n_threads).rows("vectors")

    def jacobian(self, X: MatrixLike, *, n_threads: int | None = None) -> Array:
        """Return the derivatives (n, D, D); entry ``[i, k]`` is that of ``v[i]`` by ``x[k]``."""
        found = self._call("atl_field_jacobian", matrix("X", X), n_threads=n_threads)
        return found.rows("jacobian")

    @property
    def ambient_dim(self) -> int:
        """The number D of values in a point."""
        return int(self._handle.info["ambient_dim"])

    @property
    def control_points(self) -> Array:
        """The kernels' centres (M, D)."""
        return self._call("atl_field_terms")["control_points"]

    @property
    def coefficients(self) -> Array:
        """The kernels' vectors (M, D)."""
        return self._call("atl_field_terms")["coefficients"]

    @property
    def beta(self) -> float:
        """The kernels' inverse squared width."""
        return float(self._call("atl_field_terms").info["beta"])

    @property
    def summary(self) -> dict[str, float]:
        """The fit's counts of rows, outliers and rounds, and its relative ``residual``."""
        return dict(self._call("atl_field_terms").info["summary"])

    def __repr__(self) -> str:
        sizes = f"ambient_dim={self.ambient_dim}, n_control_points={len(self.control_points)}"
        return f"VectorField({sizes}, beta={self.beta:.4g})"
