"""The principal boundary between convex and concave patches, on our atlas and on the paper's.

The true boundary is the circle cos(phi) = 0 of the Klein bottle, of radius sqrt(6).
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

import atlaslearn as al
import harness
import shapes

CLASS_WIDTH = 0.1  # in phi
FRESH = 5000
CLEAR = 0.2  # a fresh patch is scored if |cos(phi)| is above this


class Outcome(NamedTuple):
    boundary: al.PrincipalBoundary
    accuracy: float
    straying: float  # the farthest that the curve gets from the true circle
    gap: float  # the farthest that the true circle gets from the curve


def given_centers():
    """The paper's 64 chart centres: an 8 x 8 mesh of the two angles."""
    theta, phi = np.meshgrid((np.arange(8) + 0.5) * np.pi / 8, (np.arange(8) + 0.5) * np.pi / 4)
    return shapes.klein_points(theta.ravel(), phi.ravel())


def true_circle():
    return shapes.klein_points(np.linspace(0, 2 * np.pi, 10_000), np.full(10_000, np.pi / 2))


def classes():
    """Return 1,000 convex patches and 1,000 concave ones."""
    rng = np.random.default_rng([0, 1])
    return [
        shapes.klein_points(
            rng.uniform(0, np.pi, 1000), middle + rng.uniform(-CLASS_WIDTH, CLASS_WIDTH, 1000)
        )
        for middle in (0, np.pi)
    ]


def distances_from_truth(boundary):
    circle, fractions = true_circle(), np.linspace(0, 1, 20)[:, None, None]
    curve = np.concatenate(
        [np.concatenate(p[:-1] + fractions * np.diff(p, axis=0)) for p in boundary.pieces]
    )
    return cKDTree(circle).query(curve)[0].max(), cKDTree(curve).query(circle)[0].max()


def compute(cloud, known, threads):
    """Return the outcomes, by the method that learns the atlas and by its kind of centres."""
    theta, phi = np.random.default_rng([0, 2]).uniform(0, [np.pi, 2 * np.pi], (FRESH, 2)).T
    clear = np.abs(np.cos(phi)) > CLEAR
    fresh, truth = shapes.klein_points(theta[clear], phi[clear]), np.cos(phi[clear]) < 0
    layouts = {"learned centres": {"n_charts": 64}, "given centres": {"centers": given_centers()}}
    outcomes = {}
    for method in ("default", "paper"):
        for layout, charts in layouts.items():
            A = al.learn(cloud, 2, method=method, n_threads=threads, **charts)
            found = al.principal_boundary(A, *known, n_threads=threads)
            accuracy = np.mean(found.predict(fresh, n_threads=threads) == truth)
            outcomes[method, layout] = Outcome(found, accuracy, *distances_from_truth(found))
    return outcomes


def report(outcomes):
    print("\nThe default's targets: 99% right, and both distances at most 0.3.\n")
    for (method, layout), outcome in outcomes.items():
        print(
            f"{method}, {layout}: {outcome.accuracy:.2%} right, "
            f"curve to true circle {outcome.straying:.3f}, circle to curve {outcome.gap:.3f}, "
            f"pieces {len(outcome.boundary.pieces)}"
        )


if __name__ == "__main__":
    args = harness.arguments(__doc__)
    report(compute(shapes.klein(4000 if args.quick else 10_000), classes(), args.threads))
