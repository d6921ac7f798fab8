"""Plots of trajectories and fates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._errors import InputError
from .._matrix import Array
from .._object import from_bytes
from ..tl._data import AnnData, dense, in_memory, obs_column, pd
from ..tl._engine import reviewed
from ..tl._genes import Genes
from ..tl._model import get_atlas
from ..tl._paths import expression, nearest, stored_paths
from ._canvas import (
    Backdrop,
    axes,
    dot_size,
    dots,
    embedding,
    extend_legend,
    finish,
    label,
    panels,
    scatter,
)
from ._colors import TRUNK, lineage_colors, ramp
from ._labels import name_points


def _evenly(n: int, most: int) -> Array:
    return np.linspace(0, n - 1, min(n, most)).round().astype(int)


def _path_colors(adata: AnnData, paths: Mapping[str, Any]) -> Array:
    colors, params = to_rgba_array([TRUNK] * len(paths["points"])), paths["params"]
    if "final_type" in paths:
        ends = dense(paths["final_type"])
        named, prefix = ends != "", str(params["atlas_key"])
        colors[named] = lineage_colors(adata, ends[named], prefix, params.get("groupby"))
    return colors


def trajectories(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    max_paths: int = 40,
    key: str = "atlas_paths",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw up to `max_paths` of the stored paths over the cells, each from a white dot.

    A path has the colour of the cell type in which it ends. In the atlas's own space it is exact.
    On another embedding it is smoothed along its nearest cells, so it may cross a gap that only
    the embedding has.
    """
    paths = reviewed(adata, "integrate", key, "points")
    backdrop = Backdrop(adata, str(paths["params"]["use_rep"]), basis)
    chosen = _evenly(len(paths["points"]), max_paths)
    lines, colors = (
        backdrop.trace(dense(paths["points"])[chosen]),
        _path_colors(adata, paths)[chosen],
    )
    title = f"{len(lines)} of {len(paths['points'])} trajectories"
    drawn = backdrop.draw(ax, color, Genes(None, use_raw, gene_symbols), title, faint=True)
    drawn.add_collection(LineCollection(list(lines), colors=colors, linewidths=0.9, alpha=0.85))
    for at, fill in ((np.abs(dense(paths["times"])).argmin(), "white"), (-1, colors)):
        x, y = lines[:, at].T
        drawn.scatter(x, y, s=18, c=fill, edgecolors="black", linewidths=0.6, zorder=3)
    if "final_type" in paths and color != paths["params"].get("groupby"):
        ends = dict(zip(dense(paths["final_type"])[chosen], colors, strict=True))
        keys = [Line2D([], [], color=ends[end], label=f"to {end}") for end in sorted(ends) if end]
        extend_legend(drawn, keys)
    return finish(drawn, show, ax)


def fates(
    adata: AnnData,
    types: str | Sequence[str] | None = None,
    *,
    groupby: str | None = None,
    basis: str | None = None,
    ncols: int = 4,
    key: str = "atlas_fates",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> Axes | list[Axes] | None:
    """Colour the cells by the probability of each fate, one panel a type.

    `types` defaults to the terminal ones, or else to all that some cell reaches with 5%. With
    `groupby`, a column of obs, one panel has the mean probability of each fate in each cluster.
    """
    params = reviewed(adata, "fates", key, "params")["params"]
    table = in_memory(adata.obsm[key])
    if types is None:
        types = params.get("terminal", table.columns[table.max() >= min(0.05, table.max().max())])
    names = [str(name).replace("/", "_") for name in np.atleast_1d(types)]
    if absent := [name for name in names if name not in table]:
        raise InputError(f"types has {absent}; the fates are {list(table)}")
    if groupby is not None:
        (panel,) = panels([groupby], 1, ax, size=(3 + 0.6 * len(names), 4.5))
        _mean_fates(panel, table[names], obs_column(adata, groupby))
        return finish(panel, show, ax)
    use_rep = str(adata.uns[str(params["atlas_key"])]["params"]["use_rep"])
    basis, xy = embedding(adata, basis, use_rep)
    drawn = panels(names, ncols, ax)
    colors = lineage_colors(adata, names, str(params["atlas_key"]), params.get("groupby"))
    for panel, name, color in zip(drawn, names, colors, strict=True):
        values = table[name].to_numpy()
        order = np.argsort(np.nan_to_num(values, nan=-1))
        top = max(np.nan_to_num(values).max(), 0.05)
        style = {"cmap": ramp(color), "vmin": 0, "vmax": top, "plotnonfinite": True}
        marks = dots(panel, xy[order], c=values[order], **style)
        panel.figure.colorbar(marks, ax=panel, label="probability")
        label(panel, basis, name)
    return finish(drawn[0] if len(drawn) == 1 else drawn, show, ax)


def _mean_fates(ax: Axes, fates: pd.DataFrame, clusters: pd.Series) -> None:
    means = fates.groupby(pd.Categorical(clusters), observed=True).mean().dropna()
    image = ax.imshow(means, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), mean in np.ndenumerate(means.to_numpy()):
        color = "white" if mean > 0.6 else "black"
        ax.text(column, row, f"{mean:.2f}", color=color, size=8, ha="center", va="center")
    ax.figure.colorbar(image, ax=ax, label="mean probability")
    ax.set_xticks(range(means.shape[1]), means.columns, rotation=45, ha="right")
    ax.set_yticks(range(len(means)), map(str, means.index))
    ax.set(xlabel="fate", ylabel=clusters.name)


def terminal_states(
    adata: AnnData,
    *,
    basis: str | None = None,
    key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the terminal states as coloured dots and the initial ones as triangles, with names."""
    params = reviewed(adata, "states", f"{key}_states", "params")["params"]
    name, xy = embedding(
        adata, basis, str(adata.uns[str(params["atlas_key"])]["params"]["use_rep"])
    )
    drawn = axes(ax)
    scatter(drawn, adata, xy, None)
    keys, names, centres = [], [], []
    for kind, marker in (("terminal", "o"), ("initial", "^")):
        states = obs_column(adata, f"{key}_{kind}")
        present = list(states.dropna().unique().sort_values())
        for state, color in zip(present, lineage_colors(adata, present, key), strict=True):
            own = xy[(states == state).to_numpy()]
            # Without types both kinds count from "state 1", and a start is no lineage.
            fill = TRUNK if kind == "initial" and not params.get("groupby") else color
            x, y, size = own[:, 0], own[:, 1], max(16, dot_size(len(xy)))
            keys.append(
                drawn.scatter(x, y, size, color=fill, marker=marker, lw=0, label=str(state))
            )
            names.append(state)
            centres.append(np.median(own, axis=0))
    extend_legend(drawn, keys)
    name_points(drawn, names, np.reshape(centres, (-1, 2)), xy)
    label(drawn, name, "terminal (dots) and initial (triangles) states")
    return finish(drawn, show, ax)


def genes(
    adata: AnnData,
    genes: str | Sequence[str],
    *,
    path: int | None = None,
    method: Literal["loadings", "neighbors"] | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_paths",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the expression of genes along one `path`, or the median and quartiles over paths."""
    paths = reviewed(adata, "integrate", key, "points")
    n, times = len(paths["points"]), dense(paths["times"])
    if path is not None and not 0 <= path < n:
        raise InputError(f"path is {path}; pass a number from 0 to {n - 1}")
    chosen = _evenly(n, 100).tolist() if path is None else [path]
    values = expression(
        adata,
        genes,
        paths=chosen,
        method=method,
        use_raw=use_raw,
        gene_symbols=gene_symbols,
        key=key,
    )
    low, middle, high = np.percentile(values, [25, 50, 75], axis=0)
    drawn = axes(ax)
    for i, name in enumerate(np.atleast_1d(genes)):
        (line,) = drawn.plot(times, middle[:, i], label=name)
        drawn.fill_between(times, low[:, i], high[:, i], color=line.get_color(), alpha=0.2, lw=0)
    drawn.set(xlabel="time", ylabel="expression")
    drawn.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return finish(drawn, show, ax)


def distances(
    adata: AnnData,
    *,
    n_times: int = 10,
    key: str = "atlas_paths",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw violins of the distance to the nearest cell over time, on the atlas and without it.

    The ambient paths follow the same field from the same points. The dashed line is the
    cells' mean distance from the surface.
    """
    paths, X = stored_paths(adata, key)
    if "field" not in paths:
        raise InputError("the paths followed a function; run al.tl.integrate with a VectorField")
    atlas_key, times = str(paths["params"]["atlas_key"]), dense(paths["times"])
    zero = int(np.abs(times).argmin())
    times, points = times[zero:], dense(paths["points"])[:, zero:]
    ambient = get_atlas(adata, atlas_key).integrate(
        from_bytes(dense(paths["field"])), points[:, 0], times[-1], len(times) - 1, ambient=True
    )
    at = _evenly(len(times), n_times + 1)[1:]
    drawn, marks = axes(ax, 7.5), []
    sides = (("ambient", ambient.points, "C0", -0.2), ("atlas", points, "C3", 0.2))
    for name, track, color, shift in sides:
        gaps = nearest(X, track[:, at])[1]
        place = np.arange(len(at)) + shift
        violins: Any = drawn.violinplot(gaps, place, widths=0.38, showextrema=False)
        plt.setp(violins["bodies"], facecolor=color, alpha=0.6)
        drawn.plot(place, np.median(gaps, axis=0), "_", color=color)
        marks.append(Patch(color=color, alpha=0.6, label=name))
    residual = obs_column(adata, f"{atlas_key}_residual").mean()
    line = drawn.axhline(residual, color="gray", linestyle="--", label="cells to the surface")
    drawn.set_xticks(np.arange(len(at)), [f"{time:.3g}" for time in times[at]])
    drawn.set(xlabel="time", ylabel="distance to the nearest cell", ylim=(0, None))
    drawn.legend(handles=[*marks, line], frameon=False)
    return finish(drawn, show, ax)
