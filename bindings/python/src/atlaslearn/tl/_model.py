"""Learning an atlas from cells, storing it, and putting cells on it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _dask, _learn
from .._call import call, warn
from .._errors import InputError
from .._learn import LearnedAtlas
from .._matrix import Array, column, matrix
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
from ._genes import find_loadings, gene_means, read_genes

# Cells are placed in small blocks, so that only the results grow with them.
_PLACED_VALUES = 1 << 19


class Space(NamedTuple):
    """A stored atlas, and the cells' coordinates in the space that holds it."""

    atlas: LearnedAtlas
    use_rep: str
    X: Array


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
    return Space(atlas, use_rep, X)


def map_cells(
    adata: AnnData,
    reference: AnnData,
    *,
    atlas_key: str = "atlas",
    copy: bool = False,
    n_threads: int | None = None,
) -> AnnData | None:
    """Put new cells on the atlas of `reference`, so that the other tools work on them.

    If `adata` has the atlas's representation and no other PCA of its own, it is taken to be
    in the reference's space. Otherwise ``adata.X``, processed like ``reference.X``, goes
    through the reference's loadings into ``obsm["X_atlas"]``. Writes the fields of `learn`.
    """
    require(adata)
    require(reference, "reference")
    atlas, use_rep, known = space(reference, atlas_key)
    theirs = find_loadings(reference, use_rep, atlas.ambient_dim)
    own = find_loadings(adata, use_rep, atlas.ambient_dim)
    same_space = own is None or theirs is None or np.array_equal(own.values, theirs.values)
    added = {}
    if use_rep in adata.obsm and same_space:
        X = coordinates(adata, use_rep, atlas.ambient_dim)
    elif theirs is None or adata.X is None:
        raise InputError(
            f"adata.obsm has no {use_rep!r}, and no loadings lead there from adata.X; "
            "put the new cells in the reference's space first, as scanpy.tl.ingest does"
        )
    else:
        names = reference.var_names[theirs.genes]
        genes = np.asarray(adata.var_names.get_indexer_for(names))
        if len(genes) != len(names) or (genes < 0).any():
            raise InputError(
                f"adata must have each of the reference's {len(names)} PCA genes once, "
                f"and lacks {list(names.difference(adata.var_names)[:5])}"
            )
        pca = (
            matrix("loadings", theirs.values),
            column("mean", gene_means(reference, theirs.genes)),
            column("center", known.mean(axis=0, dtype=np.float64)),
        )
        X = np.empty((adata.n_obs, atlas.ambient_dim))
        for rows in row_blocks(*adata.shape):
            values = matrix("adata.X", read_genes(adata.X, rows, genes))
            X[rows] = call("atl_pca_scores", values, *pca, n_threads=n_threads)["points"]
        use_rep = f"X_{atlas_key}"
        added[use_rep] = X
    slots = _place(atlas, X, atlas_key, n_threads)
    slots["obsm"].update(added)
    record = reference.uns[atlas_key]
    record = {"model": dense(record["model"]), "params": {**record["params"], "use_rep": use_rep}}
    return write(adata, copy, uns={atlas_key: record}, **slots)
