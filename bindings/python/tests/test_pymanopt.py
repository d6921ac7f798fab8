import numpy as np
import pytest

import atlaslearn as al
import shapes
from test_optimize import M, angle_from_top, cost, dominant_subspace_problem, grad

pymanopt = pytest.importorskip("pymanopt")
AtlasManifold = pytest.importorskip("atlaslearn.pymanopt").AtlasManifold


def problem(manifold, cost, grad, hessian):
    wrap = pymanopt.function.numpy(manifold)
    return pymanopt.Problem(
        manifold, wrap(cost), euclidean_gradient=wrap(grad), euclidean_hessian=wrap(hessian)
    )


@pytest.fixture(scope="module")
def sphere():
    return al.learn(shapes.sphere(10_000), 2, 64)


@pytest.mark.parametrize("solver", ["ConjugateGradient", "SteepestDescent", "TrustRegions"])
def test_top_eigenvector_on_a_learned_sphere(sphere, solver):
    eigenvector = problem(AtlasManifold(sphere), cost, grad, lambda x, v: -2 * M @ v)
    for _ in range(3):
        found = getattr(pymanopt.optimizers, solver)(verbosity=0, max_iterations=100).run(
            eigenvector
        )
        assert angle_from_top(found.point) < 2e-3


def test_trust_regions_on_a_grassmannian():
    trace, trace_grad, truth = dominant_subspace_problem(20, 3)
    subspace = problem(
        AtlasManifold(al.Grassmann(20, 3)), trace, trace_grad, lambda Y, V: trace_grad(V)
    )
    found = pymanopt.optimizers.TrustRegions(verbosity=0).run(subspace)
    assert found.iterations < 25
    assert np.linalg.norm(truth - found.point @ (found.point.T @ truth)) < 1e-5


@pytest.mark.parametrize(
    ("name", "ours", "theirs"), [("Sphere", (4,), (5,)), ("Grassmann", (6, 2), (6, 2))]
)
def test_operations_match_pymanopts_own(name, ours, theirs):
    ours, theirs = (
        AtlasManifold(getattr(al, name)(*ours)),
        getattr(pymanopt.manifolds, name)(*theirs),
    )
    x, y = ours.random_point(), ours.random_point()
    v = ours.random_tangent_vector(x)
    g, h = np.random.default_rng(0).standard_normal((2, *x.shape))
    if name == "Grassmann":
        g = (lambda S: S + S.T)(np.outer(g[:, 0], g[:, 1])) @ x  # of a cost that ignores the basis
    assert ours.dim == theirs.dim
    for operation, arguments in {
        "norm": (x, v),
        "inner_product": (x, v, h),
        "projection": (x, g),
        "transport": (x, y, v),
        "dist": (x, y),
        "log": (x, y),
        "euclidean_to_riemannian_hessian": (x, g, h, v),
    }.items():
        got, want = getattr(ours, operation)(*arguments), getattr(theirs, operation)(*arguments)
        np.testing.assert_allclose(got, want, atol=1e-6, err_msg=operation)
    assert theirs.dist(ours.exp(x, v), theirs.exp(x, v)) < 1e-6
    assert theirs.dist(x, ours.pair_mean(x, y)) == pytest.approx(theirs.dist(x, y) / 2)


def test_a_line_search_may_propose_any_step(sphere):
    manifold = AtlasManifold(sphere)
    x = manifold.random_point()
    reached = manifold.retraction(x, 1e9 * manifold.random_tangent_vector(x))
    assert np.linalg.norm(reached) == pytest.approx(1, abs=1e-3)
