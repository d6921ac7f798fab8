"""Quantities of each cell that the atlas gives."""

from __future__ import annotations

from typing import Literal

import numpy as np

from .._matrix import matrix
from ._data import AnnData, Cells, parameters, write
from ._engine import FieldLike, step
from ._model import space
from ._velocity import velocities


def pseudotime(
    adata: AnnData,
    root: Cells | None = None,
    *,
    method: Literal["auto", "geodesic", "diffusion"] = "auto",
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    n_threads: int | None = None,
) -> AnnData | None:
    """Measure each cell's distance from the nearest `root` cell, from 0 to 1.

    `root` is chosen like the start of `integrate`, and defaults to scanpy's ``uns["iroot"]``, or
    else to the stored one. `method` is "geodesic", along the surface, or "diffusion", through the
    cells' density; "auto" takes the second where the atlas has soft charts. Writes
    ``obs["atlas_pseudotime"]``, which is inf far from the atlas and in a component without a root,
    and ``uns["atlas_pseudotime"]`` with the ``root`` names and the ``length`` that 1 stands for.
    """
    return step(
        "pseudotime",
        adata,
        atlas_key,
        {"root": root},
        method=method,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
    ).store(adata, copy)


def curvature(
    adata: AnnData,
    *,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    n_threads: int | None = None,
) -> AnnData | None:
    """Write the scalar curvature to ``obs["atlas_curvature"]``, beside its ``..._error``."""
    atlas, _, X, _ = space(adata, atlas_key)
    value, error = atlas.scalar_curvature(X, return_error=True, n_threads=n_threads)
    key = key_added or f"{atlas_key}_curvature"
    return write(adata, copy, obs={key: value, f"{key}_error": error})


def local_dimension(
    adata: AnnData,
    *,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    n_threads: int | None = None,
) -> AnnData | None:
    """Write the dimension of the data near each cell to ``obs["atlas_local_dimension"]``.

    On soft charts it is the sum of how much each direction counts, and need not be whole.
    """
    atlas, _, X, _ = space(adata, atlas_key)
    cells = matrix("cells", X)
    found = atlas._call("atl_local_dimensions", cells, seed=random_state, n_threads=n_threads)
    dims = found["dimension"]
    if np.array_equal(dims, dims.round()):
        dims = dims.astype(np.int32)
    return write(adata, copy, obs={key_added or f"{atlas_key}_local_dimension": dims})


def tangent_share(
    adata: AnnData,
    *,
    field: FieldLike = None,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    n_threads: int | None = None,
) -> AnnData | None:
    """Write to ``obs["atlas_tangent_share"]`` the part of each squared speed that is tangent.

    A random direction has ``dim / n_pcs``. The cells' own velocities are used if there are
    any, and else dynamo's field. A cell without a velocity gets NaN.
    """
    where = space(adata, atlas_key)
    V, _ = velocities(adata, where, field, n_threads)
    found = where.atlas._call(
        "atl_tangent_share", matrix("cells", where.X), matrix("velocities", V), n_threads=n_threads
    )
    return write(adata, copy, obs={key_added or f"{atlas_key}_tangent_share": found["share"]})


def transition_matrix(
    adata: AnnData,
    n_neighbors: int | None = None,
    *,
    sharpness: float | None = None,
    backward: bool = False,
    field: FieldLike = None,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    n_threads: int | None = None,
) -> AnnData | None:
    """Write a Markov chain on the cells to ``obsp["atlas_transitions"]``, for CellRank.

    A cell moves to one of its `n_neighbors` (30) nearest, with odds ``exp(sharpness * cos)``
    (`sharpness` is 4), for the angle in the tangent space between its velocity and the way there.
    Use it as ``cellrank.kernels.PrecomputedKernel(adata, obsp_key="atlas_transitions")``.
    """
    from scipy.sparse import csr_matrix

    where = space(adata, atlas_key)
    V, source = velocities(adata, where, field, n_threads)
    options = parameters(n_neighbors=n_neighbors, sharpness=sharpness, backward=backward)
    found = where.atlas._call(
        "atl_transitions",
        matrix("cells", where.X),
        matrix("velocities", V),
        n_threads=n_threads,
        **options,
    )
    n, k = found["target"].shape
    entries = found["probability"].ravel(), found["target"].ravel(), np.arange(0, n * k + 1, k)
    transitions = csr_matrix(entries, shape=(n, n))
    transitions.sort_indices()
    key = key_added or f"{atlas_key}_transitions"
    record = {"params": {**options, **source.params, "atlas_key": atlas_key}}
    return write(adata, copy, obsp={key: transitions}, uns={key: record})
