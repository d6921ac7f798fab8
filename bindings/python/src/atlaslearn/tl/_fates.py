"""Fate probabilities from noisy paths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from .._call import call
from .._errors import InputError
from .._matrix import column, matrix
from ._data import AnnData, Cells, parameters, pd, select, type_column, write
from ._model import space
from ._velocity import FieldLike, kernel_field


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
    """Estimate where noisy paths from the `start` cells, by default all, end up.

    A path's fate is the type of its nearest cell: the first of the `terminal` types that it
    meets, or else the type at `t_end`. `noise` is as in `Atlas.integrate`; by default it spreads
    paths by a tenth of the manifold's diameter while they cross it. `n_paths` runs that many
    from every start. By default the starts share 10,000 to 20,000, and past 50 starts each
    estimate pools those of the nearest 2%. The rest is as in `integrate`.

    Writes, under the default key:

    ``obsm["atlas_fates"]``, ``obsm["atlas_fates_error"]``
        Data frames with a column for each type: probabilities, and their sampling errors.
        Other cells than the starts have NaN.
    ``uns["atlas_fates"]["params"]``
        Among them the ``noise``, ``t_end`` and ``n_paths`` that were used.
    """
    where = space(adata, atlas_key)
    if direction not in ("forward", "backward"):
        raise InputError(f"direction is {direction!r}; pass 'forward' or 'backward'")
    rows = slice(None) if start is None else select(adata, start, "start")
    groupby = type_column(adata, groupby, start)
    if groupby is None:
        raise InputError("adata.obs has no cell types; pass groupby, or run scanpy.tl.leiden first")
    types = pd.Categorical(adata.obs[groupby]).remove_unused_categories()
    names = types.categories.astype(str)
    absorbing = None if terminal is None else [str(name) for name in np.atleast_1d(terminal)]
    if absent := [name for name in absorbing or [] if name not in names]:
        raise InputError(f"terminal has {absent}, but adata.obs[{groupby!r}] has {list(names)}")
    F, source = kernel_field(adata, where, field, random_state, n_threads)
    found = call(
        "atl_fates",
        where.atlas._handle,
        F._handle,
        matrix("cells", where.X),
        column("types", types.codes),
        matrix("start", where.X[rows]),
        column("terminal", names.get_indexer(absorbing)) if absorbing else None,
        noise=noise,
        n_paths=n_paths,
        t_end=t_end,
        backward=direction == "backward",
        seed=random_state,
        n_threads=n_threads,
        progress=progress,
    )
    key, obsm = key_added or f"{atlas_key}_fates", {}
    for name, result in ((key, "probability"), (f"{key}_error", "standard_error")):
        table = np.full((adata.n_obs, len(names)), np.nan)
        table[rows] = found[result]
        # A slash in a column's name would make a group in the file.
        obsm[name] = pd.DataFrame(table, adata.obs_names, names.str.replace("/", "_"))
    used = {name: found.info[name] for name in ("noise", "t_end", "n_paths", "n_pooled")}
    params = parameters(
        atlas_key=atlas_key,
        field=source,
        groupby=groupby,
        terminal=np.array(absorbing, dtype=object) if absorbing else None,
        direction=direction,
        random_state=random_state,
        **used,
    )
    if verbose:
        print(f"fates along {source}, with noise {used['noise']:.3g}, {used['n_paths']} paths each")
    return write(adata, copy, obsm=obsm, uns={key: {"params": params}})
