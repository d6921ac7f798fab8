"""Cells whose lineages are known: simulated ones, and real ones with a textbook tree.

    case = simulate("tree4", seed=0, **SETTINGS["small"])
    case = real_tree(folder, "guo_blood")
    cells, roots = hidden(case)      # all that a method may see

Every case has obsm["X_pca"], and this truth:

    obs["time"]     how far a cell is from its root
    obs["tip"]      the end at which it has arrived, or NaN
    obsm["reach"]   for each end, whether the cell can still come to it
    uns["roots"]    a cell's row for each root
    uns["ends"]     the names of the ends

A simulation also has obsm["velocity_pca"], obs["edge"] and uns["shape"]. One with a cycle has
obs["phase"], which is NaN off the cycle.
"""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import anndata
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree


class Edge(NamedTuple):
    source: str
    target: str
    length: float
    density: float  # of cells along it, relative to the other edges


def _edges(text):
    words = (edge.split() for edge in text.split(","))
    return [
        Edge(*link.split(">"), float(length), float(density)) for link, length, density in words
    ]


# Roots are r and s, and ends are capitals. An edge comes after one that leads to its source.
SHAPES = {
    "line": _edges("r>A 2.8 1"),
    "fork": _edges("r>a 1.4 1, a>A 1.3 0.9, a>B 0.9 0.7"),
    "trident": _edges("r>a 1.4 1, a>A 1.2 0.6, a>B 1 1, a>C 0.8 0.5"),
    "tree4": _edges(
        "r>a 1.1 1.4, a>b 0.7 1, b>A 1.1 0.9, b>B 0.7 0.5, a>c 0.7 1, c>C 1 0.8, c>D 0.8 0.6"
    ),
    "tree7": _edges(
        "r>a 0.9 1.8, a>b 0.6 1.4, b>A 1.1 0.7, b>c 0.5 1, c>B 0.9 1, c>C 0.7 0.6, a>d 0.7 1.2,"
        "d>D 1 0.7, d>e 0.6 1, e>E 1 0.8, e>F 0.8 0.6, e>G 0.7 0.5"
    ),
    "rare": _edges("r>a 1.4 1, a>b 0.7 1, b>A 1.1 1, b>B 0.9 0.8, a>C 0.8 0.08"),
    "diamond": _edges("r>a 0.9 1, a>b 0.9 0.8, b>d 0.7 0.8, a>c 0.8 0.6, c>d 0.8 0.6, d>A 1.1 1"),
    "two_roots": _edges("r>a 1.3 1, s>a 1.1 0.7, a>b 0.7 1, b>A 1.1 1, b>B 0.9 0.7"),
    "apart": _edges("r>a 1.1 1, a>A 1 1, a>B 0.9 0.7, s>C 1.4 0.6"),
    "cycle": _edges("r>a 0.9 1.4, a>b 0.6 1, b>c 0.7 0.8, c>r 0.6 0.7"),
    # Progenitors go round r, p and q, which is small beside the tree that leaves it at r.
    "cycling_root": _edges(
        "r>p 0.5 1.8, p>q 0.5 1.4, q>r 0.5 1.4, r>a 1.5 0.8, a>A 1.6 0.7, a>b 0.8 0.8,"
        "b>B 1.2 0.6, b>C 1.1 0.6"
    ),
}
CYCLES = {"cycle": 4, "cycling_root": 3}  # how many of the first edges make the cycle
ACYCLIC = [shape for shape in SHAPES if shape not in CYCLES]

SETTINGS = {
    "usual": {},
    "small": {"cells": 1000, "piles": 0.0},
    "shallow": {"cells": 5000, "depth": 600, "nuisance": 0.28, "piles": 4.0},
}

COMPONENTS = 30
WAVES = 8  # the genes of an edge switch in this many groups, one after another
ARRIVED = 0.6  # a cell is at a tip when it is this far along the last edge


def simulate(
    shape, seed=0, cells=3000, genes=1000, depth=1200, nuisance=0.18, piles=2.0, velocity_noise=1.0
):
    """Draw counts along a shape's edges, log-normalise them, and take 30 components.

    depth is a cell's mean count. nuisance is the size of variation that is no part of the lineage.
    piles is how much denser the cells lie at roots and ends. velocity_noise is the velocities'
    error over their size.
    """
    rng, edges = np.random.default_rng(seed), SHAPES[shape]
    ring = edges[: CYCLES.get(shape, 0)]
    roots = [node for node in "rs" if any(edge.source == node for edge in edges)]
    ends = sorted(edge.target for edge in edges if edge.target.isupper())

    which, along = _places(rng, edges, cells, piles, [] if ring else roots, ends)
    level, rate = _expression(rng, edges, which, along, genes)
    factors = np.stack([_programme(rng, genes, 2 / (2 + k)) for k in range(8)])
    level += nuisance * rng.standard_normal((cells, len(factors)), np.float32) @ factors
    share = np.exp(level + 1.1 * rng.standard_normal(genes, np.float32))
    share /= share.sum(axis=1, keepdims=True)
    library = depth * rng.lognormal(0, 0.35, (cells, 1))
    counts = rng.poisson(library * share * rng.standard_gamma(4, share.shape, np.float32) / 4)
    X, loadings = _pca(rng, np.log1p(counts * (depth / counts.sum(1, keepdims=True)), dtype="f4"))

    rate -= np.sum(rate * share, axis=1, keepdims=True)  # shares sum to one
    V = (rate * (1 - 1 / (1 + depth * share))) @ loadings
    V += velocity_noise * np.linalg.norm(V) * _smooth_noise(rng, X)

    case = anndata.AnnData(obs=_truth(edges, ring, which, along))
    case.obsm["X_pca"], case.obsm["velocity_pca"] = X, V.astype(np.float32)
    links = [edge[:2] for edge in edges]
    case.obsm["reach"] = _reach(links, ends, [edges[k].target for k in which], case.obs_names)
    first = [next(k for k, edge in enumerate(edges) if edge.source == root) for root in roots]
    rows = [
        _central(X, (which == k) & (along <= np.quantile(along[which == k], 0.12))) for k in first
    ]
    case.uns.update(roots=rows, ends=ends, shape=shape)
    return case


def simulated(seed, shapes=ACYCLIC, settings=SETTINGS):
    """Yield the name and cells of each shape in each setting. No two share random numbers."""
    for setting in settings:
        for shape in shapes:
            yield f"{shape}/{setting}", simulation(shape, setting, seed)


def simulation(shape, setting, seed):
    """Return one of the cases of `simulated`."""
    stream = [seed, list(SETTINGS).index(setting), list(SHAPES).index(shape)]
    return simulate(shape, stream, **SETTINGS[setting])


def _places(rng, edges, cells, piles, roots, ends):
    """Return each cell's edge, and how far along it the cell is, from 0 to 1."""
    weight = np.array([edge.length * edge.density for edge in edges])
    which = rng.choice(len(edges), cells, p=weight / weight.sum())
    along, width = rng.random(cells), 0.15
    early = piles * width * np.array([edge.source in roots for edge in edges])[which]
    late = piles * width * np.array([edge.target in ends for edge in edges])[which]
    lot, inset = rng.random(cells) * (1 + early + late), rng.exponential(width, cells) % 1
    return which, np.select([lot < early, lot < early + late], [inset, 1 - inset], along)


def _programme(rng, genes, length):
    """Return changes in the log expression of one gene in eight. Their variance is by length."""
    change = np.zeros(genes, np.float32)
    chosen = rng.choice(genes, genes // 8, replace=False)
    change[chosen] = rng.normal(0, 1.47 * np.sqrt(length), len(chosen))
    return change


def _expression(rng, edges, which, along, genes):
    """Return the cells' log expression, and its derivative in time."""
    state = {"r": np.zeros(genes, np.float32)}
    level, rate = np.empty((2, len(which), genes), np.float32)
    middles, steepness = np.linspace(0.12, 0.88, WAVES), 3.3
    for k, (source, target, length, _) in enumerate(edges):
        if source not in state:  # a second root, which joins the first's lineage or lies apart
            origin, far = (target, length) if target in state else ("r", 2.5)
            state[source] = state[origin] + _programme(rng, genes, far)
        if target not in state:
            state[target] = state[source] + _programme(rng, genes, length)
        waves = (state[target] - state[source]) * (
            rng.integers(WAVES, size=genes) == np.arange(WAVES)[:, None]
        )
        on = which == k
        turn = np.tanh(steepness * (np.r_[0, 1, along[on]][:, None] - middles))
        span = turn[1] - turn[0]
        level[on] = state[source] + (turn[2:] - turn[0]) / span @ waves
        rate[on] = steepness * (1 - turn[2:] ** 2) / (span * length) @ waves
    return level, rate


def _pca(rng, logs):
    """Return the components and loadings, by subspace iteration."""
    logs -= logs.mean(axis=0)
    basis = rng.standard_normal((logs.shape[1], COMPONENTS + 10), np.float32)
    for _ in range(7):
        basis = np.linalg.qr(logs.T @ (logs @ basis))[0]
    loadings = basis @ np.linalg.svd(logs @ basis, full_matrices=False)[2][:COMPONENTS].T
    return logs @ loadings, loadings


def _smooth_noise(rng, X):
    """Return errors of norm one in all. Neighbours share them, as they do scVelo's moments."""
    noise = rng.standard_normal(X.shape)[cKDTree(X).query(X, 30)[1]].sum(axis=1)
    return noise / np.linalg.norm(noise)


def _truth(edges, ring, which, along):
    """Return obs. Time is 0 on a cycle that a tree leaves, as those cells have not set out."""
    age = {"r": 0.0, "s": 0.0}
    for edge in edges:
        age.setdefault(edge.target, age[edge.source] + edge.length)
    table = pd.DataFrame(edges).iloc[which].set_axis([f"cell{i}" for i in range(len(which))])
    arrived = table["target"].str.isupper() & (along > ARRIVED)
    obs = pd.DataFrame(
        {
            "time": table["source"].map(age) + along * table["length"],
            "edge": (table["source"] + ">" + table["target"]).astype("category"),
            "tip": table["target"].where(arrived).astype("category"),
        }
    )
    if ring:
        turn = sum(edge.length for edge in ring)
        obs["phase"] = (2 * np.pi * obs["time"] / turn).where(which < len(ring))
        if len(ring) < len(edges):
            obs.loc[which < len(ring), "time"] = 0.0
    return obs


def _reach(links, ends, nodes, names):
    """Return, for cells at or heading for these nodes, which ends the links lead on to."""
    table = pd.DataFrame(index=names)
    for end in ends:
        before = {end}
        for _ in links:
            before |= {source for source, target in links if target in before}
        table[end] = np.isin(nodes, list(before))
    return table


def _central(X, chosen):
    """Return the row of the chosen cell that is nearest to their mean."""
    rows = np.flatnonzero(chosen)
    return int(rows[np.linalg.norm(X[rows] - X[rows].mean(axis=0), axis=1).argmin()])


REAL_TREES = [
    "pancreas_pca",
    "paul_myeloid",
    "fletcher_olfactory",
    "guo_blood",
    "olsson_myeloid",
    "cellbench_mix",
]

# Model-labelled, from the textbook trees: the ways from root to end. The other files hold theirs.
_ENDOCRINE = ["Ductal", "Ngn3 low EP", "Ngn3 high EP", "Pre-endocrine"]
_STEM = "Multipotent progenitors"
_WAYS = {
    "pancreas_pca": [[*_ENDOCRINE, end] for end in ("Alpha", "Beta", "Delta", "Epsilon")],
    "paul_myeloid": [
        [_STEM, "Erythrocyte"],
        [_STEM, "Megakaryocytes"],
        *([_STEM, "GMP", end] for end in ("Monocytes", "Neutrophils", "Basophils")),
    ],
}


def real_tree(folder, name):
    """Read a real set, with the truth that its cell types and their tree give.

    Time is a type's depth in the tree, and NaN for a type that is not on it. The root is the most
    central cell of the root type.
    """
    inner = "" if name == "pancreas_pca" else "cells"
    case = anndata.read_h5ad(Path(folder, inner, f"{name}.h5ad"))
    if name in _WAYS:
        ways = _WAYS[name]
        links = sorted({link for way in ways for link in pairwise(way)})
        root, ends = ways[0][0], [way[-1] for way in ways]
    else:
        links = [(str(source), str(target)) for source, target in case.uns["edges"]]
        root, ends = case.uns["root_type"], [str(end) for end in case.uns["terminal_types"]]
    types = case.obs["cell_type"].astype(str)
    case.obs["time"], generation = np.nan, {root}
    for depth in range(len(links) + 1):
        case.obs.loc[types.isin(generation), "time"] = depth
        generation = {target for source, target in links if source in generation}
    case.obs["tip"] = types.where(types.isin(ends)).astype("category")
    case.obsm["reach"] = _reach(links, ends, types.to_numpy(str), case.obs_names)
    case.uns.update(roots=[_central(case.obsm["X_pca"], types == root)], ends=ends, edges=links)
    return case


def real(folder):
    """Yield the name and cells of each real tree."""
    for name in REAL_TREES:
        yield name, real_tree(folder, name)


def hidden(case, velocities=False):
    """Return a copy with the components and no truth, and the names of the root cells."""
    keys = ["X_pca", "velocity_pca"] if velocities else ["X_pca"]
    cells = anndata.AnnData(
        obs=pd.DataFrame(index=case.obs_names.copy()),
        obsm={key: np.array(case.obsm[key]) for key in keys},
    )
    return cells, list(cells.obs_names[case.uns["roots"]])
