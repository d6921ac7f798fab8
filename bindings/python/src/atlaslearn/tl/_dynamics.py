"""dynamo's analyses of a field, held to the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._matrix import Array, matrix
from ._data import AnnData, Cells, parameters, select, type_column, write
from ._dataset import origin, run
from ._engine import FieldLike
from ._genes import Genes
from ._model import space
from ._paths import nearest, nearest_cells
from ._velocity import kernel_field


def fixed_points(
    adata: AnnData,
    *,
    groupby: str | None = None,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Find where the field stands still among the cells, as `Atlas.fixed_points` does.

    Writes ``uns["atlas_fixed_points"]``: the ``points``, their ``stability``, ``eigenvalues`` and
    ``held``, and each one's ``nearest`` cell, ``distance`` to it and ``cell_type``.
    """
    where, groupby = space(adata, atlas_key), type_column(adata, groupby, None)
    F, source = kernel_field(adata, atlas_key, field, random_state, n_threads)
    found = where.atlas.fixed_points(F, n_threads=n_threads)
    near = nearest_cells(adata, where.X, found.points[:, None], groupby, n_threads)
    record = {
        **vars(found),
        "stability": found.stability.astype(object),
        "nearest": near["nearest"][:, 0],
        "distance": near["distance"][:, 0],
        **parameters(cell_type=near.get("final_type"), fingerprint=source.fingerprint),
        "params": {"atlas_key": atlas_key, "use_rep": where.use_rep, **source.params},
    }
    if verbose:
        print(f"{len(found)} fixed points of {source.text}: {found.stability.tolist()}")
    return write(adata, copy, uns={key_added or f"{atlas_key}_fixed_points": record})


def least_action_path(
    adata: AnnData,
    start: Cells,
    end: Cells,
    *,
    n_points: int = 100,
    groupby: str | None = None,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Find the likeliest way from one cell state to another, as `Atlas.least_action_path` does.

    Each end is a cell type, or cells chosen as in `integrate`, and stands for the most central of
    them. Writes ``uns["atlas_least_action_path"]``: the ``points``, their ``times`` and
    ``actions``, the whole ``action``, and each point's ``nearest`` cell and ``distance`` to it.

    The path leads from `start` to `end`.
    """
    where, groupby = space(adata, atlas_key), type_column(adata, groupby, None)

    def centre(cells: Cells, name: str) -> Array:
        chosen = where.X[select(adata, cells, name, groupby)]
        return np.asarray(chosen[nearest(chosen, chosen.mean(axis=0)[None])[0][0]])

    x, y = centre(start, "start"), centre(end, "end")
    F, source = kernel_field(adata, atlas_key, field, random_state, n_threads)
    path = where.atlas.least_action_path(F, x, y, n_points, n_threads=n_threads)
    record = vars(path) | nearest_cells(adata, where.X, path.points, None, n_threads)
    record["fingerprint"] = source.fingerprint
    record["params"] = {"atlas_key": atlas_key, "use_rep": where.use_rep, **source.params}
    if verbose:
        print(f"a path with the action {path.action:.4g} against {source.text}")
    return write(adata, copy, uns={key_added or f"{atlas_key}_least_action_path": record})


def jacobian(
    adata: AnnData,
    regulators: str | Sequence[str],
    effectors: str | Sequence[str] | None = None,
    *,
    cells: Cells | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    verbose: bool = False,
    n_threads: int | None = None,
) -> Array:
    """Return how each effector's velocity changes with each regulator's expression.

    The result is cells x effectors x regulators, at all `cells` by default, and the `effectors`
    default to the `regulators`. Both are in the units that the PCA was made from, before any
    scaling. A gene acts here only through the components, so genes that are expressed together
    cannot be told apart: a value is a lead for an experiment, and no evidence of regulation.

    `use_raw` and `gene_symbols` say where their names are looked up, as in `drivers`.
    """
    where, genes = space(adata, atlas_key), Genes(None, use_raw, gene_symbols)
    points = matrix("cells", where.X if cells is None else where.X[select(adata, cells, "cells")])
    F, source = kernel_field(adata, atlas_key, field, random_state, n_threads)
    found = run(
        "atl_dataset_jacobian",
        {"dataset": where.dataset(adata)},
        F._handle,
        points,
        regulators=genes.own_names(adata, regulators, "regulators"),
        effectors=genes.own_names(
            adata, regulators if effectors is None else effectors, "effectors"
        ),
        n_threads=n_threads,
    )
    if verbose:
        print(f"the Jacobian of {source.text}, in the genes of {origin(found)}")
    return found["jacobian"]
