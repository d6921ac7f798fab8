"""One table of containers and their right outcomes. R's checks run it too, as Seurat and SCE."""

import re
from functools import cache
from typing import NamedTuple

import anndata
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import atlaslearn as al

N_PCS = 12


@cache
def _counts(n, genes, seed):
    rng = np.random.default_rng(seed)
    s, side = rng.uniform(0, 1, n), rng.choice([-1, 1], n)
    centres, heights = rng.uniform(-0.1, 1.1, genes), rng.uniform(1, 3, genes)
    lean, base = rng.normal(0, 1, genes), rng.normal(0, 1.2, genes)
    offset = (s[:, None] - centres) / 0.25
    bump = heights * np.exp(-(offset**2) / 2)
    mean = np.exp(base + bump + np.outer(side * s**2, lean))
    rate = mean * (-offset / 0.25 * bump + np.outer(2 * side * s, lean))
    depth = rng.lognormal(0, 0.3, (n, 1))
    raw = rng.poisson(mean * depth).astype(float)
    spliced = raw / depth
    near = cKDTree(np.c_[s, side * s**2]).query(np.c_[s, side * s**2], 20)[1]
    return s, side, raw, spliced, spliced[near].mean(axis=1), rate


def counts(n=400, genes=80, seed=0):
    """Poisson counts along a fork, as scVelo leaves them before any logarithm or PCA."""
    s, side, _, spliced, smoothed, rate = (a.copy() for a in _counts(n, genes, seed))
    kind = np.where(s < 0.5, "stem", np.where(side > 0, "left", "right"))
    obs = pd.DataFrame({"cell_type": pd.Categorical(kind), "s": s}, [f"c{i}" for i in range(n)])
    var = pd.DataFrame(
        {"velocity_genes": np.arange(genes) % 4 > 0}, [f"g{i}" for i in range(genes)]
    )
    layers = {"spliced": spliced, "Ms": smoothed, "velocity": rate}
    return anndata.AnnData(spliced.copy(), obs, var, layers=layers)


def run_pca(adata, values):
    centred = values - values.mean(axis=0)
    loadings = np.linalg.svd(centred, full_matrices=False)[2][:N_PCS].T
    adata.varm["PCs"], adata.obsm["X_pca"] = loadings, centred @ loadings


def derivative(adata, slope):
    chosen = adata.var["velocity_genes"].to_numpy()
    return (adata.layers["velocity"] * chosen * slope) @ adata.varm["PCs"]


class Case(NamedTuple):
    adata: anndata.AnnData
    truth: np.ndarray | None = None  # each cell's velocity
    link: str = ""  # patterns of what the tools must say
    warning: str = ""
    refusal: str = ""
    cosine: float = 0.999
    speed: float = 0.01


def logged(total=None, base=np.e, scaled=False, **outcome):
    adata = counts()
    size = 1 if total is None else total / adata.X.sum(axis=1, keepdims=True)
    adata.X = values = np.log1p(size * adata.X) / np.log(base)
    slope = size / (1 + size * adata.layers["Ms"]) / np.log(base)
    if scaled:
        slope, values = slope / values.std(axis=0, ddof=1), values / values.std(axis=0, ddof=1)
    run_pca(adata, values)
    return Case(adata, derivative(adata, slope), **{"link": "log1p", **outcome})


def without(*layers, **options):
    case = logged(**options)
    for layer in layers:
        del case.adata.layers[layer]
    return case


def raw_counts_beside_normalised_moments():
    case = logged(1e4, cosine=0.99, speed=0.1)
    case.adata.layers["spliced"] = 3 * _counts(400, 80, 0)[2]
    case.adata.X = np.log1p(1e4 * (raw := case.adata.layers["spliced"]) / raw.sum(axis=1)[:, None])
    return case


def carried(change):
    case = logged(link="carried by the atlas", warning="carried", cosine=0.85, speed=0.25)
    change(case.adata)
    return case


def hide_loadings(adata):
    del adata.varm["PCs"]


def wrong_loadings(adata):
    adata.varm["PCs"] = adata.varm["PCs"][::-1].copy()


def rescale_moments(adata):
    """As veloVI does."""
    low, width = adata.layers["Ms"].min(axis=0), np.ptp(adata.layers["Ms"], axis=0)
    adata.layers["Ms"] = (adata.layers["Ms"] - low) / width
    adata.layers["velocity"] /= width


def stored(turn=False, columns=N_PCS):
    case = logged(link="")
    flips = np.where(np.arange(N_PCS) % 3 == 1, -1, 1) if turn else 2
    case.adata.obsm["velocity_pca"] = (case.truth * flips)[:, :columns]
    if turn or columns < N_PCS:
        return case._replace(link="log1p", warning="velocity_(pca|PCA).*passed over")
    return case._replace(truth=2 * case.truth)


def labelling():
    case = logged()
    for old, new in {"spliced": "total", "Ms": "M_t", "velocity": "velocity_T"}.items():
        case.adata.layers[new] = case.adata.layers.pop(old)
    case.adata.var.columns = ["use_for_transition"]
    return case


def nan_genes():
    case = logged(warning="2 of 60 genes")
    case.adata.layers["velocity"][:, 1:3] = 0
    truth = derivative(case.adata, 1 / (1 + case.adata.layers["Ms"]))
    case.adata.layers["velocity"][:, 1:3] = np.nan
    return case._replace(truth=truth)


def all_nan():
    case = logged(refusal="no selected gene has a velocity")
    case.adata.layers["velocity"][:] = np.nan
    return case


CASES = {
    "logarithm": logged,
    "ten thousand": lambda: logged(1e4, link="size factors -> log1p"),
    "per million, base 2": lambda: logged(1e6, 2, link="size factors -> log1p in base 2"),
    "scaled without a record": lambda: logged(1e4, scaled=True, link="log1p -> scaling"),
    "moments without counts": lambda: without("spliced", link="expm1 -> log1p"),
    "raw counts": raw_counts_beside_normalised_moments,
    "labelling": labelling,
    "NaN genes": nan_genes,
    "no loadings": lambda: carried(hide_loadings),
    "loadings of other genes": lambda: carried(wrong_loadings),
    "rescaled moments": lambda: carried(rescale_moments),
    "fresh vectors": stored,
    "stale vectors": lambda: stored(turn=True),
    "too few columns": lambda: stored(columns=5),
    "no velocities": lambda: without("velocity", refusal="no velocities"),
    "no finite velocity": all_nan,
}


def agreement(found, truth):
    """Return the median cosine, and the median ratio of speeds."""
    ours, theirs = np.linalg.norm(found, axis=1), np.linalg.norm(truth, axis=1)
    return np.median((found * truth).sum(axis=1) / ours / theirs), np.median(ours / theirs)


def judge(case, values, link, warnings, refusal):
    """Hold a field's values at the cells, and what was said, to a case."""
    assert re.search(case.refusal, refusal) and bool(refusal) == bool(case.refusal), refusal
    if not refusal:
        assert re.search(case.link, link) and bool(link) == bool(case.link), link
        assert re.search(case.warning, warnings) and bool(warnings) == bool(case.warning), warnings
        X = case.adata.obsm["X_pca"]
        cosine, speed = agreement(values, al.VectorField.fit(X, case.truth)(X))
        assert cosine > case.cosine and abs(speed - 1) < case.speed
