"""Plots of the field, and of its analyses."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .. import tl
from .._matrix import matrix
from ..tl._data import AnnData, dense, name_list
from ..tl._engine import FieldLike, reviewed
from ..tl._genes import Genes
from ..tl._model import space
from ..tl._velocity import kernel_field
from ._canvas import Backdrop, dots, embedding, extend_legend, finish, label, panels
from ._labels import name_points

_MARKS = {"attractor": ("o", "black"), "saddle": ("X", "black"), "repeller": ("o", "white")}


def streamlines(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    density: float = 1,
    field: FieldLike = None,
    atlas_key: str = "atlas",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the field of `tl.get_field` as streamlines over the cells.

    They show its direction averaged over what the embedding puts together, so they may cross
    between lineages; `trajectories` draws the paths themselves.
    """
    where = space(adata, atlas_key)
    backdrop = Backdrop(adata, where.use_rep, basis)
    F = kernel_field(adata, atlas_key, field, 0, None)[0]
    cells = matrix("cells", where.X), matrix("the embedding", backdrop.xy)
    found = where.atlas._call("atl_streamlines", F._handle, *cells, density=density)
    lines = np.split(found["points"], np.flatnonzero(np.diff(found["line"])) + 1)
    drawn = backdrop.draw(ax, color, Genes(None, use_raw, gene_symbols), "streamlines")
    drawn.add_collection(LineCollection(lines, colors="black", linewidths=0.6))
    head = {"arrowstyle": "-|>", "color": "black", "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
    for line in filter(len, lines):
        drawn.annotate("", line[len(line) // 2 + 1], line[len(line) // 2], arrowprops=head)
    return finish(drawn, show, ax)


def fixed_points(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_fixed_points",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the stored fixed points over the cells, with a mark for each kind of stability.

    Each is labelled with its row in the record, and with its cell type or else its kind.
    """
    record = reviewed(adata, "fixed_points", key, "stability")
    backdrop = Backdrop(adata, str(record["params"]["use_rep"]), basis)
    kinds, xy = dense(record["stability"]), backdrop.place(dense(record["points"]))
    drawn = backdrop.draw(
        ax, color, Genes(None, use_raw, gene_symbols), f"{len(kinds)} fixed points"
    )
    marks = []
    for kind in dict.fromkeys(kinds):
        marker, fill = _MARKS.get(kind, ("D", "gray"))
        style = {"s": 70, "c": fill, "edgecolors": "black", "zorder": 3, "label": kind}
        marks.append(drawn.scatter(*xy[kinds == kind].T, marker=marker, **style))
    extend_legend(drawn, marks)
    types = dense(record["cell_type"]) if "cell_type" in record else [""] * len(kinds)
    names = [
        f"{row}: {own or kind}" for row, (own, kind) in enumerate(zip(types, kinds, strict=True))
    ]
    name_points(drawn, names, xy, backdrop.xy)
    return finish(drawn, show, ax)


def least_action_path(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_least_action_path",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the stored path from a white dot to a black one, thicker where it spends its action."""
    record = reviewed(adata, "least_action_path", key, "actions")
    backdrop = Backdrop(adata, str(record["params"]["use_rep"]), basis)
    xy, costs = backdrop.trace(dense(record["points"])[None])[0], np.diff(dense(record["actions"]))
    drawn = backdrop.draw(
        ax, color, Genes(None, use_raw, gene_symbols), f"least action: {record['action']:.3g}"
    )
    widths = 1 + 4 * costs / max(costs.max(), 1e-300)
    steps = list(np.stack([xy[:-1], xy[1:]], axis=1))
    drawn.add_collection(LineCollection(steps, colors="black", linewidths=widths, capstyle="round"))
    x, y = xy[[0, -1]].T
    drawn.scatter(x, y, s=60, c=["white", "black"], edgecolors="black", zorder=3)
    return finish(drawn, show, ax)


def jacobian(
    adata: AnnData,
    regulators: str | Sequence[str],
    effectors: str | Sequence[str] | None = None,
    *,
    basis: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    field: FieldLike = None,
    atlas_key: str = "atlas",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> Axes | list[Axes] | None:
    """Colour the cells by `tl.jacobian`, with a row for each effector: red raises, blue lowers."""
    values = tl.jacobian(
        adata,
        regulators,
        effectors,
        use_raw=use_raw,
        gene_symbols=gene_symbols,
        field=field,
        atlas_key=atlas_key,
    )
    causes = name_list(regulators) or []
    titles = [f"{a} on {b}" for b in name_list(effectors) or causes for a in causes]
    name, xy = embedding(adata, basis, str(adata.uns[atlas_key]["params"]["use_rep"]))
    drawn = panels(titles, len(causes), ax)
    for panel, title, own in zip(drawn, titles, values.reshape(len(xy), -1).T, strict=True):
        top = np.abs(own).max()
        marks = dots(panel, xy, c=own, cmap="coolwarm", vmin=-top, vmax=top)
        panel.figure.colorbar(marks, ax=panel, label="Jacobian")
        label(panel, name, title)
    return finish(drawn[0] if len(drawn) == 1 else drawn, show, ax)
