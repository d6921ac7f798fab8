"""Lineages, and the genes behind them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._call import call
from .._errors import InputError
from .._matrix import Array, column, matrix
from ._data import (
    AnnData,
    Cells,
    dense,
    gene_names,
    obs_column,
    pd,
    require,
    select,
    stored,
    table,
    type_column,
    write,
)
from ._dataset import Dataset, run
from ._fates import fates
from ._model import Space, space
from ._states import terminal_states
from ._velocity import FieldLike, kernel_field


class _Draft:
    """Runs the earlier steps on a light copy, so that nothing is written until all is done."""

    def __init__(self, adata: AnnData, where: Space, field: FieldLike, **how: Any) -> None:
        self.key, self._how = how["atlas_key"], how
        how["verbose"] = False
        seed, n_threads = how["random_state"], how["n_threads"]
        how["field"], self.source = kernel_field(adata, where, field, seed, n_threads, sampled=True)
        self.cells = AnnData(obs=table(adata.obs).copy(), uns={self.key: adata.uns[self.key]})
        self.cells.obsm[where.use_rep] = where.X
        self.slots: dict[str, dict[str, Any]] = {"obs": {}, "obsm": {}, "uns": {}}

    def _keep(self, record: str, slot: str, *names: str) -> None:
        self.slots["uns"][record] = self.cells.uns[record]
        self.cells.uns[record]["params"].update(self.source.params)
        self.slots[slot].update({name: getattr(self.cells, slot)[name] for name in names})

    def states(self, side: str) -> pd.Series:
        if f"{self.key}_{side}" not in self.cells.obs:
            terminal_states(self.cells, **self._how)
            self._keep(f"{self.key}_states", "obs", f"{self.key}_terminal", f"{self.key}_initial")
        return self.cells.obs[f"{self.key}_{side}"]

    def fates(self, terminal: str | Sequence[str] | None = None) -> AnnData:
        if terminal is None:
            self.states("terminal")
        fates(self.cells, terminal=terminal, **self._how)
        self._keep(f"{self.key}_fates", "obsm", f"{self.key}_fates", f"{self.key}_fates_error")
        return self.cells


def _ends(adata: AnnData, key: str) -> list[str]:
    """Return the terminal columns of the stored fates, if those are forward."""
    params = adata.uns[key]["params"] if key in adata.uns and key in adata.obsm else {}
    names = params.get("terminal", []) if params.get("direction") == "forward" else []
    return [str(name).replace("/", "_") for name in names]


def lineages(
    adata: AnnData,
    start: Cells | None = None,
    *,
    terminal: str | Sequence[str] | None = None,
    groupby: str | None = None,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Trace a lineage from the `start` cells to each fate.

    They begin by default at the root of `direction`, or else in the initial states. The stored
    fates of all cells serve, unless `terminal` or `field` is given; otherwise `terminal_states`
    and `fates` are run, and stored. Writes, under the default key:

    ``obsm["atlas_lineages"]``
        Each cell's weight in each lineage, from 0 to 1. The trunk belongs to all.
    ``obsm["atlas_lineages_pseudotime"]``
        Its place along each curve, from 0 to 1, and NaN where it has next to no weight.
    ``uns["atlas_lineages"]``
        Their ``names``, their ``curves`` on the atlas (lineages x 100 x D) and those ``lengths``.
    """
    where, fates_key = space(adata, atlas_key), f"{atlas_key}_fates"
    how = {"groupby": groupby, "random_state": random_state, "n_threads": n_threads}
    draft = _Draft(adata, where, field, atlas_key=atlas_key, **how)
    usable = terminal is None and field is None and _ends(adata, fates_key)
    partial = usable and table(adata.obsm[fates_key]).isna().any(axis=1).mean() > 0.5
    source = adata if usable and not partial else draft.fates(terminal or usable or None)
    names = _ends(source, fates_key)
    if not names:
        raise InputError("the flow has no terminal state; pass the types to end in as terminal")
    root = adata.uns.get(f"{atlas_key}_direction", {}).get("root", [])
    if start is None and field is None and adata.obs_names.isin(root).any():
        start = adata.obs_names.isin(root)
    if start is None:
        initial = pd.Categorical(draft.states("initial")).codes
    else:
        initial = np.full(adata.n_obs, -1)
        initial[select(adata, start, "start")] = 0
    tables = (table(source.obsm[key])[names] for key in (fates_key, f"{fates_key}_error"))
    found = call(
        "atl_lineages",
        where.atlas._handle,
        matrix("cells", where.X),
        *(matrix("fates", values) for values in tables),
        column("initial", initial),
        n_threads=n_threads,
    )
    key = key_added or f"{atlas_key}_lineages"
    for name, result in ((key, "weights"), (f"{key}_pseudotime", "pseudotime")):
        draft.slots["obsm"][name] = pd.DataFrame(found[result], adata.obs_names, names)
    draft.slots["uns"][key] = {
        "names": np.array(names, dtype=object),
        "curves": found["curves"],
        "lengths": found["lengths"],
        "params": {"atlas_key": atlas_key, "use_rep": where.use_rep},
    }
    if verbose:
        print(f"lineages along {draft.source.text} to {names}")
    return write(adata, copy, **draft.slots)


def drivers(
    adata: AnnData,
    fate: str,
    *,
    cells: Cells | None = None,
    layer: str | None = None,
    groupby: str | None = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    verbose: bool = True,
    n_threads: int | None = None,
) -> pd.DataFrame:
    """Return the genes of ``adata.X``, or of a `layer`, ranked by how they go with a fate.

    The stored fates serve if they have it. Otherwise it is solved for, as a terminal state or as
    a cell type beside those. `cells` narrows the comparison, for instance to the progenitors.

    ``correlation`` with the fate's probability sets the order. ``mean_in`` and ``mean_out`` are
    the mean expression weighed by that probability and by its complement, ``effect`` is their
    difference, and ``effect_size`` that in standard deviations. These describe association, not
    cause. There is no p-value: the fates were made from the same genes, so none would be valid.
    """
    require(adata)
    key, name = f"{atlas_key}_fates", str(fate).replace("/", "_")
    known = table(adata.obsm[key]) if key in adata.obsm else pd.DataFrame()
    if name not in known or not known[name].max() > 0:
        how = {"groupby": groupby, "random_state": random_state, "n_threads": n_threads}
        known = _solve_for(adata, str(fate), atlas_key=atlas_key, **how)
        if verbose:
            print(f"no stored fate is {fate!r}; solved for {list(known.columns[known.max() > 0])}")
    probability = known[name].to_numpy(copy=True)
    if cells is not None:
        probability[np.setdiff1d(np.arange(adata.n_obs), select(adata, cells, "cells"))] = np.nan
    datasets = {"dataset": Dataset(adata, "", 0, layer)}
    found = run("atl_dataset_drivers", datasets, column("fate", probability), n_threads=n_threads)
    return pd.DataFrame(found.arrays, adata.var_names[found["gene"]]).drop(columns="gene")


def _solve_for(adata: AnnData, fate: str, **how: Any) -> pd.DataFrame:
    draft = _Draft(adata, space(adata, how["atlas_key"]), None, **how)
    states, groupby = (
        draft.states("terminal").astype(object),
        type_column(adata, how["groupby"], None),
    )
    if not (states == fate).any():
        types = pd.Series(dtype=str) if groupby is None else obs_column(adata, groupby).astype(str)
        if not (types == fate).any():
            raise InputError(
                f"fate is {fate!r}; pass one of the terminal states "
                f"{list(states.dropna().unique())} or of the cell types {list(types.unique()[:30])}"
            )
        draft.cells.obs[f"{draft.key}_terminal"] = pd.Categorical(states.mask(types == fate, fate))
    return draft.fates().obsm[f"{draft.key}_fates"]


def gene_trends(
    adata: AnnData,
    genes: str | Sequence[str] | None = None,
    *,
    layer: str | None = None,
    n_points: int = 100,
    key: str = "atlas_lineages",
    n_threads: int | None = None,
) -> pd.DataFrame:
    """Return smooth trends of genes, by default all, along the stored lineages.

    It has a row for each ``lineage``, ``gene`` and ``pseudotime``, with the ``mean`` expression and
    the ``lower`` and ``upper`` ends of its 95% band. The band takes the cells' pseudotime and
    weights as known, so it is the least uncertainty that there is.
    """
    names = list(stored(adata, key, "curves", "al.tl.lineages(adata)")["names"])
    tables = (matrix(name, dense(table(adata.obsm[name]))) for name in (key, f"{key}_pseudotime"))
    wanted, datasets = gene_names(genes), {"dataset": Dataset(adata, "", 0, layer)}
    found = run(
        "atl_dataset_trends",
        datasets,
        *tables,
        genes=wanted,
        n_points=n_points,
        n_threads=n_threads,
    )
    times: Array = np.linspace(0, 1, found["mean"].shape[2])
    levels = {"lineage": names, "gene": wanted or list(adata.var_names), "pseudotime": times}
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.DataFrame({k: v.ravel() for k, v in found.arrays.items()}, index).reset_index()
