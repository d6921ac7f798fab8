"""Quantities of each cell that the atlas gives."""

from __future__ import annotations

from typing import Literal

import numpy as np

from .._call import call
from .._errors import InputError
from .._matrix import Array, column, matrix
from .._problem import Problem, answers
from ._data import AnnData, Cells, dense, parameters, select, write
from ._model import Space, space
from ._velocity import FieldLike, velocities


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

    `root` is chosen like the start of `integrate`, and defaults to scanpy's ``uns["iroot"]``.
    `method` is "geodesic", along the surface, or "diffusion", in the slow modes of the cells'
    density; "auto" takes the second where the atlas has soft charts. Writes
    ``obs["atlas_pseudotime"]``, which is inf far from the atlas and in a component without a root,
    and ``uns["atlas_pseudotime"]`` with the ``root`` names and the ``length`` that 1 stands for.
    """
    where = space(adata, atlas_key, lazy=True)
    if root is None and "iroot" not in adata.uns:
        raise InputError("root is missing; pass a cell's name, or a dict like {'cell_type': 'A'}")
    if root is None:
        rows = select(adata, int(adata.uns["iroot"]), "adata.uns['iroot']")
        # A subset keeps the number, which then means another cell.
        print(f"the root is {adata.obs_names[rows[0]]!r}, row {rows[0]} by adata.uns['iroot']")
    else:
        rows = select(adata, root, "root")
    times, length, method_used = measure_time(where, rows, method, random_state, n_threads)
    key = key_added or f"{atlas_key}_pseudotime"
    record = {
        "root": adata.obs_names[rows].to_numpy(dtype=object),
        "length": length,
        "params": {"atlas_key": atlas_key, "method": method_used},
    }
    return write(adata, copy, obs={key: times}, uns={key: record})


def measure_time(
    where: Space, roots: Array, method: str, seed: int, n_threads: int | None
) -> tuple[Array, float, str]:
    """Return the pseudotime from some rows, the length that 1 stands for, and the method."""
    atlas, _, X, _ = where
    options = {"method": method, "n_cells": len(X), "seed": seed}
    problem = Problem("atl_pseudotime_problem", (atlas,), {"root": dense(X[roots])}, **options)
    clock = problem.solve(X, n_threads=n_threads)
    times = answers(clock, X, n_threads=n_threads)[:, 0]
    scaled = call("atl_answer_conclude", clock.handle, column("times", times))
    return scaled["values"], float(scaled.info["length"]), clock.info["method"]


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
    (4), for the angle in the tangent space between its velocity and the way there. Use it as
    ``cellrank.kernels.PrecomputedKernel(adata, obsp_key="atlas_transitions")``.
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
