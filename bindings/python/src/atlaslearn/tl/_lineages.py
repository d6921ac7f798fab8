"""Lineages, and the genes behind them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._matrix import column, matrix
from ._data import AnnData, Cells, dense, name_list, pd, table
from ._dataset import expression, run
from ._engine import FieldLike, reviewed, step
from ._genes import Genes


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

    They begin by default at the root, or else in the initial states. The stored fates of all cells
    are used, unless they are out of date or `terminal` is given; otherwise `terminal_states` and
    `fates` are run, and stored. Writes, under the default key:

    ``obsm["atlas_lineages"]``
        Each cell's weight in each lineage, from 0 to 1. The trunk belongs to all.
    ``obsm["atlas_lineages_pseudotime"]``
        Its place along each curve, from 0 to 1, and NaN where it has next to no weight.
    ``uns["atlas_lineages"]``
        Their ``names``, their ``curves`` on the atlas (lineages x 100 x D) and those ``lengths``.
    """
    return step(
        "lineages",
        adata,
        atlas_key,
        {"start": start},
        terminal=name_list(terminal),
        groupby=groupby,
        field=field,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
    ).store(adata, copy, verbose)


def drivers(
    adata: AnnData,
    fate: str,
    *,
    cells: Cells | None = None,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    groupby: str | None = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    verbose: bool = True,
    n_threads: int | None = None,
) -> pd.DataFrame:
    """Return the genes, ranked by how they go with a fate.

    They are those of ``adata.X``, of a `layer`, or with ``use_raw=True`` of ``adata.raw``.
    `gene_symbols` is a column of their ``var`` to name them by.

    The stored fates are used if they have it. If not, it is solved for, as a terminal state or as
    a cell type beside those. `cells` narrows the comparison, for instance to the progenitors.

    ``correlation`` with the fate's probability sets the order. ``mean_in`` and ``mean_out`` are
    the mean expression weighed by that probability and by its complement, ``effect`` is their
    difference, and ``effect_size`` that in standard deviations. These describe association, not
    cause. There is no p-value: the fates were made from the same genes, so none would be valid.
    """
    genes = Genes(layer, use_raw, gene_symbols)
    datasets = {"dataset": expression(adata, *genes)}
    solved = step(
        "probability",
        adata,
        atlas_key,
        {"cells": cells},
        fate=str(fate),
        groupby=groupby,
        seed=random_state,
        n_threads=n_threads,
    )
    solved.tell(verbose)
    probability = column("fate", solved.results["probability"])
    found = run("atl_dataset_drivers", datasets, probability, n_threads=n_threads)
    return pd.DataFrame(found.arrays, genes.names(adata)[found["gene"]]).drop(columns="gene")


def gene_trends(
    adata: AnnData,
    genes: str | Sequence[str] | None = None,
    *,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    n_points: int = 100,
    key: str = "atlas_lineages",
    n_threads: int | None = None,
) -> pd.DataFrame:
    """Return smooth trends of genes, by default all, along the stored lineages.

    It has a row for each ``lineage``, ``gene`` and ``pseudotime``, with the ``mean`` expression and
    the ``lower`` and ``upper`` ends of its 95% band. The band takes the cells' pseudotime and
    weights as known, so it is the least uncertainty that there is. The genes are chosen as in
    `drivers`.
    """
    names = np.ravel(reviewed(adata, "lineages", key, "curves")["names"]).tolist()
    tables = (matrix(name, dense(table(adata.obsm[name]))) for name in (key, f"{key}_pseudotime"))
    wanted, source = name_list(genes), Genes(layer, use_raw, gene_symbols)
    source.locate(adata, wanted or [])
    found = run(
        "atl_dataset_trends",
        {"dataset": expression(adata, *source)},
        *tables,
        genes=wanted,
        n_points=n_points,
        n_threads=n_threads,
    )
    lineage, gene, point = np.indices(found["mean"].shape).reshape(3, -1)
    labels = {
        "lineage": pd.Index(names).take(lineage),
        "gene": pd.Index(wanted or list(source.names(adata))).take(gene),
        "pseudotime": np.linspace(0, 1, found["mean"].shape[2])[point],
    }
    return pd.DataFrame(labels | {k: v.ravel() for k, v in found.arrays.items()}, copy=False)
