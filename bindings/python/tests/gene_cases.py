"""Cells whose genes and samples are known.

case = counted("fork", seed=0)            # X, X_pca, obs["edge"], var["change"], uns["root"]
dealt = experiment(case, seed=0, cut="a>B")   # with obs["sample"] and obs["condition"]
"""

import anndata
import numpy as np
import pandas as pd

from lineage_cases import SHAPES, _central, _expression, _pca, _places, _programme, _truth

DEPTH = 1.2  # counts of a gene in a cell, on average


def counted(shape, seed, cells=3000, genes=1000, noise=500):
    """Draw counts along a shape, and of `noise` more genes that follow nothing but enter the PCA.

    var["change"] is the range of a gene's true log share of the counts, and 0 for noise.
    """
    rng, edges = np.random.default_rng([seed, list(SHAPES).index(shape)]), SHAPES[shape]
    ends = [edge.target for edge in edges if edge.target.isupper()]
    which, along = _places(rng, edges, cells, 2.0, ["r"], ends)
    level = _expression(rng, edges, which, along, genes)[0] + 1.1 * rng.normal(size=genes)
    level -= np.log(np.exp(level).mean(axis=1, keepdims=True))
    factors = np.stack([_programme(rng, genes, 2 / (2 + k)) for k in range(8)])
    mean = np.exp(level + 0.18 * rng.normal(size=(cells, len(factors))) @ factors)
    mean /= mean.mean(axis=1, keepdims=True)
    mean = np.hstack([mean, np.tile(rng.lognormal(-0.5, 1.2, noise), (cells, 1))])
    library = DEPTH * rng.lognormal(0, 0.35, (cells, 1))
    counts = rng.poisson(library * mean * rng.gamma(4, 1 / 4, mean.shape))
    change = np.r_[np.ptp(level, axis=0), np.zeros(noise)]
    var = pd.DataFrame({"change": change}, [f"g{i}" for i in range(len(change))])
    case = anndata.AnnData(_logged(counts), _truth(edges, [], which, along), var)
    case.layers["counts"], case.obsm["X_pca"] = counts, _pca(rng, case.X.copy())[0]
    case.uns["root"] = _central(case.obsm["X_pca"], (which == 0) & (along < 0.1))
    return case


def _logged(counts):
    totals = counts.sum(axis=1, keepdims=True)
    return np.log1p(counts * (np.median(totals) / totals), dtype=np.float32)


def pure_noise(seed, cells, genes, components, scaled=False):
    """Return cells that have no structure at all, with a root at one end of the first component."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.lognormal(0, 1.3, genes) * rng.gamma(4, 1 / 4, (cells, genes)))
    case = anndata.AnnData(np.log1p(counts, dtype=np.float32))
    centred = (case.X - case.X.mean(axis=0)) / (case.X.std(axis=0) + 1e-9 if scaled else 1)
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    case.obsm["X_pca"] = (left * sizes)[:, :components]
    case.uns["root"] = int(left[:, 0].argmin())
    return case


def experiment(case, seed, cut=None, genes=True, sizes=(3, 3), spread=0.2):
    """Deal the cells to control and treated samples, in a copy that keeps any analysis.

    Samples differ by chance: in their share of each edge, by the log-normal `spread`, and in how
    well they capture each gene. The treatment leaves a quarter of the cells on the edge `cut`.
    """
    rng, edges, count = np.random.default_rng(seed), case.obs["edge"].cat, sum(sizes)
    odds = rng.lognormal(0, spread, (len(edges.categories), count))
    odds[edges.categories == cut, sizes[0] :] /= 4
    sample = (np.log(odds)[edges.codes] + rng.gumbel(size=(case.n_obs, count))).argmax(axis=1)
    obs = case.obs.assign(
        sample=sample, condition=np.where(sample < sizes[0], "control", "treated")
    )
    dealt = {"obs": obs, "obsm": dict(case.obsm), "uns": dict(case.uns)}
    if not genes:
        return anndata.AnnData(**dealt)
    captured = rng.uniform(0.6, 1, (count, case.n_vars))[sample]
    X = _logged(rng.binomial(case.layers["counts"], captured))
    return anndata.AnnData(X, var=case.var, **dealt)


def branch_of(case, edge):
    """Return the found branch that has most of a true edge's cells."""
    return case.obs["atlas_branch"][case.obs["edge"] == edge].mode()[0]
