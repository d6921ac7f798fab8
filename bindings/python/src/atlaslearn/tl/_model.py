"""Learning an atlas from cells, storing it, and putting cells on it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _learn
from .._errors import InputError
from .._learn import LearnedAtlas
from .._matrix import Array
from .._object import from_bytes
from ._data import (
    AnnData,
    coordinates,
    dense,
    parameters,
    representation,
    require,
    stored,
    stored_bytes,
)
from ._dataset import Dataset, origin, run
from ._engine import step, stored_points
from ._genes import MAIN


class Space(NamedTuple):
    """A stored atlas, and the cells' coordinates in the space that holds it."""

    atlas: LearnedAtlas
    use_rep: str
    X: Array
    key: str

    def dataset(self, adata: AnnData) -> Dataset:
        return Dataset(adata, self.use_rep, self.atlas.ambient_dim, MAIN, f"{self.key}_direction")


def learn(
    adata: AnnData,
    dim: int | None = None,
    n_charts: int | None = None,
    *,
    use_rep: str | None = None,
    n_pcs: int | None = None,
    random_state: int = 0,
    key_added: str = "atlas",
    copy: bool = False,
    n_threads: int | None = None,
    **options: Any,
) -> AnnData | None:
    """Learn an atlas from the first `n_pcs` columns of `use_rep`, by default all of the PCA.

    Other `options` go to `atlaslearn.learn`. Writes, under the default key:

    ``obs["atlas_chart"]``, ``obsm["atlas_coordinates"]``
        Each cell's chart, and its coordinates there.
    ``obs["atlas_residual"]``
        Its distance from the surface.
    ``uns["atlas"]``
        The ``model``, for `get_atlas`, and the ``params``.
    """
    use_rep = representation(adata, use_rep)
    X = coordinates(adata, use_rep, n_pcs)
    seed = options.pop("seed", random_state)
    atlas = _learn.learn(X, dim, n_charts, seed=seed, n_threads=n_threads, **options)
    params = parameters(**{name: options.get(name) for name in ("method", "n_neighbors", "degree")})
    model = {"model": np.frombuffer(atlas.to_bytes(), np.uint8)}
    how: dict[str, Any] = {"params": params, "seed": seed, "n_threads": n_threads}
    return step("place", adata, key_added, model, points=(use_rep, X), **how).store(adata, copy)


def get_atlas(adata: AnnData, key: str = "atlas") -> LearnedAtlas:
    """Return the atlas that `learn` stored. Its ``labels`` do not follow a subset."""
    atlas = from_bytes(stored_bytes(stored(adata, key, "model", "al.tl.learn(adata)")["model"]))
    if not isinstance(atlas, LearnedAtlas):
        raise InputError(f"adata.uns[{key!r}] holds no atlas; run al.tl.learn(adata) first")
    return atlas


def space(adata: AnnData, key: str, *, lazy: bool = False) -> Space:
    """With `lazy`, a Dask, Zarr or HDF5 representation stays where it is."""
    step("review", adata, key)
    use_rep, X = stored_points(adata, key)
    return Space(get_atlas(adata, key), use_rep, X if lazy else dense(X), key)


def map_cells(
    adata: AnnData,
    reference: AnnData,
    *,
    atlas_key: str = "atlas",
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Put new cells on the atlas of `reference`, so that the other tools work on them.

    Their genes go through the reference's own steps and loadings into ``obsm["X_atlas"]``: from
    their counts, if they were not normalised and scaled with it. Their own coordinates of the
    atlas's name are used instead if their genes reproduce those, or if they have no genes.

    Writes the fields of `learn`, and
    ``obs["atlas_supported"]``: False for a cell that is farther from the atlas than its own are.
    """
    require(adata)
    require(reference, "reference")
    known = space(reference, atlas_key, lazy=True)
    atlas, use_rep, added = known.atlas, known.use_rep, {}
    datasets = {"dataset": known.dataset(reference), "query": known.dataset(adata)}
    found = run("atl_dataset_map", datasets, atlas._handle, n_threads=n_threads)
    if "points" in found.arrays:
        use_rep = f"X_{atlas_key}"
        X = added[use_rep] = found["points"]
    else:
        X = coordinates(adata, use_rep, atlas.ambient_dim)
    record = reference.uns[atlas_key]
    model = {"model": stored_bytes(record["model"])}
    placed = step("place", adata, atlas_key, model, points=(use_rep, X), n_threads=n_threads)
    placed.slots["obsm"].update(added)
    placed.slots["obs"][f"{atlas_key}_supported"] = found["supported"].astype(bool)
    params = {**record["params"], "use_rep": use_rep, "mapped_from": origin(found)}
    placed.slots["uns"][atlas_key]["params"] = params
    placed.summary.append(f"{adata.n_obs} cells mapped from {origin(found)}")
    return placed.store(adata, copy, verbose)
