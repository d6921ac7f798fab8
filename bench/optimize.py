"""Eigenvectors by each solver, beside pymanopt's conjugate gradient."""

import numpy as np
import pymanopt

import atlaslearn as al
import harness
import shapes
from atlaslearn.pymanopt import AtlasManifold


def eigenproblem(rng, shape):
    """Minus the Rayleigh quotient of a random matrix, its gradient, a start and the answer."""
    n, k = (*shape, 1)[:2]
    basis = np.linalg.qr(rng.standard_normal((n, n)))[0]
    M = basis * np.linspace(3, 1, n) @ basis.T
    start = np.linalg.qr(rng.standard_normal((n, k)))[0].reshape(shape)
    return (lambda x: -np.vdot(x, M @ x)), (lambda x: -2 * M @ x), start, basis[:, :k]


def largest_angle(x, truth):
    found = np.linalg.qr(x.reshape(truth.shape))[0]
    return np.linalg.norm(truth - found @ (found.T @ truth), 2)


def by_pymanopt(manifold, cost, grad, start):
    wrap = pymanopt.function.numpy(manifold)
    problem = pymanopt.Problem(manifold, wrap(cost), euclidean_gradient=wrap(grad))
    return (
        pymanopt.optimizers.ConjugateGradient(verbosity=0).run(problem, initial_point=start).point
    )


def compare(case, A, peer_name, peer, count):
    rng = np.random.default_rng(0)
    problems = [eigenproblem(rng, A.point_shape) for _ in range(count)]

    def row(name, solve, ours=None):
        run = harness.measure(lambda: [solve(*problem[:3]) for problem in problems])
        angles = [largest_angle(x, p[3]) for x, p in zip(run.value, problems, strict=True)]
        harness.row(name, run, f"median {np.median(angles):.1e}, max {max(angles):.1e}", ours=ours)
        return run

    harness.heading(f"{case}, {count} matrices; angle from the truth", 1)
    runs = [
        row(method, lambda *problem, method=method: al.minimize(A, *problem, method).x)
        for method in ("lbfgs", "cg", "gd", "sgd")
    ]
    row(peer_name, lambda cost, grad, x: by_pymanopt(peer, cost, grad, A.project(x)), runs[0])


def main():
    count = 2 if harness.arguments(__doc__).quick else 20
    sphere = al.learn(shapes.sphere(10_000), 2, 64)
    compare("learned sphere", sphere, "pymanopt, through the adapter", AtlasManifold(sphere), count)
    peer = pymanopt.manifolds.Grassmann(100, 5)
    compare("Gr(100, 5)", al.Grassmann(100, 5), "pymanopt, on its own Grassmann", peer, count)


if __name__ == "__main__":
    main()
