"""Trajectories from chosen cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from .._call import call
from .._errors import InputError
from .._field import VectorField
from .._matrix import Array, column, matrix
from ._data import (
    AnnData,
    Cells,
    basis_name,
    coordinates,
    dense,
    obs_column,
    parameters,
    pd,
    select,
    type_column,
    write,
)
from ._dataset import Dataset, origin, run
from ._engine import FieldLike, reviewed
from ._genes import Genes
from ._model import space
from ._velocity import GIVEN, kernel_field

_DEFAULT_STARTS = 200


def integrate(
    adata: AnnData,
    start: Cells | None = None,
    t_end: float | None = None,
    n_steps: int = 500,
    *,
    direction: Literal["forward", "backward", "both"] = "forward",
    field: FieldLike = None,
    noise: float = 0.0,
    groupby: str | None = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
    **options: Any,
) -> AnnData | None:
    """Follow the velocity field on the atlas, from each of the `start` cells.

    `start` is a cell type, names, row numbers, a mask, or values of obs like ``{"day": 0}``;
    by default, 200 evenly spaced cells. `field` is a `VectorField`, a function, or a key as
    in `get_field`. `groupby` names the cell types, if their column has an unusual name.
    Other `options` go to `Atlas.integrate`. Writes, under the default key:

    ``uns["atlas_paths"]``
        ``points`` (paths x times x D), ``times``, ``charts`` and ``status``; the names of the
        ``start`` cells; each point's ``nearest`` cell, by name, and ``distance`` to it; each
        path's ``final_type``, that of its last nearest cell with a label; the ``field``'s bytes;
        and the ``params``. With ``direction="both"``, times run from ``-t_end`` to ``t_end`` and
        ``status`` is that of the forward half, beside ``status_backward``.
    ``obs["atlas_paths_final_type"]``
        The final type again, at the start cells.
    """
    where = space(adata, atlas_key)
    if direction not in ("forward", "backward", "both"):
        raise InputError(f"direction is {direction!r}; pass 'forward', 'backward' or 'both'")
    if t_end is not None and t_end < 0:
        t_end, direction = -t_end, "both" if direction == "both" else "backward"
    if start is None:
        start = np.linspace(0, adata.n_obs - 1, min(adata.n_obs, _DEFAULT_STARTS)).astype(int)
    rows, groupby = select(adata, start, "start", groupby), type_column(adata, groupby, start)
    if callable(field):
        F, source = field, GIVEN
    else:
        F, source = kernel_field(adata, atlas_key, field, random_state, n_threads)

    seed = options.pop("seed", random_state)
    options.update(noise=noise, n_threads=n_threads)

    def follow(backward: bool, seed: int) -> dict[str, Any]:
        X0 = where.X[rows]
        found = where.atlas.integrate(
            F, X0, t_end, n_steps, seed=seed, backward=backward, **options
        )
        return dict(vars(found))

    paths = follow(direction == "backward", seed)
    if direction == "both":
        paths = _join(follow(True, seed + 1), paths)
    paths.update(nearest_cells(adata, where.X, paths["points"], groupby, n_threads))
    paths["start"] = adata.obs_names[rows].to_numpy(dtype=object)
    if isinstance(F, VectorField):
        paths["field"] = np.frombuffer(F.to_bytes(), np.uint8).copy()
    paths.update(parameters(fingerprint=source.fingerprint))
    t_end = abs(float(paths["times"][-1]))
    paths["params"] = parameters(
        atlas_key=atlas_key,
        use_rep=where.use_rep,
        **source.params,
        t_end=t_end,
        direction=direction,
        noise=noise,
        groupby=groupby,
        random_state=seed,
    )
    key, obs = key_added or f"{atlas_key}_paths", {}
    if groupby is not None:
        final = np.full(adata.n_obs, None)
        final[rows] = [name or None for name in paths["final_type"]]
        categories = pd.Categorical(obs_column(adata, groupby)).categories.astype(str)
        obs[f"{key}_final_type"] = pd.Categorical(final, categories)
    if verbose:
        print(f"{len(rows)} paths along {source.text}, {direction} for a time of {t_end:.4g}")
    return write(adata, copy, uns={key: paths}, obs=obs)


def _join(backward: dict[str, Array], forward: dict[str, Array]) -> dict[str, Array]:
    """Put the past before the future. Both begin with time 0, which is kept once."""
    joined = {**forward, "status_backward": backward["status"]}
    joined["times"] = np.concatenate([backward["times"][:0:-1], forward["times"]])
    for name in ("points", "charts"):
        joined[name] = np.concatenate([backward[name][:, :0:-1], forward[name]], axis=1)
    return joined


def nearest(X: Array, points: Array, n_threads: int | None = None) -> tuple[Array, Array]:
    """Return the row of the cell nearest to each point of some paths, and its distance."""
    flat = matrix("points", points.reshape(-1, points.shape[-1]))
    found = call("atl_nearest_cells", matrix("cells", X), flat, n_threads=n_threads)
    return found["cell"].reshape(points.shape[:-1]), found["distance"].reshape(points.shape[:-1])


def interpolate(X: Array, values: Array, points: Array) -> Array:
    """Carry values known at the cells to the points of some paths."""
    flat = matrix("points", points.reshape(-1, points.shape[-1]))
    found = call("atl_interpolate", matrix("cells", X), matrix("values", values), flat)
    return found["values"].reshape(*points.shape[:-1], values.shape[1])


def nearest_cells(
    adata: AnnData, X: Array, points: Array, groupby: str | None, n_threads: int | None
) -> dict[str, Array]:
    rows, distance = nearest(X, points, n_threads)
    # Names, not row numbers, for a subset of adata carries this uns along.
    found = {"nearest": adata.obs_names.to_numpy(dtype=object)[rows], "distance": distance}
    if groupby is not None:
        types = pd.Categorical(obs_column(adata, groupby))
        cells = matrix("cells", X), column("types", types.codes), matrix("points", points[:, -1])
        final = call("atl_nearest_types", *cells, n_threads=n_threads)["type"]
        found["final_type"] = np.array([*types.categories.astype(str), ""], dtype=object)[final]
    return found


def stored_paths(adata: AnnData, key: str) -> tuple[Mapping[str, Any], Array]:
    """Return the record of `integrate`, and the cells' coordinates in the same space."""
    paths = reviewed(adata, "integrate", key, "points")
    return paths, dense(
        coordinates(adata, str(paths["params"]["use_rep"]), paths["points"].shape[2])
    )


def expression(
    adata: AnnData,
    genes: str | Sequence[str] | None = None,
    *,
    paths: int | Sequence[int] | slice = slice(None),
    method: Literal["loadings", "neighbors"] | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_paths",
    verbose: bool = False,
) -> Array:
    """Return the expression of genes along the stored paths, as paths x times x genes.

    Values are in the units of ``adata.X``. "loadings" inverts the PCA, within each gene's own
    range, and is the default if that is verified and has every gene; "neighbors" averages the
    nearest cells. `genes` defaults to all of ``var_names``, and `paths` picks some of the paths
    by number. `use_raw` and `gene_symbols` are as in `drivers`. `verbose` prints the method.
    """
    record = reviewed(adata, "integrate", key, "points")
    points = dense(record["points"])[paths]
    source = Genes(None, use_raw, gene_symbols)
    dataset = Dataset(adata, str(record["params"]["use_rep"]), points.shape[-1], source)
    flat = matrix("points", points.reshape(-1, points.shape[-1]))
    options: dict[str, Any] = {"genes": source.own_names(adata, genes), "method": method}
    found = run("atl_dataset_expression", {"dataset": dataset}, flat, n_threads=None, **options)
    if verbose:
        print(f"the expression of {origin(found)}")
    return found["values"].reshape(*points.shape[:-1], found["values"].shape[1])


def write_dynamo_fate(
    adata: AnnData, *, key: str = "atlas_paths", copy: bool = False
) -> AnnData | None:
    """Write the stored paths to ``uns["fate_pca"]`` as ``dynamo.pd.fate`` would, for its plots."""
    paths = reviewed(adata, "integrate", key, "points")
    points, times = dense(paths["points"]), dense(paths["times"])
    basis = basis_name(str(paths["params"]["use_rep"]))
    fate = {
        "init_states": points[:, np.abs(times).argmin()].copy(),
        "init_cells": list(paths["start"]),
        "average": False,
        "genes": [f"{basis}_{k}" for k in range(points.shape[2])],
        "t": [times.copy() for _ in points],
        "prediction": [path.T.copy() for path in points],
    }
    return write(adata, copy, uns={f"fate_{basis}": fate})
