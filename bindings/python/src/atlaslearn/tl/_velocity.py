"""The velocities, or the field, that the engine finds in an AnnData."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._call import Result
from .._errors import InputTypeError
from .._field import VectorField
from .._matrix import Array, MatrixLike
from ._data import AnnData, dense, parameters
from ._dataset import origin, run
from ._model import Space, space

Function: TypeAlias = Callable[[Array], MatrixLike]
#: A key of uns (a field of dynamo's), obsm or layers, or the field itself. None looks for one.
FieldLike: TypeAlias = str | VectorField | Function | None


class Source(NamedTuple):
    """Where velocities came from: in words, and as entries of a tool's params."""

    text: str
    params: dict[str, object]


GIVEN = Source("the given field", {"field": "the given field"})


def get_field(
    adata: AnnData,
    field: str | None = None,
    *,
    atlas_key: str = "atlas",
    random_state: int = 0,
    verbose: bool = False,
    n_threads: int | None = None,
) -> VectorField:
    """Return the vector field that `integrate` follows, in the space of the stored atlas.

    By default it is the first of these that fits the present representation: that of `direction`,
    dynamo's ``uns["VecFld_pca"]``, a fit to ``obsm["velocity_pca"]``, or a fit to the layer
    "velocity", "velocity_S" or "velocity_T". `field` names another key of one of these slots, and
    `verbose` prints which it was, with the steps from genes.
    """
    F, source = kernel_field(adata, space(adata, atlas_key), field, random_state, n_threads)
    if verbose:
        print(f"the field of {source.text}")
    return F


def kernel_field(
    adata: AnnData,
    where: Space,
    field: FieldLike,
    seed: int,
    n_threads: int | None,
    *,
    sampled: bool = False,
) -> tuple[VectorField, Source]:
    """Return a field. If `sampled`, a large cloud is never read whole."""
    if isinstance(field, VectorField):
        return field, GIVEN
    if callable(field):
        raise InputTypeError("field is a function; pass al.VectorField.fit(X, field(X)) here")
    found, how, source = _find(adata, where, field, n_threads, sampled=sampled)
    if not isinstance(found, VectorField):
        X = dense(where.X[how.arrays.get("rows", slice(None))])
        found = VectorField.fit(X, found, seed, n_threads=n_threads, **how.info["fit"])
    return found, source


def velocities(
    adata: AnnData, where: Space, field: FieldLike, n_threads: int | None
) -> tuple[MatrixLike, Source]:
    """Return each cell's own velocity, or failing that a field's value there."""
    if callable(field):
        return field(where.X), GIVEN
    found, _, source = _find(adata, where, field, n_threads, per_cell=True)
    return found(where.X, n_threads=n_threads) if callable(found) else found, source


def _find(
    adata: AnnData, where: Space, name: object, n_threads: int | None, **options: Any
) -> tuple[VectorField | Array, Result, Source]:
    if not (name is None or isinstance(name, str)):
        raise InputTypeError(
            f"field is a {type(name).__name__}; pass a key, or al.VectorField.fit(X, V)"
        )
    dataset = where.dataset(adata)
    options.update(name=name, n_threads=n_threads)
    found = run("atl_dataset_velocities", {"dataset": dataset}, where.atlas._handle, **options)
    rows = found.arrays.get("rows", slice(None))
    source = Source(
        origin(found), parameters(field=found.info["source"], link=found.info["link"] or None)
    )
    if "vectors" in found.arrays:
        return found["vectors"], found, source
    item, values = dataset.items[found["item"][0]], dataset.values[found["item"][0]]()
    if item["kind"] == "field" and item["name"] in dataset.fields:
        return dataset.fields[item["name"]], found, source
    if item["kind"] == "field":
        controls, coefficients = np.hsplit(values, 2)
        return VectorField(controls, coefficients, item["beta"]), found, source
    values = values.to_numpy() if hasattr(values, "iloc") else values
    return dense(values[rows])[:, : where.atlas.ambient_dim], found, source
