"""Learning an atlas from points."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _dask
from ._atlas import Atlas
from ._call import call
from ._errors import InputError
from ._matrix import Array, Matrix, MatrixLike, column, matrix
from ._object import Model

__all__ = ["Dimension", "LearnedAtlas", "Report", "Support", "estimate_dimension", "learn"]


@dataclass(frozen=True, eq=False)
class Dimension:
    """The result of `estimate_dimension`."""

    dim: int
    #: Whether the spectrum has a plain gap after `dim` values. If not, `dim` is a guess.
    clear: bool
    #: The radius at which `dim` was read: one of `scales`.
    scale: float
    #: The median radius of each size of neighbourhood, (s,).
    scales: Array = field(repr=False)
    #: The median standard deviations along their principal axes, (s, r).
    spectrum: Array = field(repr=False)
    #: The dimension around each point, (n,).
    local_dim: Array = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """How far an atlas can be trusted. The first eight fields have one value a chart."""

    size: Array
    degree: Array
    local_dim: Array
    component: Array
    #: The RMS extent of the chart.
    radius: Array
    #: The RMS distance from the chart of all its points.
    residual: Array
    #: The same for the points that fit, each left out of the fit in turn.
    noise: Array
    #: False where the points fill more dimensions than the atlas has, are nearly as thick as
    #: wide, or cross another sheet, and for every soft chart.
    manifold_like: Array
    #: The pairs of charts that overlap, and the greatest gap between each pair.
    edges: Array
    discrepancy: Array
    #: Training points at which two sheets pass through each other, (c, D).
    crossings: Array
    n_components: int
    n_outliers: int
    warnings: list[str]
    _text: str

    def __repr__(self) -> str:
        return self._text


class _Pair(NamedTuple):
    distance: Array
    supported: Array


class Support(_Pair):
    """The result of `LearnedAtlas.support`. It unpacks as ``distance, supported``."""

    #: How unusual each point is, on one scale for the whole atlas: above 1 it is not supported.
    novelty: Array


class LearnedAtlas(Atlas, Model, kind="atlas"):
    """An atlas fitted to points, by `learn`."""

    _training: Any = None  # the Dask array that it was learned from

    @property
    def labels(self) -> Array:
        """The chart of each training point.

        For a large Dask array they are a lazy Dask array, and are not saved with the model.
        """
        if self._training is not None:
            charts = _dask.Mapped(lambda block, _: self.locate(block)[0], self._training)
            return charts.array((), np.int32)
        return self._call("atl_labels")["labels"]

    def report(self, *, n_threads: int | None = None) -> Report:
        """Return the fit of each chart, the seams, the components and plain warnings."""
        result = self._call("atl_report", n_threads=n_threads)
        arrays = result.arrays | {"manifold_like": result["manifold_like"].astype(np.bool_)}
        info = result.info
        return Report(
            **arrays,
            n_components=info["n_components"],
            n_outliers=info["n_outliers"],
            warnings=info["findings"],
            _text=info["text"],
        )

    def support(
        self, X: MatrixLike, *, n_threads: int | None = None, progress: bool | None = None
    ) -> Support:
        """Return each point's distance from the surface, and whether the data supports it.

        At most about 5% of new points like the training points are not supported. The result's
        ``novelty`` ranks them all. A training point is judged by the others.
        """
        result = self._call(
            "atl_support", self._points("X", X), n_threads=n_threads, progress=progress
        )
        support = Support(result.rows("distance"), result.rows("supported").astype(np.bool_))
        support.novelty = result.rows("novelty")
        return support

    def denoise(
        self, X: MatrixLike, *, n_threads: int | None = None, progress: bool | None = None
    ) -> Array:
        """Return the best estimate of each point without its noise.

        The noise is measured in the training points, so learn the atlas from points as noisy as
        `X`, or from `X` itself. A Dask array gives a lazy Dask array.
        """
        if _dask.is_dask(X):
            blocks = _dask.Mapped(lambda block, _: self.denoise(block, n_threads=n_threads), X)
            return blocks.array(self.point_shape, np.float64)
        result = self._call(
            "atl_denoise", self._points("X", X), n_threads=n_threads, progress=progress
        )
        return result.rows("points")


def learn(
    X: MatrixLike,
    dim: int | None = None,
    n_charts: int | None = None,
    *,
    n_neighbors: int = 15,
    degree: int | Literal["auto"] = "auto",
    method: Literal["default", "paper"] = "default",
    centers: MatrixLike | None = None,
    partition: MatrixLike | None = None,
    graph: object = None,
    seed: int = 0,
    n_threads: int | None = None,
    progress: bool | None = None,
) -> LearnedAtlas:
    """Learn the manifold that the points lie on.

    Parameters
    ----------
    X
        The points, (n, D). A Dask or Zarr array is read block by block.
    dim
        The manifold's dimension, or D for a region of full dimension. By default it is estimated.
        Data that is no manifold gets soft charts, whose directions count by degree; `dim` is then
        their number of coordinates, by default as many as count anywhere.
    n_charts
        The number of charts. By default charts are split while held-out error falls.
    n_neighbors
        The k of the neighbour graph.
    degree
        The degree of every chart. By default each gets 1 to 4, by leave-one-out error.
    method
        ``"paper"`` is the published algorithm, as a baseline: disjoint quadratic charts, unblended.
    centers
        Points, (k, D), each of which gets a chart for the points nearest to it.
    partition
        The chart of each point, (n,), numbered from 0.
    graph
        Neighbours that you already have: their row numbers, (n, k), or a sparse n x n matrix
        such as ``adata.obsp["distances"]``. Only which points are linked is used.
    seed
        The same points and seed give the same bytes, on any number of threads.

    Returns
    -------
    LearnedAtlas
        Its ``report()`` says how well it fits.
    """
    if isinstance(degree, str) and degree != "auto":
        raise InputError(f'degree is {degree!r}; pass a whole number or "auto"')
    options: dict[str, Any] = {
        "dim": dim,
        "n_charts": n_charts,
        "n_neighbors": n_neighbors,
        "degree": None if isinstance(degree, str) else degree,
        "method": method,
        "seed": seed,
        "n_threads": n_threads,
    }
    given_centers = None if centers is None else matrix("centers", centers)
    blocks = _dask.as_blocks(X)
    if blocks is not None and partition is None and graph is None:
        if centers is not None and n_charts is None:
            options["n_charts"] = len(np.atleast_2d(np.asarray(centers)))
        learned, streamed = _dask.learn(blocks, given_centers, options, LearnedAtlas._wrap)
        learned._training = blocks if streamed else None
        return learned
    points = _cloud(X)
    links, edge_list = _links(graph, np.shape(X) if hasattr(graph, "tocoo") else None)  # type: ignore[arg-type]
    result = call(
        "atl_learn_given",
        points,
        given_centers,
        None if partition is None else column("partition", partition),
        links,
        edge_list=edge_list,
        progress=progress,
        **options,
    )
    return LearnedAtlas._wrap(result.handle)


def _cloud(X: MatrixLike) -> Matrix:
    points = matrix("X", X)
    if points.single:
        raise InputError("X has one dimension; pass a matrix with one point a row")
    return points


def _links(graph: Any, shape: tuple[int, ...] | None) -> tuple[Matrix | None, bool]:
    """Return the graph as a matrix, and whether that lists edges."""
    if graph is None:
        return None, False
    if shape is None:
        return matrix("graph", graph), False
    if graph.shape != (shape[0], shape[0]):
        raise InputError(
            f"graph has shape {graph.shape}, but X has {shape[0]} rows; "
            "pass the neighbours of these same points"
        )
    edges = graph.tocoo()
    return matrix("graph", np.column_stack([edges.row, edges.col])), True


def estimate_dimension(
    X: MatrixLike, *, seed: int = 0, n_threads: int | None = None, progress: bool | None = None
) -> Dimension:
    """Estimate the intrinsic dimension of the points by multiscale SVD.

    Returns a `Dimension`: the estimate, whether it is clear, and the spectra behind it.
    """
    result = call(
        "atl_estimate_dimension", _cloud(X), seed=seed, n_threads=n_threads, progress=progress
    )
    info = result.info
    return Dimension(info["dim"], info["clear"], info["scale"], **result.arrays)
