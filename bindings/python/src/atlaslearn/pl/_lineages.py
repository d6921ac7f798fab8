"""Plots of lineages and their genes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from .. import tl
from .._errors import InputError
from ..tl._data import AnnData, Cells, dense, name_list, table
from ..tl._engine import reviewed
from ..tl._genes import Genes
from ._canvas import Backdrop, axes, curve, dot_size, dots, finish, panels
from ._colors import GREY, lineage_colors, ramp
from ._labels import name_points

# A cell is in no one lineage if another has this share of its greatest weight.
_SHARED = 0.5


def lineages(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_lineages",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each lineage's curve over the cells, from a white dot to its name."""
    record = reviewed(adata, "lineages", key, "curves")
    backdrop = Backdrop(adata, str(record["params"]["use_rep"]), basis)
    drawn, names = (
        backdrop.draw(ax, color, Genes(None, use_raw, gene_symbols), "lineages", faint=True),
        record["names"],
    )
    lines = backdrop.trace(dense(record["curves"]))
    colors = lineage_colors(adata, names, str(record["params"]["atlas_key"]))
    for name, line, own in zip(names, lines, colors, strict=True):
        curve(drawn, line, own, label=str(name))
    for at, fill in ((0, "white"), (-1, colors)):
        x, y = lines[:, at].T
        drawn.scatter(x, y, s=70, c=fill, edgecolors="black", linewidths=0.9, zorder=5)
    name_points(drawn, names, lines[:, -1], backdrop.xy, list(lines))
    return finish(drawn, show, ax)


def drivers(
    adata: AnnData,
    fate: str,
    *,
    n_genes: int = 15,
    cells: Cells | None = None,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    atlas_key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the first genes of `tl.drivers`: their correlations, coloured by their effects."""
    if n_genes < 1:
        raise InputError(f"n_genes is {n_genes}; pass a number from 1")
    ranked = tl.drivers(
        adata,
        fate,
        cells=cells,
        layer=layer,
        use_raw=use_raw,
        gene_symbols=gene_symbols,
        atlas_key=atlas_key,
        verbose=False,
    )
    first, drawn = ranked.head(n_genes)[::-1], axes(ax, 5)
    places = np.arange(len(first))
    drawn.hlines(places, 0, first["correlation"], color=GREY)
    (color,) = lineage_colors(adata, [fate], atlas_key)
    marks = drawn.scatter(first["correlation"], places, 50, first["effect"], cmap=ramp(color))
    marks.set(edgecolor=color, zorder=3)
    drawn.figure.colorbar(marks, ax=drawn, label="difference in expression")
    drawn.set_yticks(places, first.index)
    drawn.set(xlabel="correlation with the fate's probability", title=f"drivers of {fate}")
    return finish(drawn, show, ax)


def gene_trends(
    adata: AnnData,
    genes: str | Sequence[str],
    *,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    ncols: int = 4,
    key: str = "atlas_lineages",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> Axes | list[Axes] | None:
    """Draw `tl.gene_trends` with their bands: a panel for each gene, a line for each lineage.

    Each cell is a dot on its likeliest lineage, which is grey if others are nearly as likely.
    """
    names = list(dict.fromkeys(name_list(genes) or []))
    trends = tl.gene_trends(
        adata, names, layer=layer, use_raw=use_raw, gene_symbols=gene_symbols, key=key
    )
    record, drawn = adata.uns[key], panels(names, ncols, ax)
    source = Genes(layer, use_raw, gene_symbols)
    colors = lineage_colors(adata, record["names"], str(record["params"]["atlas_key"]))
    weights, times = (dense(table(adata.obsm[name])) for name in (key, f"{key}_pseudotime"))
    likeliest = np.nan_to_num(weights).argmax(axis=1)
    times = times[np.arange(len(times)), likeliest]
    shared = (weights >= _SHARED * weights.max(axis=1, keepdims=True)).sum(axis=1) > 1
    fills = np.where(shared[:, None], to_rgba("darkgray"), colors[likeliest])
    for panel, (gene, own) in zip(drawn, trends.groupby("gene", sort=False), strict=True):
        cells = np.column_stack([times, source.values(adata, str(gene))])
        dots(panel, cells, c=fills, alpha=0.3, s=dot_size(len(cells)) / 3)
        for color, (name, trend) in zip(colors, own.groupby("lineage", sort=False), strict=True):
            panel.plot(trend["pseudotime"], trend["mean"], color=color, linewidth=1.8, label=name)
            band = trend["pseudotime"], trend["lower"], trend["upper"]
            panel.fill_between(*band, color=color, alpha=0.25, linewidth=0)
        panel.set(xlabel="pseudotime", ylabel="expression", title=gene)
    drawn[0].legend(frameon=False)
    return finish(drawn[0] if len(drawn) == 1 else drawn, show, ax)
