"""Plots of lineages and their genes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from .. import tl
from .._errors import InputError
from ..tl._data import AnnData, Cells, dense, name_list
from ..tl._engine import reviewed
from ._canvas import Backdrop, axes, finish, palette, panels


def lineages(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    key: str = "atlas_lineages",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each lineage's curve over the cells, from a white dot to its name."""
    record = reviewed(adata, "lineages", key, "curves")
    backdrop = Backdrop(adata, str(record["params"]["use_rep"]), basis)
    drawn, outline = backdrop.draw(ax, color, "lineages"), [withStroke(linewidth=3, foreground="w")]
    for name, curve in zip(record["names"], backdrop.place(dense(record["curves"])), strict=True):
        drawn.plot(*curve.T, color="black", linewidth=1.5)
        x, y = curve[[0, -1]].T
        drawn.scatter(x, y, s=30, c=["white", "black"], edgecolors="black", zorder=3)
        drawn.annotate(name, curve[-1], (4, 4), textcoords="offset points", path_effects=outline)
    return finish(drawn, show, ax)


def drivers(
    adata: AnnData,
    fate: str,
    *,
    n_genes: int = 15,
    cells: Cells | None = None,
    layer: str | None = None,
    atlas_key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the first genes of `tl.drivers`: their correlations, coloured by their effects."""
    if n_genes < 1:
        raise InputError(f"n_genes is {n_genes}; pass a number from 1")
    ranked = tl.drivers(adata, fate, cells=cells, layer=layer, atlas_key=atlas_key, verbose=False)
    first, drawn = ranked.head(n_genes)[::-1], axes(ax, 5)
    places = np.arange(len(first))
    drawn.hlines(places, 0, first["correlation"], color="lightgray")
    marks = drawn.scatter(first["correlation"], places, c=first["effect"], s=50, zorder=3)
    drawn.figure.colorbar(marks, ax=drawn, label="difference in expression")
    drawn.set_yticks(places, first.index)
    drawn.set(xlabel="correlation with the fate's probability", title=f"drivers of {fate}")
    return finish(drawn, show, ax)


def gene_trends(
    adata: AnnData,
    genes: str | Sequence[str],
    *,
    layer: str | None = None,
    ncols: int = 4,
    key: str = "atlas_lineages",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> Axes | list[Axes] | None:
    """Draw `tl.gene_trends` with their bands: a panel for each gene, a line for each lineage."""
    names = list(dict.fromkeys(name_list(genes) or []))
    trends = tl.gene_trends(adata, names, layer=layer, key=key)
    drawn, colors = panels(names, ncols, ax), palette(adata, key, trends["lineage"].nunique())
    for panel, (gene, own) in zip(drawn, trends.groupby("gene", sort=False), strict=True):
        for color, (name, trend) in zip(colors, own.groupby("lineage", sort=False), strict=True):
            panel.plot(trend["pseudotime"], trend["mean"], color=color, label=name)
            band = trend["pseudotime"], trend["lower"], trend["upper"]
            panel.fill_between(*band, color=color, alpha=0.2, linewidth=0)
        panel.set(xlabel="pseudotime", ylabel="expression", title=gene)
    drawn[0].legend(frameon=False)
    return finish(drawn[0] if len(drawn) == 1 else drawn, show, ax)
