"""Colours: a cell type has one in every plot, and so has the lineage that ends in it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_rgba, to_rgba_array

from .._matrix import Array
from ..tl._data import AnnData, obs_column, pd, type_column

GREY = "lightgray"
#: Of what belongs to no one lineage, such as the trunk.
TRUNK = "#404040"

# The second end of a type is darker, the third lighter, and so on: shares of white or of -black.
_SHADES = (0, -0.45, 0.5, -0.7, 0.25, -0.25, 0.7)
# Hues of one lightness, so that no phase stands out or looks like the grey of a cell without one.
_WHEEL = ("#e16a86", "#b88a00", "#50a315", "#00ad9a", "#009ade", "#c86dd7", "#e16a86")


def record(adata: AnnData, key: str) -> Mapping[str, Any]:
    """Return ``uns[key]`` if it is a record, and else an empty one."""
    found = adata.uns.get(key)
    return found if isinstance(found, Mapping) else {}


def _distinct(n: int) -> Array:
    if n <= 20:
        return np.asarray(colormaps["tab10" if n <= 10 else "tab20"](np.arange(n)))
    return np.asarray(colormaps["turbo"](np.arange(n) * 0.618 % 1))


def _spare(number: int) -> Array:
    """Return a colour by its number alone, however many others there are."""
    return np.asarray(_distinct(10 if number < 10 else max(number + 1, 21))[number])


def _shade(color: Any, share: float) -> Array:
    rgb = np.array(to_rgba(color)[:3])
    return np.append(rgb + abs(share) * (float(share > 0) - rgb), 1)


def _categories(adata: AnnData, key: str) -> list[str]:
    if key not in adata.obs.columns:
        return []
    return [str(name) for name in pd.Categorical(obs_column(adata, key)).categories]


def _type_colors(adata: AnnData, key: str, n: int) -> Array:
    kept = adata.uns.get(f"{key}_colors")
    if kept is not None and not isinstance(kept, dict) and len(kept) >= n:
        return np.asarray(to_rgba_array(list(kept[:n])))
    return _distinct(n)


def palette(adata: AnnData, key: str) -> Array:
    """Return a colour for each category of a column: scanpy's, a lineage's, or a distinct one."""
    names, (prefix, _, kind) = _categories(adata, key), key.rpartition("_")
    ours = kind in ("terminal", "branch") and record(adata, f"{prefix}_states")
    if not ours or f"{key}_colors" in adata.uns:
        return _type_colors(adata, key, len(names))
    ends = _categories(adata, f"{prefix}_terminal")
    colors = lineage_colors(adata, names, prefix)
    inner = [name not in ends for name in names]
    colors[inner] = colormaps["gray"](np.linspace(0.35, 0.75, sum(inner)))
    return colors


def lineage_colors(
    adata: AnnData, names: Iterable[Any], prefix: str, groupby: str | None = None
) -> Array:
    """Return the colour of each end: that of the cell type after which it is named, if any.

    The types are those of `groupby`, those that named the states or the fates under `prefix`, or
    else those that the tools take by default.
    """
    states = f"{prefix}_terminal"
    used = (record(adata, f"{prefix}_{step}").get("params", {}) for step in ("states", "fates"))
    keys = [str(key) for key in (groupby, *(params.get("groupby") for params in used)) if key]
    known: dict[str, Array] = {}
    for key in dict.fromkeys(keys or [type_column(adata, None, None) or ""]):
        types = [] if key == states else _categories(adata, key)
        own = zip(map(_safe, types), _type_colors(adata, key, len(types)), strict=True)
        known = dict(own) | known
    wanted = [_safe(name) for name in names]
    others = list(dict.fromkeys([*map(_safe, _categories(adata, states)), *wanted]))

    def color(name: str) -> Array:
        if name in known:
            return known[name]
        numbered = re.fullmatch(r"(.+) ([1-9]\d{0,2})", name)
        if numbered and numbered[1] in known:
            return _shade(known[numbered[1]], _SHADES[(int(numbered[2]) - 1) % len(_SHADES)])
        if numbered and numbered[1] == "state":
            return _spare(len(known) + int(numbered[2]) - 1)
        return _spare(len(known) + others.index(name))

    return np.array([color(name) for name in wanted]).reshape(-1, 4)


def _safe(name: Any) -> str:
    """Return a name as the columns of obsm have it."""
    return str(name).replace("/", "_")


def ramp(color: Any) -> Colormap:
    """Return a colour map from a pale tint to the colour itself."""
    shades = LinearSegmentedColormap.from_list("ramp", [_shade(color, 0.9), color])
    return shades.with_extremes(bad=GREY)


def scale(adata: AnnData, key: str) -> dict[str, Any]:
    """Return how numbers are coloured: round a wheel for a phase, and else by default."""
    if "support" not in record(adata, key):
        return {}
    return {
        "cmap": LinearSegmentedColormap.from_list("phase", _WHEEL),
        "vmin": 0,
        "vmax": 2 * np.pi,
    }
