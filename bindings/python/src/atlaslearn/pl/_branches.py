"""Plots of the graph of branches: on the embedding, and as a tree along pseudotime."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._call import Result, call
from .._matrix import Array, column, matrix
from ..tl._data import AnnData, dense, obs_column, pd
from ..tl._engine import reviewed
from ..tl._genes import Genes
from ._canvas import Backdrop, axes, curve, extend_legend, finish, scatter
from ._colors import TRUNK, lineage_colors
from ._labels import name_points

# The marker, its size and its fill for each kind of node. An end is filled with its own colour.
_MARKS = {
    "root": ("o", 70, "white"),
    "fork": ("o", 28, TRUNK),
    "merge": ("D", 34, "white"),
    "cycle": ("h", 70, "gold"),
    "end": ("o", 70, "gray"),
}
# A branch is drawn this wide, in points, at no support and at full support.
_THINNEST, _WIDEST = 0.4, 3.0
# It is dashed below this support, where a quarter of the resamples lack it.
_DOUBTFUL = 0.75
# The share of a tree's width that is added on its right, for the names of the ends.
_NAME_ROOM = 0.2


def branches(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the graph of `tl.branches` over the cells, each branch through the middle of its own.

    A branch that leads to one end has the colour of that end's cell type. It is thinner the less
    support it has, and dashed below 75%; an end's support follows its name unless it is full.
    `color` is a column of obs or a gene, and `key` the `key_added` of `tl.branches`, if it had
    one. `basis`, `ax` and `show` are as in every plot.
    """
    graph = _Graph(adata, key, basis)
    layout = graph.lay_out("branches")
    drawn = graph.backdrop.draw(
        ax, color, Genes(None, use_raw, gene_symbols), "branches", faint=True
    )
    graph.draw(drawn, layout, graph.backdrop.xy, arrows=graph.links[:, 0] != graph.links[:, 1])
    return finish(drawn, show, ax)


def tree(
    adata: AnnData,
    color: str | None = None,
    *,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the graph of `tl.branches` as a tree along pseudotime, each cell beside its branch.

    The height of a cell means nothing more. The cells of a cycle lie round it in the order of their
    phase, and those with no branch or no pseudotime are left out. `color` is a column of obs or a
    gene. The marks and the other arguments are as in `branches`.
    """
    graph = _Graph(adata, key, None)
    layout = graph.lay_out("tree")
    drawn, times = axes(ax), layout["points"][:, 0]
    scatter(drawn, adata, layout["cells"], color, Genes(None, use_raw, gene_symbols), faint=True)
    graph.draw(drawn, layout, layout["cells"], times[graph.links[:, 0]] > times[graph.links[:, 1]])
    left, right = drawn.get_xlim()
    low, high = drawn.dataLim.intervaly
    # A cycle may reach left of the first cell, where there is no time to show.
    ticks = [tick for tick in drawn.get_xticks() if graph.first_time() - 1e-9 <= tick <= right]
    drawn.set(xlabel="pseudotime", xticks=ticks, yticks=[], title="tree")
    drawn.set(xlim=(left, right + _NAME_ROOM * (right - left)), ylim=(low - 0.25, high + 0.25))
    drawn.spines[["left", "top", "right"]].set_visible(False)
    return finish(drawn, show, ax)


class _Graph:
    """The stored branches, and each cell's place on them."""

    def __init__(self, adata: AnnData, key: str, basis: str | None) -> None:
        record = reviewed(adata, "branches", f"{key}_branches", "edges")
        self.edges, self.nodes = pd.DataFrame(record["edges"]), pd.DataFrame(record["nodes"])
        names = pd.Index(self.nodes["name"].astype(str))
        self.links = np.column_stack([names.get_indexer(self.edges[end]) for end in ("from", "to")])
        self.colors = lineage_colors(adata, names, key)
        self.backdrop = Backdrop(adata, str(record["params"]["use_rep"]), basis)
        self._places = self.backdrop.place(dense(record["points"]))
        own = obs_column(adata, f"{key}_branch").astype(object)
        self._branch = pd.Index(self.edges["branch"].astype(object)).get_indexer(own)
        self._times = np.full((adata.n_obs, 2), np.nan)
        self._times[:, 0] = obs_column(adata, f"{key}_pseudotime")
        if (phase := f"{record['params']['atlas_key']}_phase") in adata.obs.columns:
            self._times[:, 1] = obs_column(adata, phase)

    def first_time(self) -> float:
        times = self._times[:, 0]
        return float(np.min(times, initial=0, where=np.isfinite(times)))

    def lay_out(self, figure: Literal["branches", "tree"]) -> Result:
        return call(
            "atl_layout",
            matrix("the embedding", self.backdrop.xy),
            matrix("points", self._places),
            matrix("edges", self.links),
            column("branch", self._branch),
            matrix("times", self._times),
            figure=figure,
        )

    def draw(self, ax: Axes, layout: Result, cells: Array, arrows: Array) -> None:
        curves = list(layout.arrays.get("curves", []))
        support = self.edges["support"].to_numpy(dtype=float)
        for i, line in enumerate(curves):
            color = TRUNK if layout["end"][i] < 0 else self.colors[layout["end"][i]]
            name = str(self.edges["branch"].iloc[i])
            curve(ax, line, color, arrow=arrows[i], label=name, **_stroke(support[i]))
        kinds, points, keys = self.nodes["kind"].to_numpy(), layout["points"], []
        for kind, (marker, size, fill) in _MARKS.items():
            if (own := kinds == kind).any():
                fills = self.colors[own] if kind == "end" else fill
                x, y = points[own].T
                ax.scatter(
                    x, y, size, fills, marker=marker, ec="black", lw=0.9, zorder=5, label=kind
                )
                look: dict[str, Any] = {
                    "marker": marker,
                    "ms": size**0.5,
                    "mfc": fill,
                    "mec": "black",
                }
                keys.append(Line2D([], [], linestyle="", label=kind, **look))
        for level in sorted({*support[support.argsort()[:1]], 1.0}, reverse=True):
            keys.append(Line2D([], [], color=TRUNK, label=f"support {level:.0%}", **_stroke(level)))
        extend_legend(ax, keys)
        ends = self.nodes[kinds == "end"]
        names = [
            name if f"{share:.0%}" == "100%" else f"{name} ({share:.0%})"
            for name, share in zip(ends["name"], ends["support"], strict=True)
        ]
        name_points(ax, names, points[kinds == "end"], cells, [points, *curves])


def _stroke(support: float) -> dict[str, Any]:
    width = _THINNEST + (_WIDEST - _THINNEST) * support**2
    return {"linewidth": width, "linestyle": "-" if support >= _DOUBTFUL else (0, (2.5, 1.5))}
