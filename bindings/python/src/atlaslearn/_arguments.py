"""Arguments that many functions share, described once and added to each one's docstring."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

_EVERYWHERE = {
    "X": "Points, one a row, or one point alone.",
    "Y": "Other points, given like `X`.",
    "V": "Vectors, shaped like the points.",
    "A": "An atlas, learned or exact.",
    "F": "A `VectorField`.",
    "chart": "The number of each point's chart.",
    "xi": "Coordinates in those charts, (n, d).",
    "weights": "One for each point; equal by default.",
    "n_points": "How many points to return along each curve.",
    "path": "The name of a file.",
    "seed": "Fixes the random choices. The same seed gives the same result on any threads.",
    "random_state": "Fixes the random choices. The same one gives the same result on any threads.",
    "n_threads": "How many threads to use; by default, all cores.",
    "progress": "Whether to show a progress bar; by default, after two seconds in a terminal.",
}
_CELLS = {
    "adata": "The cells.",
    "field": "The velocities: a `VectorField`, or a key of obsm, layers or uns; by default, found.",
    "groupby": "The column of obs with the cell types; by default, one with a usual name.",
    "layer": "The layer to read genes from, in place of ``adata.X``.",
    "use_raw": "Whether to read genes from ``adata.raw``.",
    "gene_symbols": "The column of var by which genes are named, in place of ``var_names``.",
    "genes": "One gene's name, or several.",
    "fate": "The name of an end, or of a cell type.",
    "cells": "Use only these: a cell type, names, rows, a mask, or values of obs in a dict.",
    "key": "Where the result that it reads was stored, if that call had a ``key_added``.",
    "atlas_key": "Where `tl.learn` stored the atlas.",
}
_TOOLS = {
    "dim": "The dimension of the charts; by default it is estimated.",
    "n_charts": "How many charts; by default it is chosen from the data.",
    "t_end": "How long to follow the field, in its own units; by default, long enough to cross.",
    "n_steps": "At how many even intervals each path is recorded.",
    "direction": '"forward" or "backward" in time, or for paths also "both".',
    "sharpness": "How strongly a cell prefers the neighbours that its velocity points to.",
    "method": "Which of the methods above to use.",
    "backward": "Whether to reverse the velocities.",
    "noise": "The sigma of ``dx = v dt + sigma dW``, for Brownian motion W.",
    "key_added": "The name to store the result under, in place of the default.",
    "copy": "Whether to return a changed copy, and leave `adata` as it is.",
    "verbose": "Whether to print what was done.",
}
_PLOTS = {
    "color": "A column of obs, or a gene, to colour the cells by.",
    "basis": "The embedding in obsm to draw on; by default the UMAP, or else the atlas's own.",
    "lineage": "The name of a lineage, which is that of its end.",
    "regulators": "The genes whose expression is varied.",
    "effectors": "The genes whose velocity responds; by default, the regulators.",
    "density": "How close together the lines are.",
    "n_genes": "How many genes to draw.",
    "n_times": "At how many times to draw.",
    "method": "How expression is found along the paths, as in `tl.expression`.",
    "ncols": "How many panels go in a row.",
    "ax": "The axes to draw on, one for each panel; by default, those of a new figure.",
    "show": "Whether to show the figure; by default, unless `ax` is given.",
}
_VECTOR = "A tangent vector, in the point's own coordinates."
_SHARED: dict[str, Mapping[str, str]] = {
    "tl": _CELLS | _TOOLS,
    "pl": _CELLS | _PLOTS,
    "sklearn": {"y": "A label for each row, where the estimator takes labels."},
    "pymanopt": dict.fromkeys(["point", "point_a", "point_b"], "A point of the atlas.")
    | dict.fromkeys(["tangent_vector", "tangent_vector_a", "tangent_vector_b"], _VECTOR)
    | {
        "vector": "Any vector.",
        "euclidean_gradient": "The cost's ordinary gradient at the point.",
        "euclidean_hessian": "Its ordinary Hessian, applied to the tangent vector.",
    },
}
_RETURNS = {
    "AnnData | None": "None, or with ``copy=True`` the changed copy.",
    "Axes | None": "The axes, unless the figure was shown.",
    "Axes | list[Axes] | None": "The axes of the panels, unless the figure was shown.",
}


def describes(text: str, name: str) -> bool:
    """Whether a docstring quotes an argument, or lists it."""
    return bool(re.search(rf"(?<!`)`{name}`(?!`)|^(\w+, )*\**{name}(, \w+)*$", text, re.MULTILINE))


def completed(text: str, module: str, names: Iterable[str], returns: str) -> str:
    """Return a docstring with the shared arguments that it leaves out, and any usual result."""
    shared = {**_EVERYWHERE, **_SHARED.get([*module.split("."), ""][1], {})}
    if entries := [
        f"{name}\n{textwrap.indent(shared[name], '    ')}"
        for name in names
        if name in shared and not describes(text, name)
    ]:
        title = "Other Parameters" if "Parameters\n---" in text else "Parameters"
        text += "\n".join([f"\n\n{title}", "-" * len(title), *entries])
    if returns in _RETURNS:
        text += f"\n\nReturns\n-------\n{returns}\n    {_RETURNS[returns]}"
    return text


def public_functions(namespace: Mapping[str, Any]) -> Iterator[Any]:
    """Yield the functions of a module's ``__all__``, and our methods of its classes."""
    for value in (namespace[name] for name in namespace["__all__"]):
        owners = value.__mro__ if inspect.isclass(value) else ()
        methods = (
            getattr(member, "__func__", member)
            for owner in owners
            for name, member in vars(owner).items()
            if name == "__call__" or not name.startswith("_")
        )
        for function in filter(inspect.isfunction, (value, *methods)):
            if function.__module__.startswith("atlaslearn"):
                yield function


def complete(namespace: Mapping[str, Any]) -> None:
    """Complete the docstrings of a module. Doing so again changes nothing."""
    for function in public_functions(namespace):
        if function.__doc__ and not hasattr(function, "_completed"):
            code, returns = function.__code__, str(function.__annotations__.get("return"))
            names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            text = inspect.cleandoc(function.__doc__)
            function.__doc__ = completed(text, function.__module__, names, returns)
            function._completed = True
