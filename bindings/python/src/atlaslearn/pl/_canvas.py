"""What the plots share: axes, embeddings and colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from .._errors import InputError
from .._matrix import Array
from ..tl._data import AnnData, basis_name, coordinates, dense, obs_column, pd
from ..tl._paths import interpolate

_T = TypeVar("_T")

GREY = "lightgray"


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


def palette(adata: AnnData, key: str, n: int) -> Array:
    """Return the colours that scanpy stored for a column, or else distinct ones."""
    kept = adata.uns.get(f"{key}_colors")
    if kept is not None and not isinstance(kept, dict) and len(kept) >= n:
        return np.asarray(to_rgba_array(list(kept[:n])))
    if n <= 20:
        return np.asarray(colormaps["tab10" if n <= 10 else "tab20"](np.arange(n)))
    return np.asarray(colormaps["turbo"](np.arange(n) * 0.618 % 1))


def dots(ax: Axes, xy: Array, **style: Any) -> Any:
    size = float(np.clip(40_000 / max(len(xy), 1), 0.2, 40))
    return ax.scatter(xy[:, 0], xy[:, 1], s=size, linewidths=0, rasterized=True, **style)


def scatter(ax: Axes, adata: AnnData, xy: Array, color: str | None, legend: bool = True) -> None:
    """Draw the cells, coloured by a column of obs or by a gene."""
    if color is None:
        dots(ax, xy, color=GREY)
        return
    if color not in adata.obs.columns and color not in adata.var_names:
        raise InputError(f"color is {color!r}; pass a column of adata.obs, or a gene")
    if color in adata.obs.columns:
        values = obs_column(adata, color)
    else:
        gene = adata.var_names.get_indexer_for([color])[0]
        values = pd.Series(dense(adata.X[:, gene : gene + 1]).ravel())
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        known = np.isfinite(numbers)
        dots(ax, xy[~known], color=GREY)
        ax.figure.colorbar(dots(ax, xy[known], c=numbers[known]), ax=ax, label=color)
        return
    types = pd.Categorical(values)
    colors = palette(adata, color, len(types.categories))
    dots(ax, xy, c=np.vstack([colors, to_rgba_array(GREY)])[types.codes], alpha=0.7)
    if legend:
        marks = [Line2D([], [], linestyle="", marker="o", color=c) for c in colors]
        names = [str(name) for name in types.categories]
        columns = 1 + len(names) // 20
        ax.legend(
            marks, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, ncols=columns
        )


def panels(names: Sequence[str], ncols: int, ax: Axes | Sequence[Axes] | None) -> list[Axes]:
    """Return axes for each of the names: the given ones, or those of a new figure."""
    if ax is not None:
        if len(given := list(np.ravel(np.array(ax, object)))) != len(names):
            raise InputError(f"ax has {len(given)} axes for {list(names)}; pass one for each")
        return given
    columns = min(len(names), ncols)
    rows = -(-len(names) // columns)
    figure = plt.figure(figsize=(4 * columns, 3.2 * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(len(names))]


class Backdrop:
    """The cells on an embedding, for results that are points of the atlas's space."""

    def __init__(self, adata: AnnData, use_rep: str, basis: str | None) -> None:
        self._adata, self._use_rep = adata, use_rep
        self._name, self.xy = embedding(adata, basis, use_rep)

    def place(self, points: Array) -> Array:
        """Return points exactly in the atlas's own space, and else among their nearest cells."""
        if self._name == self._use_rep:
            return points[..., :2]
        X = dense(coordinates(self._adata, self._use_rep, points.shape[-1]))
        return interpolate(X, self.xy, points)

    def draw(self, ax: Axes | None, color: str | None, title: str, legend: bool = True) -> Axes:
        drawn = axes(ax)
        scatter(drawn, self._adata, self.xy, color, legend)
        label(drawn, self._name, title)
        return drawn
