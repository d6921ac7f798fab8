"""Plots of the atlas and of the data's dimension."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._learn import Dimension, estimate_dimension
from ..tl._data import AnnData, coordinates, obs_column, representation
from ..tl._genes import Genes
from ..tl._model import get_atlas
from ._canvas import axes, embedding, finish, label, scatter
from ._colors import GREY


def charts(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    atlas_key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the cells, by default coloured by chart, under the graph of the charts that overlap."""
    atlas = get_atlas(adata, atlas_key)
    key, xy = embedding(adata, basis, str(adata.uns[atlas_key]["params"]["use_rep"]))
    chart = obs_column(adata, f"{atlas_key}_chart").astype(int).to_numpy()
    centres = np.full((atlas.n_charts, 2), np.nan)  # a subset may have no cell in a chart
    for i in np.unique(chart):
        centres[i] = np.median(xy[chart == i], axis=0)
    drawn = axes(ax)
    genes = Genes(None, use_raw, gene_symbols)
    scatter(drawn, adata, xy, color or f"{atlas_key}_chart", genes, legend=color is not None)
    edges = LineCollection(list(centres[atlas.edges]), colors="black", linewidths=0.5, alpha=0.4)
    drawn.add_collection(edges)
    disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.5}
    for i in np.unique(chart):
        x, y = centres[i]
        drawn.text(x, y, str(i), size=6, ha="center", va="center", bbox=disc)
    label(drawn, key, f"{atlas.n_charts} charts")
    return finish(drawn, show, ax)


def spectrum(
    data: AnnData | Dimension,
    *,
    atlas_key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the spread along each local principal axis against the neighbourhood's radius.

    Tangent directions grow with the radius, and noise stays level. `data` is an AnnData,
    or the result of `estimate_dimension`.
    """
    if not isinstance(data, Dimension):
        params = getattr(data, "uns", {}).get(atlas_key, {}).get("params", {})
        use_rep = representation(data, params.get("use_rep"))
        data = estimate_dimension(coordinates(data, use_rep, params.get("n_pcs")))
    drawn = axes(ax, 5.5)
    others = drawn.plot(data.scales, data.spectrum[:, data.dim :], color=GREY)
    tangent = drawn.plot(data.scales, data.spectrum[:, : data.dim], color="C0", marker=".")
    drawn.legend([*tangent[:1], *others[:1]], ["tangent", "other"], frameon=False)
    drawn.set(
        xlabel="radius of the neighbourhood",
        ylabel="standard deviation along each axis",
        title=f"dimension {data.dim}" + ("" if data.clear else " (no clear gap)"),
    )
    return finish(drawn, show, ax)
