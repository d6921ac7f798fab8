"""Fate probabilities, by a walk, a solve or from noisy paths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from .._errors import InputError
from ._data import AnnData, Cells, name_list
from ._engine import FieldLike, step


def fates(
    adata: AnnData,
    start: Cells | None = None,
    *,
    terminal: str | Sequence[str] | None = None,
    groupby: str | None = None,
    noise: float | None = None,
    n_paths: int | None = None,
    t_end: float | None = None,
    direction: Literal["forward", "backward"] = "forward",
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
    progress: bool | None = None,
) -> AnnData | None:
    """Give the chance that noisy paths from the `start` cells, by default all, end in each type.

    A path's fate is the first of the `terminal` types that it meets, or else its type at `t_end`.
    With neither, paths end in the states of `terminal_states`, which are found and stored if they
    are missing or out of date. They walk on the charts, unless `noise` (as in `Atlas.integrate`)
    or `t_end` is given: then one solve follows the field, or with `n_paths` that many paths from
    each start do. The rest is as in `integrate`.

    Writes, under the default key:

    ``obsm["atlas_fates"]``, ``obsm["atlas_fates_error"]``
        Data frames with a column for each type: probabilities, and how far they move with the
        layout of the charts and the sample of cells, or with `n_paths` their sampling error.
        They are NaN but at the starts, and there too for cells that can reach no fate.
    ``uns["atlas_fates"]["params"]``
        Among them the ``terminal`` types, ``noise``, ``t_end`` and ``n_paths``, 0 if unused.
    """
    if direction not in ("forward", "backward"):
        raise InputError(f"direction is {direction!r}; pass 'forward' or 'backward'")
    return step(
        "fates",
        adata,
        atlas_key,
        {"start": start},
        terminal=name_list(terminal),
        groupby=groupby,
        noise=noise,
        n_paths=n_paths,
        t_end=t_end,
        backward=direction == "backward",
        field=field,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
        progress=progress,
    ).store(adata, copy, verbose)
