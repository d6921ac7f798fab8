"""Learning an atlas from cells, storing it, and putting cells on it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _dask, _learn
from .._call import warn
from .._errors import InputError
from .._learn import LearnedAtlas
from .._matrix import Array
from .._object import from_bytes
from ._data import (
    AnnData,
    coordinates,
    dense,
    parameters,
    pd,
    representation,
    require,
    row_blocks,
    stored,
    write,
)
from ._dataset import Dataset, origin, run

# Cells are placed in small blocks, so that only the results grow with them.
_PLACED_VALUES = 1 << 19


class Space(NamedTuple):
    """A stored atlas, and the cells' coordinates in the space that holds it."""

    atlas: LearnedAtlas
    use_rep: str
    X: Array
    key: str

    def dataset(self, adata: AnnData) -> Dataset:
        return Dataset(adata, self.use_rep, self.atlas.ambient_dim, None, f"{self.key}_direction")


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

    Other keywords go to `atlaslearn.learn`. Writes, under the default key:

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
    record = {
        "model": np.frombuffer(atlas.to_bytes(), np.uint8).copy(),
        "params": parameters(
            use_rep=use_rep,
            n_pcs=atlas.ambient_dim,
            dim=atlas.dim,
            n_charts=atlas.n_charts,
            random_state=seed,
            **{name: options.get(name) for name in ("method", "n_neighbors", "degree")},
        ),
    }
    return write(adata, copy, uns={key_added: record}, **_place(atlas, X, key_added, n_threads))


def _place(atlas: LearnedAtlas, X: Any, key: str, n_threads: int | None) -> dict[str, Any]:
    def place(block: Array, _: int = 0) -> Array:
        distances = atlas.support(block, n_threads=n_threads, progress=False).distance
        return np.column_stack([distances, *atlas.locate(block, n_threads=n_threads)])

    n, blocks = X.shape[0], _dask.as_blocks(X)
    residual, charts, xi = np.empty(n), np.empty(n, np.int32), np.empty((n, atlas.dim))
    if blocks is None:
        slices = row_blocks(n, X.shape[1], _PLACED_VALUES)
        parts = ((rows, place(dense(X[rows]))) for rows in slices)
    else:
        table = np.asarray(_dask.Mapped(place, blocks).array((2 + atlas.dim,), np.float64))
        parts = ((rows, table[rows]) for rows in row_blocks(*X.shape))
    for rows, part in parts:
        residual[rows], charts[rows], xi[rows] = part[:, 0], part[:, 1], part[:, 2:]
    names = [str(chart) for chart in range(atlas.n_charts)]
    return {
        "obs": {
            f"{key}_chart": pd.Categorical.from_codes(charts, names),
            f"{key}_residual": residual,
        },
        "obsm": {f"{key}_coordinates": xi},
    }


def get_atlas(adata: AnnData, key: str = "atlas") -> LearnedAtlas:
    """Return the atlas that `learn` stored. Its ``labels`` do not follow a subset."""
    atlas = from_bytes(dense(stored(adata, key, "model", "al.tl.learn(adata)")["model"]))
    if not isinstance(atlas, LearnedAtlas):
        raise InputError(f"adata.uns[{key!r}] holds no atlas; run al.tl.learn(adata) first")
    return atlas


def space(adata: AnnData, key: str, *, lazy: bool = False) -> Space:
    """With `lazy`, a Dask, Zarr or HDF5 representation stays where it is, as a Dask array."""
    atlas = get_atlas(adata, key)
    use_rep = str(adata.uns[key]["params"]["use_rep"])
    X = coordinates(adata, use_rep, atlas.ambient_dim)
    blocks = _dask.as_blocks(X) if lazy else None
    X = dense(X) if blocks is None else blocks
    before, first = adata.obsm.get(f"{key}_coordinates"), dense(X[:16])
    if before is not None and np.isfinite(first).all():
        before, now = dense(before[:16]), atlas.locate(first)[1]
        if before.shape != now.shape or np.abs(now - before).sum() > 0.01 * np.abs(before).sum():
            warn([f"{use_rep!r} has changed since the atlas was learned; run al.tl.learn again"])
    return Space(atlas, use_rep, X, key)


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

    The matrix that the reference's PCA was made from, processed alike in `adata`, goes through
    the reference's loadings into ``obsm["X_atlas"]``. The atlas's representation in `adata` serves
    instead if the genes confirm it, or if there are none. Writes the fields of `learn`, and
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
    slots = _place(atlas, X, atlas_key, n_threads)
    slots["obsm"].update(added)
    slots["obs"][f"{atlas_key}_supported"] = found["supported"].astype(bool)
    record = reference.uns[atlas_key]
    params = {**record["params"], "use_rep": use_rep, "mapped_from": origin(found)}
    if verbose:
        print(f"{adata.n_obs} cells mapped from {origin(found)}")
    record = {"model": dense(record["model"]), "params": params}
    return write(adata, copy, uns={atlas_key: record}, **slots)
