"""What the plots share: axes, embeddings, cells and curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import Normal, Stroke
from matplotlib.transforms import ScaledTranslation

from .._call import call
from .._errors import InputError
from .._matrix import Array, matrix
from ..tl._data import AnnData, basis_name, coordinates, dense, obs_column, pd
from ..tl._genes import MAIN, Genes
from ..tl._paths import interpolate
from ._colors import GREY, palette, scale

_T = TypeVar("_T")

# In inches: how far below its panel a legend clears the ticks and the label of the axis.
_BELOW_LABEL = 0.42


def axes(ax: Axes | None, width: float = 6.5) -> Axes:
    return plt.subplots(figsize=(width, 4.5), layout="constrained")[1] if ax is None else ax


def finish(drawn: _T, show: bool | None, given: object) -> _T | None:
    """Show the figure if asked to, or by default if the caller gave no axes."""
    if not (given is None if show is None else show):
        return drawn
    if plt.get_backend().lower() != "agg":  # which can only warn
        plt.show()
    return None


def embedding(adata: AnnData, basis: str | None, use_rep: str) -> tuple[str, Array]:
    """Return the key of an embedding, and its first two columns."""
    for key in ("X_umap", "umap", use_rep) if basis is None else (f"X_{basis}", basis):
        if key in adata.obsm:
            return key, dense(adata.obsm[key])[:, :2]
        if key == "X":
            return key, dense(adata.X[:])[:, :2]
    raise InputError(
        f"adata.obsm has no embedding {basis!r}; run scanpy.tl.umap(adata) first, "
        f"or pass basis as one of {list(adata.obsm)}"
    )


def label(ax: Axes, key: str, title: str) -> None:
    name = "PC" if basis_name(key) == "pca" else basis_name(key).upper()
    ax.set(xlabel=f"{name}1", ylabel=f"{name}2", xticks=[], yticks=[], title=title)


def dot_size(n: int) -> float:
    return float(np.clip(40_000 / max(n, 1), 0.2, 40))


def dots(ax: Axes, xy: Array, **style: Any) -> Any:
    style.setdefault("s", dot_size(len(xy)))
    return ax.scatter(xy[:, 0], xy[:, 1], linewidths=0, rasterized=True, **style)


def scatter(
    ax: Axes,
    adata: AnnData,
    xy: Array,
    color: str | None,
    genes: Genes = MAIN,
    legend: bool = True,
    faint: bool = False,
) -> None:
    """Draw the cells, coloured by a column of obs or by a gene. Types are `faint` under curves."""
    if color is None:
        dots(ax, xy, color=GREY)
        return
    if color in adata.obs.columns:
        values = obs_column(adata, color)
    elif color in genes.names(adata):
        values = pd.Series(genes.values(adata, color, "color"))
    else:
        mend = genes.elsewhere(adata, color) or "; pass a column of adata.obs, or a gene"
        raise InputError(f"color is {color!r}{mend}")
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        known, style = np.isfinite(numbers), scale(adata, color)
        dots(ax, xy[~known], color=GREY, s=dot_size(len(xy)))
        marks = dots(ax, xy[known], c=numbers[known], s=dot_size(len(xy)), **style)
        bar = ax.figure.colorbar(marks, ax=ax, label=color)
        if style:
            bar.set_ticks([0, np.pi, 2 * np.pi], labels=["0", r"$\pi$", r"$2\pi$"])
        return
    types, colors = pd.Categorical(values), palette(adata, color)
    dots(
        ax, xy, c=np.vstack([colors, to_rgba_array(GREY)])[types.codes], alpha=0.4 if faint else 0.7
    )
    if legend:
        named = zip(colors, map(str, types.categories), strict=True)
        extend_legend(ax, [Line2D([], [], ls="", marker="o", color=c, label=n) for c, n in named])


def extend_legend(ax: Axes, keys: Sequence[Artist]) -> None:
    """Add to the legend. It is on the right, or below where a colour bar has that place."""
    names, old = [str(key.get_label()) for key in keys], ax.get_legend()
    if old is not None:
        keys = [*filter(None, old.legend_handles), *keys]
        names = [*(text.get_text() for text in old.get_texts()), *names]
    if not keys:
        return
    style: dict[str, Any] = {"frameon": False, "fontsize": 9}
    if any(marks.colorbar for marks in ax.collections):
        below = ScaledTranslation(0, -_BELOW_LABEL, ax.figure.dpi_scale_trans)
        style |= {"loc": "upper center", "ncols": 4, "bbox_transform": ax.transAxes + below}
        ax.legend(keys, names, bbox_to_anchor=(0.5, 0), columnspacing=1, **style)
    else:
        style |= {"loc": "center left", "ncols": 1 + len(names) // 20}
        ax.legend(keys, names, bbox_to_anchor=(1, 0.5), **style)


def curve(
    ax: Axes, xy: Array, color: Any, linewidth: float = 2.2, arrow: bool = False, **style: Any
) -> None:
    """Draw a line with a white rim, which sets it off from cells of its own colour."""
    rim = [Stroke(linewidth=linewidth + 1.8, foreground="white"), Normal()]
    ax.plot(*xy.T, color=color, linewidth=linewidth, path_effects=rim, zorder=3, **style)
    if arrow:
        middle = len(xy) // 2
        tail, tip = map(tuple, xy[middle : middle + 2])
        head = FancyArrowPatch(tail, tip, arrowstyle="-|>", shrinkA=0, shrinkB=0)
        head.set(color=color, linewidth=0, zorder=4, mutation_scale=12 + 4 * linewidth)
        ax.add_artist(head)


def panels(
    names: Sequence[str],
    ncols: int,
    ax: Axes | Sequence[Axes] | None,
    size: tuple[float, float] = (4, 3.2),
) -> list[Axes]:
    """Return axes for each of the names: the given ones, or those of a new figure."""
    if ax is not None:
        if len(given := list(np.ravel(np.array(ax, object)))) != len(names):
            raise InputError(f"ax has {len(given)} axes for {list(names)}; pass one for each")
        return given
    columns = min(len(names), ncols)
    rows = -(-len(names) // columns)
    figure = plt.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(len(names))]


class Backdrop:
    """The cells on an embedding, for results that are points of the atlas's space."""

    def __init__(self, adata: AnnData, use_rep: str, basis: str | None) -> None:
        self._adata, self._use_rep = adata, use_rep
        self.name, self.xy = embedding(adata, basis, use_rep)

    def place(self, points: Array) -> Array:
        """Return points exactly in the atlas's own space, and else among their nearest cells."""
        if self.name == self._use_rep:
            return points[..., :2]
        X = dense(coordinates(self._adata, self._use_rep, points.shape[-1]))
        return interpolate(X, self.xy, points)

    def trace(self, lines: Array) -> Array:
        """Place lines x vertices x D, without the jags that another embedding would give them."""
        xy = self.place(lines)
        if self.name == self._use_rep:
            return xy
        flat = matrix("the embedding", self.xy), matrix("points", xy.reshape(-1, 2))
        found = call("atl_layout", *flat, None, None, None, figure="lines", n_lines=len(xy))
        return found["points"].reshape(xy.shape)

    def draw(
        self, ax: Axes | None, color: str | None, genes: Genes, title: str, faint: bool = False
    ) -> Axes:
        drawn = axes(ax)
        scatter(drawn, self._adata, self.xy, color, genes, faint=faint)
        label(drawn, self.name, title)
        return drawn
