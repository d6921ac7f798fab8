"""The velocities, or the field, that the engine finds in an AnnData."""

from __future__ import annotations

from typing import NamedTuple

from .._field import VectorField
from .._matrix import MatrixLike
from .._object import from_bytes
from ._data import AnnData
from ._engine import FieldLike, step
from ._model import Space


class Source(NamedTuple):
    """Where velocities came from: in words, as entries of a tool's params, and as a fingerprint."""

    text: str
    params: dict[str, object]
    fingerprint: str | None = None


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
    "velocity", "velocity_S" or "velocity_T". With none of them, it is fitted to the root or times
    that `analyze` was given. `field` names another key of one of these slots, and `verbose` prints
    which it was, with the steps from genes.
    """
    F, source = kernel_field(adata, atlas_key, field, random_state, n_threads)
    if verbose:
        print(f"the field of {source.text}")
    return F


def kernel_field(
    adata: AnnData, atlas_key: str, field: FieldLike, seed: int, n_threads: int | None
) -> tuple[VectorField, Source]:
    found = step("field", adata, atlas_key, field=field, seed=seed, n_threads=n_threads).results
    return from_bytes(found.pop("field")), Source(**found)


def velocities(
    adata: AnnData, where: Space, field: FieldLike, n_threads: int | None
) -> tuple[MatrixLike, Source]:
    """Return each cell's own velocity, or failing that a field's value there."""
    if callable(field):
        return field(where.X), GIVEN
    found = step("velocities", adata, where.key, field=field, n_threads=n_threads).results
    return found.pop("vectors"), Source(**found)
