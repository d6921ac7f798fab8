"""A field for cells that have no velocities."""

from __future__ import annotations

from .._matrix import MatrixLike
from ._data import AnnData, Cells
from ._engine import step


def direction(
    adata: AnnData,
    time: str | MatrixLike | None = None,
    *,
    root: Cells | None = None,
    pseudotime: str | MatrixLike | None = None,
    growth: str | MatrixLike | None = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Make a field from one of `time`, `root` and `pseudotime`, which the other tools then follow.

    `time` is when each cell was collected: numbers, labels like "E12.5" or "day 3", or an ordered
    category. Cells are transported from each time to the next, and `growth` may give the factor by
    which each multiplies in one unit of time. `root` is chosen like the start of `integrate`.
    The others are columns of obs or one value a cell, with NaN for unknown. The field is in the
    units of the time or pseudotime; from a root, the longest lineage takes about 1.

    Writes ``uns["atlas_direction"]``, whose field `get_field` returns before any velocities, and
    any times as numbers to ``obs["atlas_direction_time"]``.
    """
    return step(
        "direction",
        adata,
        atlas_key,
        {"time": time, "root": root, "pseudotime": pseudotime, "growth": growth},
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
    ).store(adata, copy, verbose)
