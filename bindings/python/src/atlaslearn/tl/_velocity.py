"""Finds the velocities, or the fitted field, that scVelo or dynamo left."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._call import call, warn
from .._errors import InputError, InputTypeError
from .._field import VectorField
from .._matrix import Array, MatrixLike, column, matrix
from ._data import AnnData, basis_name, dense, row_blocks
from ._genes import find_loadings, gene_scale, is_logged, read_genes
from ._model import Space, space

Function: TypeAlias = Callable[[Array], MatrixLike]
#: A key of uns (a field of dynamo's), obsm or layers, or the field itself. None looks for one.
FieldLike: TypeAlias = str | VectorField | Function | None

# A hundred cells for each of a field's control points.
_FIELD_CELLS = 50_000
_ESTIMATE = "run scvelo.tl.velocity(adata) or dynamo.tl.dynamics(adata) first"


def get_field(
    adata: AnnData,
    field: str | None = None,
    *,
    atlas_key: str = "atlas",
    random_state: int = 0,
    n_threads: int | None = None,
) -> VectorField:
    """Return the vector field that `integrate` follows, in the space of the stored atlas.

    By default it is dynamo's ``uns["VecFld_pca"]``, or else a fit to ``obsm["velocity_pca"]``,
    or else a fit to the layer "velocity" or "velocity_S", taken through the loadings.
    `field` names another key of one of these slots.
    """
    return kernel_field(adata, space(adata, atlas_key), field, random_state, n_threads)[0]


def kernel_field(
    adata: AnnData, where: Space, field: FieldLike, seed: int, n_threads: int | None
) -> tuple[VectorField, str]:
    """Return a field and a description of where it came from."""
    if isinstance(field, VectorField):
        return field, "the given field"
    if callable(field):
        raise InputTypeError("field is a function; pass al.VectorField.fit(X, field(X)) here")
    slot, key = _source(adata, where, field, ("uns", "obsm", "layers"))
    source = f"{slot}[{key!r}]"
    if slot == "uns":
        return _dynamo_field(adata.uns[key], source, where), source
    V = _read(adata, where, slot, key, n_threads)
    return VectorField.fit(where.X, V, seed, n_threads=n_threads), source


def sampled_field(
    adata: AnnData, where: Space, field: FieldLike, seed: int, n_threads: int | None
) -> tuple[VectorField, str]:
    """Return `kernel_field` of a sample of the cells, so that a large cloud is never read whole."""
    if adata.n_obs > _FIELD_CELLS and not adata.isbacked and not isinstance(field, VectorField):
        rows = np.sort(np.random.default_rng(seed).choice(adata.n_obs, _FIELD_CELLS, replace=False))
        adata, where = adata[rows], where._replace(X=where.X[rows])
    if not isinstance(field, VectorField):
        where = where._replace(X=dense(where.X))
    return kernel_field(adata, where, field, seed, n_threads)


def velocities(
    adata: AnnData, where: Space, field: FieldLike, n_threads: int | None
) -> tuple[MatrixLike, str]:
    """Return each cell's own velocity, or failing that a field's value there, and its source."""
    if callable(field):
        return field(where.X), "the given field"
    slot, key = _source(adata, where, field, ("obsm", "layers", "uns"))
    source = f"{slot}[{key!r}]"
    if slot == "uns":
        return _dynamo_field(adata.uns[key], source, where)(where.X, n_threads=n_threads), source
    return _read(adata, where, slot, key, n_threads), source


def _source(adata: AnnData, where: Space, key: object, slots: tuple[str, ...]) -> tuple[str, str]:
    if not (key is None or isinstance(key, str)):
        raise InputTypeError(
            f"field is a {type(key).__name__}; pass a key, or al.VectorField.fit(X, V)"
        )
    basis = basis_name(where.use_rep)
    usual = {
        "uns": [f"VecFld_{basis}"],
        "obsm": [f"velocity_{basis}"],
        "layers": ["velocity", "velocity_S"],
    }
    for slot in slots:
        for name in usual[slot] if key is None else [key]:
            if name in getattr(adata, slot):
                return slot, name
    if key is not None:
        raise InputError(f"field is {key!r}, which is not a key of adata.uns, obsm or layers")
    raise InputError(f"adata has no velocities; {_ESTIMATE}, or pass field=")


def _dynamo_field(record: Any, source: str, where: Space) -> VectorField:
    mend = "fit it again without that, or pass field='velocity_pca' to have one fitted here"
    if not isinstance(record, Mapping):
        raise InputError(f"{source} is not a field of dynamo's; run dynamo.vf.VectorField first")
    refused = {
        "method='dynode'": str(record.get("method", "")).lower() == "dynode",
        "div_cur_free_kernels": record.get("div_cur_free_kernels"),
        "normalize=True": record.get("normalize") or "norm_dict" in record,
    }
    for option, used in refused.items():
        if used:
            raise InputError(f"{source} was fitted with {option}, which is not supported; {mend}")
    if missing := [name for name in ("X_ctrl", "C", "beta") if name not in record]:
        raise InputError(f"{source} lacks {missing}; run dynamo.vf.VectorField(adata) first")
    field = VectorField(record["X_ctrl"], record["C"], float(record["beta"]))
    if field.ambient_dim != where.atlas.ambient_dim:
        raise InputError(
            f"{source} has {field.ambient_dim} dimensions and the atlas {where.atlas.ambient_dim}; "
            f"run al.tl.learn(adata, n_pcs={field.ambient_dim}), or pass field='velocity_pca'"
        )
    return field


def _read(adata: AnnData, where: Space, slot: str, key: str, n_threads: int | None) -> Array:
    if slot == "layers":
        return _through_loadings(adata, where, key, n_threads)
    V, needed = dense(adata.obsm[key]), where.atlas.ambient_dim
    if V.ndim != 2 or V.shape[1] < needed:
        raise InputError(
            f"obsm[{key!r}] has shape {V.shape}, and the atlas needs {needed} columns; "
            "pass field='velocity' to use the layer, or run al.tl.learn with a lower n_pcs"
        )
    return V[:, :needed]


def _through_loadings(adata: AnnData, where: Space, key: str, n_threads: int | None) -> Array:
    loadings = find_loadings(adata, where.use_rep, where.atlas.ambient_dim)
    if loadings is None:
        raise InputError(
            f"no loadings lead from layers[{key!r}] to {where.use_rep!r}; run scanpy.pp.pca(adata) "
            f"and al.tl.learn(adata) first, or fill obsm['velocity_{basis_name(where.use_rep)}']"
        )
    genes, values = loadings
    mask = next((m for m in (f"{key}_genes", "use_for_transition") if m in adata.var), None)
    if mask is not None:
        chosen = adata.var[mask].to_numpy(dtype=bool)[genes]
        genes, values = genes[chosen], values[chosen]
    if not len(genes):
        raise InputError(f"no gene has both a velocity and a loading; {_ESTIMATE}")
    scale, counts = gene_scale(adata, genes), None
    # Velocities are those of the smoothed counts, so the logarithm's slope is taken there.
    if is_logged(adata, genes):
        counts = next((name for name in ("Ms", "M_s", "spliced") if name in adata.layers), None)
        if counts is None:
            warn([f"adata has no layer of counts, so layers[{key!r}] is taken to be in X's units"])
    V, left_out = np.empty(where.X.shape), len(genes)
    for rows in row_blocks(*adata.shape):
        found = call(
            "atl_pca_velocity",
            matrix(key, read_genes(adata.layers[key], rows, genes)),
            matrix("loadings", values),
            matrix(counts, read_genes(adata.layers[counts], rows, genes)) if counts else None,
            None if scale is None else column("scale", scale),
            log_base=adata.uns.get("log1p", {}).get("base"),
            n_threads=n_threads,
        )
        V[rows], left_out = found["vectors"], min(left_out, found.info["n_genes_left_out"])
    if left_out:
        warn([f"{left_out} of {len(genes)} genes have NaN in layers[{key!r}] and were left out"])
    return V
