"""Optimisation on an atlas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._atlas import Atlas
from ._call import Result, call, warn
from ._errors import InputError, InputTypeError
from ._library import library
from ._matrix import Array, MatrixLike, column, numbers

__all__ = ["GradientCheck", "Minimum", "check_gradient", "minimize"]


@dataclass(frozen=True, eq=False)
class Minimum:
    """The point at which `minimize` stopped, why, and the work that it took."""

    x: Array
    cost: float
    #: The length of the tangent gradient; on the data's edge, of its part along the edge.
    gradient_norm: float
    #: "converged": stationary, to the tolerance or to the accuracy of the atlas.
    #: "edge": least along the data's edge; the cost would fall further beyond it.
    #: "max_iterations": they ran out, as they always do for "sgd".
    #: "stalled": the cost does not fall as its gradient says that it should.
    status: Literal["converged", "edge", "max_iterations", "stalled"]
    iterations: int
    cost_evaluations: int
    gradient_evaluations: int


@dataclass(frozen=True, eq=False)
class GradientCheck:
    """What `check_gradient` found. It is true if the gradient passed."""

    ok: bool
    #: The relative difference between the two sets of slopes; at most 1e-3 passes.
    error: float
    #: The cost's derivatives along random tangent directions, by the gradient.
    slopes: list[float]
    #: The same derivatives, by central differences of the cost.
    differences: list[float]

    def __bool__(self) -> bool:
        """Return `ok`."""
        return self.ok


def minimize(
    A: Atlas,
    cost: Callable[[Array], ArrayLike],
    grad: Callable[[Array], ArrayLike],
    x0: MatrixLike,
    method: Literal["lbfgs", "cg", "gd", "sgd"] = "lbfgs",
    *,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    step_size: float | None = None,
) -> Minimum:
    """Find a local minimum of a cost on the atlas, within its data.

    Parameters
    ----------
    A
        Any atlas.
    cost
        Takes one ambient point and returns a number. ``inf`` marks a point to step back from.
    grad
        Takes one ambient point and returns the cost's ambient gradient, in the point's shape.
    x0
        The start, which is projected onto the atlas.
    method
        L-BFGS, conjugate gradient or gradient descent, each with a line search; or "sgd",
        for a `grad` that is right only on average. That takes `max_iterations` steps,
        returns the mean of the second half, and calls `cost` only there.
    max_iterations
        1000 by default.
    tolerance
        The estimated distance from the minimum at which to stop, as a fraction
        of a chart's size; 1e-8 by default.
    step_size
        The length of the first step; half a chart's size by default. Later steps adapt.
    """
    _check_problem(A, cost, grad)
    first = A._call(
        "atl_minimize",
        A._points("x0", x0),
        method=method,
        max_iterations=max_iterations,
        tolerance=tolerance,
        step_size=step_size,
    )
    x, outcome = _answer(first, A.point_shape, cost, grad)
    if outcome["status"] == "stalled":
        warn(["the cost does not fall as grad says that it should; test them with check_gradient"])
    return Minimum(x, **_with_floats(outcome, "cost", "gradient_norm"))


def check_gradient(
    A: Atlas,
    cost: Callable[[Array], ArrayLike],
    grad: Callable[[Array], ArrayLike],
    x: MatrixLike,
    *,
    seed: int = 0,
) -> GradientCheck:
    """Compare `grad` with differences of `cost` along the atlas, at the projection of `x`.

    The functions are as for `minimize`. Only the tangent part of the gradient is tested.

    Returns a `GradientCheck`, whose ``ok`` says whether they agree.
    """
    _check_problem(A, cost, grad)
    first = A._call("atl_check_gradient", A._points("x", x), seed=seed)
    return GradientCheck(**_with_floats(_answer(first, A.point_shape, cost, grad)[1], "error"))


def _with_floats(outcome: dict[str, Any], *names: str) -> dict[str, Any]:
    """JSON writes a whole float as an integer."""
    return outcome | {name: float(outcome[name]) for name in names}


def _check_problem(A: object, cost: object, grad: object) -> None:
    if not isinstance(A, Atlas):
        raise InputTypeError(f"A is a {type(A).__name__}; pass an atlas, such as learn returns")
    for name, function in (("cost", cost), ("grad", grad)):
        if not callable(function):
            raise InputTypeError(f"{name} is a {type(function).__name__}; pass a function")


def _answer(
    request: Result,
    shape: tuple[int, ...],
    cost: Callable[[Array], ArrayLike],
    grad: Callable[[Array], ArrayLike],
) -> tuple[Array, dict[str, Any]]:
    """Give an optimizer what it needs until it ends, and return its point and outcome."""
    optimizer, c = request.handle, library().c
    try:
        while (need := request["need"][0]) != c.ATL_NEED_NOTHING:
            x = request["x"].reshape(shape)
            if need == c.ATL_NEED_COST:
                values = numbers("the result of cost", cost(x))
            else:
                values = numbers("the result of grad", grad(x))
                if values.squeeze().shape != x.squeeze().shape:
                    raise InputError(
                        f"grad returned shape {values.shape}, but a point has shape {x.shape}; "
                        "return the gradient in the ambient space"
                    )
            request = call("atl_optimizer_tell", optimizer, column("values", values.ravel()))
    finally:
        optimizer.free()
    return request["x"].reshape(shape), request.info["outcome"]
