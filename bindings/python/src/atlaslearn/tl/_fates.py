"""Fate probabilities, by a solve or from noisy paths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from .._call import call, warn
from .._errors import InputError
from .._field import VectorField
from .._matrix import Array, column, matrix
from .._problem import Problem, answers
from ._data import AnnData, Cells, obs_column, parameters, pd, select, type_column, write
from ._model import Space, space
from ._states import find_states
from ._velocity import FieldLike, kernel_field

_NO_TYPES = "adata.obs has no cell types; pass groupby, or run scanpy.tl.leiden first"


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
    With neither, paths end in the states of `terminal_states`, which are found if they are not
    stored. `noise` is as in `Atlas.integrate`. One solve gives the answer for every cell; `n_paths`
    counts that many paths from each start instead. The rest is as in `integrate`.

    Writes, under the default key:

    ``obsm["atlas_fates"]``, ``obsm["atlas_fates_error"]``
        Data frames with a column for each type: probabilities, and how far they move with the
        layout of the charts and the sample of cells, or with `n_paths` their sampling error.
        They are NaN but at the starts, and there too for cells that can reach no fate.
    ``uns["atlas_fates"]["params"]``
        Among them the ``terminal`` types, ``noise``, ``t_end`` and ``n_paths`` that were used.
    """
    where = space(adata, atlas_key, lazy=n_paths is None)
    if direction not in ("forward", "backward"):
        raise InputError(f"direction is {direction!r}; pass 'forward' or 'backward'")
    rows = slice(None) if start is None else select(adata, start, "start")
    groupby = type_column(adata, groupby, start)
    absorbing = [] if terminal is None else [str(name) for name in np.atleast_1d(terminal)]
    states_key = f"{atlas_key}_{'initial' if direction == 'backward' else 'terminal'}"
    by_states = not absorbing and t_end is None and n_paths is None
    if groupby is None and states_key in adata.obs.columns and not by_states:
        groupby = states_key
    if groupby is None and not by_states:
        raise InputError(_NO_TYPES)
    types = pd.Categorical([None] * adata.n_obs if groupby is None else obs_column(adata, groupby))
    types = types.remove_unused_categories()
    names, codes = types.categories.astype(str), types.codes
    if absent := [name for name in absorbing if name not in names]:
        raise InputError(f"terminal has {absent}, but adata.obs[{groupby!r}] has {list(names)}")
    F, source = kernel_field(adata, where, field, random_state, n_threads, sampled=n_paths is None)

    if by_states:
        if states_key in adata.obs.columns:
            states = obs_column(adata, states_key)
        else:
            found = find_states(adata, where, F, groupby, random_state, n_threads)
            states = found[direction == "backward"]
        names, codes, absorbing = _end_in(pd.Categorical(states), names, codes)
    options = {"noise": noise, "t_end": t_end, "backward": direction == "backward"}
    how: dict[str, Any] = {"n_threads": n_threads, "progress": progress}
    ends = names.get_indexer(absorbing)[:, None] if absorbing else None
    if n_paths is None:
        table, used = _solve(where, F, codes, len(names), ends, rows, random_state, options, how)
    else:
        table, used = _count(where, F, codes, ends, rows, n_paths, random_state, options, how)

    key, obsm = key_added or f"{atlas_key}_fates", {}
    for name, part in zip((key, f"{key}_error"), np.hsplit(table, 2), strict=True):
        whole = np.full((adata.n_obs, len(names)), np.nan)
        whole[rows] = part
        # A slash in a column's name would make a group in the file.
        obsm[name] = pd.DataFrame(whole, adata.obs_names, names.str.replace("/", "_"), copy=False)
    params = parameters(
        atlas_key=atlas_key,
        **source.params,
        groupby=groupby,
        terminal=np.array(absorbing, dtype=object) if absorbing else None,
        direction=direction,
        random_state=random_state,
        **used,
    )
    if verbose:
        by = "a solve" if n_paths is None else f"{n_paths} paths each"
        into = absorbing or "any type"
        print(f"fates along {source.text} into {into}, noise {used['noise']:.3g}, {by}")
    return write(adata, copy, obsm=obsm, uns={key: {"params": params}})


def _end_in(
    states: pd.Categorical, names: pd.Index, codes: Array
) -> tuple[pd.Index, Array, list[str]]:
    """Return the columns, each cell's and the absorbing ones, for paths that end in the states."""
    states = states.remove_unused_categories()
    absorbing = list(states.categories.astype(str))
    if absorbing:
        names = names.append(pd.Index([name for name in absorbing if name not in names]))
        return names, np.append(names.get_indexer(absorbing), -1)[states.codes], absorbing
    if not len(names):
        raise InputError(f"the flow has no terminal state, and {_NO_TYPES}")
    warn(["the flow has no terminal state, so a fate is the type at the default t_end"])
    return names, codes, absorbing


def _solve(
    where: Space,
    F: VectorField,
    codes: Array,
    n_types: int,
    ends: Array | None,
    rows: slice | Array,
    seed: int,
    options: dict[str, Any],
    how: dict[str, Any],
) -> tuple[Array, dict[str, Any]]:
    options = options | {"n_types": n_types, "n_cells": len(codes), "seed": seed}
    problem = Problem("atl_fates_problem", (where.atlas, F), {"terminal": ends}, **options)
    solution = problem.solve(where.X, codes[:, None], **how)
    table = answers(solution, where.X[rows], codes[rows, None], **how)
    call("atl_answer_conclude", solution.handle, column("fates", table[:, 0]))
    used = {"noise": solution.info["noise"], "t_end": solution.info["t_end"] or np.inf}
    return table, used | {"n_paths": 0, "n_pooled": 0}


def _count(
    where: Space,
    F: VectorField,
    codes: Array,
    ends: Array | None,
    rows: slice | Array,
    n_paths: int,
    seed: int,
    options: dict[str, Any],
    how: dict[str, Any],
) -> tuple[Array, dict[str, Any]]:
    found = call(
        "atl_fates",
        where.atlas._handle,
        F._handle,
        matrix("cells", where.X),
        column("types", codes),
        matrix("start", where.X[rows]),
        None if ends is None else matrix("terminal", ends),
        n_paths=n_paths,
        seed=seed,
        **options,
        **how,
    )
    used = {name: found.info[name] for name in ("noise", "t_end", "n_paths", "n_pooled")}
    return np.hstack([found["probability"], found["standard_error"]]), used
