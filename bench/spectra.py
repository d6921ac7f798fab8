"""The first 24 eigenvalues of the Laplacian from 10,000 points, beside robust_laplacian."""

import numpy as np
import robust_laplacian
from scipy.sparse.linalg import eigsh

import atlaslearn as al
import harness
import shapes

args = harness.arguments(__doc__)
SEEDS = range(1 if args.quick else 3)
SURFACES = {
    "unevenly sampled sphere": (shapes.uneven_sphere, shapes.SPHERE_SPECTRUM),
    "flat torus in 4 dimensions": (shapes.flat_torus, shapes.FLAT_TORUS_SPECTRUM),
}


def ours(X, seed):
    atlas = al.learn(X, seed=seed, n_threads=args.threads)
    return atlas.eigenfunctions(25, seed=seed, n_threads=args.threads).values


def peer(X, _):
    stiffness, mass = robust_laplacian.point_cloud_laplacian(X)
    return np.sort(eigsh(stiffness, 25, mass, sigma=-0.01, return_eigenvectors=False))


def worst(solve, clouds, truth):
    runs = [harness.measure(lambda s=seed: solve(clouds[s], s)) for seed in SEEDS]
    error = max(np.abs(run.value[1:] / truth[1:] - 1).max() for run in runs)
    return max(runs, key=lambda run: run.seconds), f"error at most {error:.2%}"


for name, (shape, truth) in SURFACES.items():
    for noise in (0, 0.02):
        clouds = [shape(10_000, noise, seed) for seed in SEEDS]
        harness.heading(f"{name}, noise {noise}", args.threads)
        run, accuracy = worst(ours, clouds, truth)
        harness.row("al.learn and eigenfunctions", run, accuracy)
        if clouds[0].shape[1] == 3:  # It takes no other dimension.
            harness.row("robust_laplacian and eigsh", *worst(peer, clouds, truth), ours=run)
