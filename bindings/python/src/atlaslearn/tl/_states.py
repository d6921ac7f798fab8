"""Where the flow begins and ends."""

from __future__ import annotations

from .._call import warn
from .._field import VectorField
from .._problem import Problem, answers
from ._data import AnnData, obs_column, parameters, pd, type_column, write
from ._model import Space, space
from ._velocity import FieldLike, kernel_field


def terminal_states(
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
    """Find the terminal and initial states of the flow, without labels.

    A state is the tip of a lineage: up to 1% of all the cells, or 30 if more. It is named after
    its commonest cell type, and states of one type are merged; without types they are numbered.
    Writes ``obs["atlas_terminal"]`` and ``obs["atlas_initial"]``, categorical and NaN for all other
    cells, and ``uns["atlas_states"]``. `key_added` replaces "atlas" in those names.
    """
    where = space(adata, atlas_key, lazy=True)
    groupby = type_column(adata, groupby, None)
    F, source = kernel_field(adata, where, field, random_state, n_threads, sampled=True)
    terminal, initial = find_states(adata, where, F, groupby, random_state, n_threads)
    if not len(terminal.categories):
        warn(["the flow has no terminal state: it goes round, or has no direction along the data"])
    if verbose:
        ends = f"from {list(initial.categories)} to {list(terminal.categories)}"
        print(f"along {source.text}, {ends}")
    key = key_added or atlas_key
    params = parameters(atlas_key=atlas_key, groupby=groupby, **source.params)
    obs = {f"{key}_terminal": terminal, f"{key}_initial": initial}
    return write(adata, copy, obs=obs, uns={f"{key}_states": {"params": params}})


def find_states(
    adata: AnnData,
    where: Space,
    F: VectorField,
    groupby: str | None,
    seed: int,
    n_threads: int | None,
) -> tuple[pd.Categorical, pd.Categorical]:
    """Return each cell's terminal state and its initial one."""
    types = pd.Categorical([] if groupby is None else obs_column(adata, groupby))
    names, codes = types.categories.astype(str), types.codes[:, None]
    options = {"type_names": list(names), "n_cells": adata.n_obs, "seed": seed}
    problem = Problem("atl_states_problem", (where.atlas, F), {}, **options)
    found = problem.solve(where.X, codes if len(names) else None, n_threads=n_threads)
    labels = answers(found, where.X, n_threads=n_threads)

    def named(side: int, key: str) -> pd.Categorical:
        states = pd.Categorical.from_codes(labels[:, side], found.info[key])
        return states.remove_unused_categories()

    return named(0, "terminal"), named(1, "initial")
