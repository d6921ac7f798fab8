"""The whole analysis, and the shape that it finds: branches, states and cycles."""

from __future__ import annotations

from collections.abc import Sequence

from .._matrix import MatrixLike
from ._data import AnnData, Cells, coordinates, name_list, representation
from ._engine import FieldLike, step, stored_points


def analyze(
    adata: AnnData,
    root: Cells | None = None,
    *,
    time: str | MatrixLike | None = None,
    groupby: str | None = None,
    field: FieldLike = None,
    use_rep: str | None = None,
    n_pcs: int | None = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
    progress: bool | None = None,
) -> AnnData | None:
    """Go from the cells to their branches, pseudotime, fates and lineages, in one call.

    `root` is where the lineages begin: a cell type, or cells chosen as in `integrate`. `time` is
    when each cell was collected, as in `direction`. With neither, a stored direction or the
    velocities are used; with a root, velocities count as well. `field` is as in `integrate`.
    `groupby` is the column of cell types, which name the results and never change them.

    An atlas is learned from the first `n_pcs` columns of `use_rep`, unless the stored one is of
    those. Writes what `learn`, `branches`, `fates` and `lineages` do. Where the cells have no
    terminal state, it warns and writes their `phase` instead of fates and lineages.
    """
    name, X = stored_points(adata, atlas_key)
    if X is None or use_rep is not None or n_pcs is not None:
        name = representation(adata, name if use_rep is None and X is not None else use_rep)
        X = coordinates(adata, name, n_pcs)
    return step(
        "analyze",
        adata,
        atlas_key,
        {"root": root, "time": time},
        points=(name, X),
        groupby=groupby,
        field=field,
        seed=random_state,
        n_threads=n_threads,
        progress=progress,
    ).store(adata, copy, verbose)


def branches(
    adata: AnnData,
    root: Cells | None = None,
    *,
    time: str | MatrixLike | None = None,
    add: Cells | None = None,
    drop: str | Sequence[str] | None = None,
    groupby: str | None = None,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
    progress: bool | None = None,
) -> AnnData | None:
    """Find the graph of roots, forks and ends, and each cell's place on it.

    `root`, `time`, `groupby` and `field` are as in `analyze`. `add` makes a further end of some
    cells, or of each of some cell types, and `drop` names ends to remove. Those edits, and any
    made to ``obs["atlas_terminal"]`` by hand, stay until `terminal_states` is run; `fates` and
    `lineages` follow them. `key_added` replaces "atlas" in the names of what is written:

    ``obs["atlas_branch"]``
        Each cell's branch, which is named after the node that it leads to.
    ``uns["atlas_branches"]``
        The table ``edges`` (branch, from, to, n_cells, support), the table ``nodes`` (name, kind,
        pseudotime, support), and the nodes' ``points`` in the representation.

    It also writes what `terminal_states` and `pseudotime` do, and keeps a root or times in
    ``uns["atlas_direction"]`` for the other tools.
    """
    return step(
        "branches",
        adata,
        atlas_key,
        {"root": root, "time": time, "add": add},
        drop=name_list(drop),
        groupby=groupby,
        field=field,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
        progress=progress,
    ).store(adata, copy, verbose)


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
    """Find the terminal and initial states, the ends and roots of `branches`, without labels.

    A state is named after its commonest cell type, as "Beta" and "Beta 2", or else numbered. Writes
    ``obs["atlas_terminal"]`` and ``obs["atlas_initial"]``, categorical and NaN for all other cells,
    ``uns["atlas_states"]``, and the branches. Their pseudotime is written too, unless `pseudotime`
    has stored one. `key_added` replaces "atlas" in those names.
    """
    return step(
        "states",
        adata,
        atlas_key,
        groupby=groupby,
        field=field,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
    ).store(adata, copy, verbose)


def phase(
    adata: AnnData,
    *,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
    progress: bool | None = None,
) -> AnnData | None:
    """Find a cycle among the cells, and how far round it each one is. It warns if there is none.

    The phase rises along the stored direction or the velocities, if there are any. Writes
    ``obs["atlas_phase"]``, from 0 to 2 pi and NaN off the cycle, and ``uns["atlas_phase"]`` with
    the cycle's ``support``. That is 0 if the cells show no hole: then any phase is only their angle
    about their middle. If the cycle has nearly all the cells, `integrate` goes steadily round it.
    """
    return step(
        "phase",
        adata,
        atlas_key,
        field=field,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
        progress=progress,
    ).store(adata, copy, verbose)
