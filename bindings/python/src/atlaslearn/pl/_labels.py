"""Names beside points, which keep off each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text

from .._call import call
from .._matrix import Array, matrix

# How much a label minds hiding a cell, where a curve counts 1.
_CELL_WEIGHT = 0.3
# These many cells show well enough where the free space is.
_MOST_CELLS = 10_000
# In points: the margin round a label, and the gap beyond which a line leads to it.
_MARGIN, _FAR = 3, 12


def name_points(
    ax: Axes, names: Iterable[object], points: Array, cells: Array, curves: Sequence[Array] = ()
) -> None:
    """Write a name beside each point, where it hides least of the cells and the curves."""
    texts = [
        ax.annotate(
            str(name),
            point,
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            size=9,
            zorder=6,
            in_layout=False,
            parse_math=False,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4},
        )
        for name, point in zip(names, points, strict=True)
    ]
    cells = cells[np.isfinite(cells).all(axis=1)]
    parts = [cells[:: 1 + len(cells) // _MOST_CELLS], points, *curves]
    weights = np.where(np.arange(sum(map(len, parts))) < len(parts[0]), _CELL_WEIGHT, 1)
    if texts:
        ax.add_artist(_Placer(ax, texts, np.vstack(parts), weights))


class _Placer(Artist):
    """Moves the labels just before they are drawn, for only then is the panel's size known."""

    def __init__(self, ax: Axes, texts: list[Annotation], ink: Array, weights: Array) -> None:
        super().__init__()
        self._ax, self._texts, self._ink, self._weights = ax, texts, ink, weights
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, unit = self._ax, 72 / self._ax.figure.dpi
        points = (ax.transData.transform([text.xy for text in self._texts]) - ax.bbox.p0) * unit
        ink = (ax.transData.transform(self._ink) - ax.bbox.p0) * unit
        sizes = np.array([Text.get_window_extent(text, renderer).size for text in self._texts])
        sizes = sizes * unit + _MARGIN
        centres = call(
            "atl_layout",
            matrix("the embedding", np.column_stack([ink, self._weights])),
            matrix("points", np.hstack([points, sizes])),
            *[None] * 3,
            figure="labels",
            width=ax.bbox.width * unit,
            height=ax.bbox.height * unit,
        )["points"]
        for text, offset, size in zip(self._texts, centres - points, sizes, strict=True):
            text.xyann = tuple(offset)
            if text.arrow_patch is not None:
                text.arrow_patch.set_visible(bool(np.max(np.abs(offset) - size / 2) > _FAR))
