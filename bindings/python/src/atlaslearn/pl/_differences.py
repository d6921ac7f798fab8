"""Plots of what changes along a lineage, and between conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .. import tl
from .._errors import InputError
from ..tl._data import AnnData, name_list, pd, stored, table
from ..tl._engine import reviewed
from ._canvas import Backdrop, dots, finish, label, panels
from ._colors import GREY, TRUNK
from ._labels import name_points

_LEVEL = 0.05
_PANELS = "enrichment", "branches", "fates", "genes"
# A heatmap's row is this many inches high, and is named if there are no more than so many.
_ROW_HEIGHT, _NAMED_ROWS = 0.14, 80
_NAMED_GENES = 8
_REFERENCE, _CONDITION = "gray", "#b40426"


def heatmap(
    adata: AnnData,
    lineage: str,
    genes: str | Sequence[str] | None = None,
    *,
    n_genes: int = 50,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_lineages",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the trends of genes along a lineage, each from 0 to 1, in the order of their peaks.

    `genes` defaults to the first `n_genes` that `tl.dynamic_genes` finds to change along it.
    """
    known = np.ravel(stored(adata, key, "curves", "al.tl.lineages(adata)")["names"]).tolist()
    if str(lineage) not in known:
        raise InputError(f"lineage is {lineage!r}; pass one of {known}")
    if n_genes < 1:
        raise InputError(f"n_genes is {n_genes}; pass a number from 1")
    how: dict[str, Any] = {"use_raw": use_raw, "gene_symbols": gene_symbols}
    how |= {"layer": layer, "key": key}
    if (names := name_list(genes)) is None:
        found = tl.dynamic_genes(adata, lineage=lineage, **how)
        found = found[(found["q_value"] < _LEVEL) & ~found.index.duplicated(keep=False)]
        if not (names := list(found.index[:n_genes])):
            raise InputError(f"no gene changes along {lineage!r} at q < {_LEVEL}; pass genes")
    names = list(dict.fromkeys(names))
    trends = tl.gene_trends(adata, names, **how)
    values = trends["mean"][trends["lineage"] == str(lineage)].to_numpy().reshape(len(names), -1)
    values = values - values.min(axis=1, keepdims=True)
    values /= np.maximum(values.max(axis=1, keepdims=True), np.finfo(float).tiny)
    # Of the genes that peak together, the one that is high earlier comes first.
    centres = values @ np.arange(values.shape[1]) / np.maximum(values.sum(axis=1), 1)
    order = np.lexsort([centres, values.argmax(axis=1)])
    height = 1.5 + _ROW_HEIGHT * min(len(names), _NAMED_ROWS)
    drawn = plt.subplots(figsize=(6, height), layout="constrained")[1] if ax is None else ax
    extent = 0, 1, len(names) - 0.5, -0.5
    image = drawn.imshow(values[order], aspect="auto", extent=extent, interpolation="nearest")
    image.set_clim(0, 1)
    drawn.figure.colorbar(image, ax=drawn, label="scaled expression", aspect=5 * height)
    named = order if len(names) <= _NAMED_ROWS else []
    drawn.set_yticks(range(len(named)), [names[i] for i in named], fontsize=8)
    drawn.set(xlabel="pseudotime", title=f"genes along {lineage}")
    return finish(drawn, show, ax)


def compare(
    adata: AnnData,
    what: str | Sequence[str] | None = None,
    *,
    condition: str | None = None,
    basis: str | None = None,
    ncols: int = 2,
    key: str = "atlas",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> Axes | list[Axes] | None:
    """Draw `tl.compare` for one `condition`, by default the first, beside the reference.

    `what` is some of "enrichment", on the embedding; "branches" and "fates", with a dot for each
    sample's share; and "genes", their effects against their p-values. It defaults to all that
    there are. `key` is the `key_added` of `tl.compare`, if it had one.
    """
    record = reviewed(adata, "compare", f"{key}_compare", "samples")
    conditions = list(dict.fromkeys(record["branches"]["condition"]))
    if (own := conditions[0] if condition is None else str(condition)) not in conditions:
        raise InputError(f"condition is {condition!r}; pass one of {conditions}")
    known = [name for name in _PANELS if name == "enrichment" or len(record[name])]
    if not set(names := name_list(what) or known) <= set(known):
        raise InputError(f"what is {what!r}; pass some of {known}")
    drawn = panels(names, ncols, ax, size=(5.2, 4))
    for panel, name in zip(drawn, names, strict=True):
        if name == "enrichment":
            values = table(adata.obsm[f"{key}_compare"]).iloc[:, conditions.index(own)]
            _enrichment(panel, Backdrop(adata, str(record["params"]["use_rep"]), basis), values)
        elif name == "genes":
            _volcano(panel, record["genes"][record["genes"]["condition"] == own])
        else:
            _shares(panel, record, name, own)
        panel.set_title(f"{name}\n{own} against {record['params']['reference']}", fontsize=11)
    return finish(drawn[0] if len(drawn) == 1 else drawn, show, ax)


def _enrichment(ax: Axes, backdrop: Backdrop, values: pd.Series) -> None:
    sizes = np.nan_to_num(np.abs(values.to_numpy()))
    # A scale of at least twofold keeps chance from looking like an effect.
    order, top = np.argsort(sizes), max(1, sizes.max())
    style = {"cmap": "coolwarm", "vmin": -top, "vmax": top}
    marks = dots(ax, backdrop.xy[order], c=values.to_numpy()[order], **style)
    ax.figure.colorbar(marks, ax=ax, label="log2 ratio of densities")
    label(ax, backdrop.name, "")


def _shares(ax: Axes, record: Mapping[str, Any], what: str, condition: str) -> None:
    changes, samples = record[what][record[what]["condition"] == condition], record["samples"]
    kind, reference, keys = changes.columns[0], str(record["params"]["reference"]), []
    names = pd.Index(changes[kind].astype(str))
    sides = (reference, "reference_share", _REFERENCE, -0.2), (condition, "share", _CONDITION, 0.2)
    for name, column, color, shift in sides:
        own = samples[(samples["kind"] == kind) & (samples["condition"] == name)]
        ax.barh(np.arange(len(names)) + shift, changes[column], 0.36, color=color, alpha=0.3)
        ax.scatter(own["share"], names.get_indexer(own["name"]) + shift, 14, color, clip_on=False)
        keys.append(Line2D([], [], ls="", marker="o", ms=4, color=color, label=name))
    tested = zip(names, changes["q_value"], strict=True)
    ticks = [name if np.isnan(q) else f"{name}\nq = {q:.2g}" for name, q in tested]
    ax.set_yticks(range(len(names)), ticks, fontsize=9)
    ax.set(xlabel="share of a sample's cells" if kind == "branch" else "a sample's mean fate")
    ax.set(xlim=(0, None), ylim=(len(names) - 0.5, -0.5 - len(names) / 9))
    ax.legend(handles=keys, frameon=False, fontsize=9, ncols=2, loc="upper right", borderpad=0)


def _volcano(ax: Axes, genes: pd.DataFrame) -> None:
    if genes["p_value"].isna().all():
        first = genes.loc[genes["effect"].abs().nlargest(2 * _NAMED_GENES).index]
        first = first.sort_values("effect")
        ax.barh(range(len(first)), first["effect"], tick_label=first["gene"], color=TRUNK)
        ax.set(xlabel="difference in expression, untested")
        return
    genes = genes.dropna(subset="p_value").sort_values("p_value", kind="stable")
    height = -np.log10(np.maximum(genes["p_value"], np.finfo(float).tiny))
    xy, found = np.column_stack([genes["effect"], height]), (genes["q_value"] < _LEVEL).to_numpy()
    dots(ax, xy[~found], color=GREY, s=12)
    dots(ax, xy[found], color=_CONDITION, s=12, label=f"q < {_LEVEL}")
    ax.set(xlabel="difference in expression", ylabel="-log10 p")
    ax.margins(0.12)
    ax.legend(fontsize=9, loc="lower left")
    name_points(ax, list(genes["gene"][found][:_NAMED_GENES]), xy[found][:_NAMED_GENES], xy)
