"""The paper's meshes of the Klein bottle, and its competitors' embeddings of them.

Two experiments read these embeddings, which are slow to make, so they are kept on disk.
"""

from typing import NamedTuple

import numpy as np
from joblib import Memory
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE, Isomap, LocallyLinearEmbedding

import shapes

SOURCES, TARGETS = 10, 100
ENDS = SOURCES + TARGETS


class Embedding(NamedTuple):
    name: str
    angles: np.ndarray  # theta and phi of each point; the first ENDS are `ends()`
    image: np.ndarray


def mesh(side):
    """Return theta and phi at the middles of side x side equal cells."""
    steps = (np.arange(side) + 0.5) / side
    return np.stack(np.meshgrid(np.pi * steps, 2 * np.pi * steps), axis=-1).reshape(-1, 2)


def patches(angles):
    return shapes.klein_points(*angles.T)


def scattered(count, seed):
    """Return some points of the million-point mesh."""
    return np.random.default_rng(seed).choice(mesh(1000), count, replace=False)


def ends():
    """Return the points between which distances are measured: the sources, then the targets."""
    return scattered(ENDS, seed=1)


def _fit(estimator, points):
    return estimator.fit_transform(points)


def _plan(quick):
    """Yield each name, estimator and sample, and the dimensions that are read from it.

    The first columns of a spectral embedding are the embedding in fewer dimensions. The paper
    gives each method but Isomap a million points; LLE, t-SNE and UMAP get what takes minutes.
    """

    def sample(side):
        return mesh(40 if quick else side)

    yield "PCA", PCA(5), sample(1000), (2, 5)
    isomap = Isomap(n_neighbors=15, n_components=5)
    yield "Isomap", isomap, scattered(1500 if quick else 20_000, seed=0), (2, 5)
    lle = LocallyLinearEmbedding(n_neighbors=15, n_components=5, random_state=0)
    yield "LLE", lle, sample(300), (2, 5)
    yield "t-SNE", TSNE(random_state=0), sample(150), (2,)
    if quick:
        return
    from umap import UMAP

    yield "t-SNE, perplexity 5", TSNE(perplexity=5, random_state=0), sample(150), (2,)
    # Barnes-Hut t-SNE stops at 3 dimensions, and the exact method is quadratic in the points.
    yield "t-SNE", TSNE(4, method="exact", random_state=0), sample(45), (4,)
    seeded = {"random_state": 0, "n_jobs": 1}  # a seed allows UMAP one thread only
    yield "UMAP", UMAP(**seeded), sample(300), (2,)
    yield "UMAP, 5 neighbours", UMAP(n_neighbors=5, **seeded), sample(300), (2,)
    yield "UMAP", UMAP(n_components=5, **seeded), sample(300), (5,)


def embeddings(args):
    """Yield every embedding. t-SNE cannot place new points, so each sample includes the ends."""
    fit = Memory(args.figures / "cache", verbose=0).cache(_fit)
    for name, estimator, sample, dims in _plan(args.quick):
        angles = np.vstack([ends(), sample])
        image = fit(estimator, patches(angles))
        for dim in dims:
            yield Embedding(name, angles, image[:, :dim].astype(np.float64))
