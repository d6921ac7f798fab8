import numpy as np
import pytest

import atlaslearn as al
import shapes

LINE_SEARCH = ["lbfgs", "cg", "gd"]
M = np.array([[2.0, 1.0, 0.3], [1.0, 3.0, -0.5], [0.3, -0.5, 1.0]])
TOP = np.linalg.eigh(M)[1][:, -1]


def cost(x):
    return -x @ M @ x


def grad(x):
    return -2 * M @ x


def angle_from_top(x):
    return np.linalg.norm(np.cross(x, TOP)) / np.linalg.norm(x)


def dominant_subspace_problem(n, k):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.standard_normal((n, n)))[0]
    S = basis * np.linspace(2, 1, n) @ basis.T
    return (lambda Y: -np.vdot(Y, S @ Y)), (lambda Y: -2 * S @ Y), basis[:, :k]


@pytest.fixture(scope="module")
def sphere():
    return al.learn(shapes.sphere(10_000), 2, 64)


@pytest.fixture(scope="module")
def disc():
    """A flat disc of radius 1 with a hole of radius 0.4."""
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (8000, 3)) * [1, 1, 0]
    radius = np.linalg.norm(points, axis=1)
    return al.learn(points[(radius > 0.4) & (radius < 1)], 2, 20)


@pytest.mark.parametrize("method", [*LINE_SEARCH, "sgd"])
def test_top_eigenvector_on_a_learned_sphere(sphere, method):
    for x0 in shapes.sphere(2 if method == "sgd" else 10, seed=1):
        found = al.minimize(sphere, cost, grad, x0, method)
        assert angle_from_top(found.x) < 2e-3
        assert found.cost == cost(found.x)
        if method != "sgd":
            assert found.status == "converged"
            assert found.cost_evaluations < 200


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_of_the_points_do_not_matter(scale, offset):
    A = al.learn(shapes.sphere(3000) * scale + offset, 2, 30)
    found = al.minimize(
        A,
        lambda x: cost((x - offset) / scale),
        lambda x: grad((x - offset) / scale) / scale,
        np.array([0, 0, scale]) + offset,
    )
    assert found.status == "converged"
    assert angle_from_top(found.x - offset) < 5e-3


@pytest.mark.parametrize("method", LINE_SEARCH)
def test_dominant_subspace(method):
    trace, trace_grad, truth = dominant_subspace_problem(100, 5)
    x0 = np.random.default_rng(1).standard_normal((100, 5))
    found = al.minimize(al.Grassmann(100, 5), trace, trace_grad, x0, method)
    assert found.status == "converged"
    np.testing.assert_allclose(found.x.T @ found.x, np.eye(5), atol=1e-12)
    assert np.linalg.norm(truth - found.x @ (found.x.T @ truth)) < 1e-5


def test_streaming_pca_by_stochastic_steps():
    rng = np.random.default_rng(0)
    spread = np.r_[3.0, 2.0, np.ones(18)]

    def batch_grad(Y):
        rows = rng.standard_normal((10, 20)) * spread
        return -rows.T @ (rows @ Y)

    x0 = rng.standard_normal((20, 2))
    found = al.minimize(al.Grassmann(20, 2), lambda Y: 0, batch_grad, x0, "sgd")
    # The PCA of the 5,000 rows that are averaged is about 0.046 off.
    assert np.linalg.norm(found.x[2:]) < 0.07


@pytest.mark.parametrize("method", [*LINE_SEARCH, "sgd"])
@pytest.mark.parametrize(("target", "edge"), [([3.0, 0, 0], 1.0), ([0.2, 0, 0], 0.4)])
def test_a_minimum_on_the_edge_is_found_by_sliding(disc, method, target, edge):
    found = al.minimize(
        disc, lambda x: np.sum((x - target) ** 2), lambda x: 2 * (x - target), [0, 0.8, 0], method
    )
    assert found.status == "edge"
    assert np.linalg.norm(found.x - [edge, 0, 0]) < 0.2
    np.testing.assert_allclose(disc.project(found.x), found.x, atol=1e-4)


@pytest.mark.parametrize("method", LINE_SEARCH)
def test_a_path_leaves_the_edge_again(disc, method):
    target = np.array([0.7, 0, 0])
    found = al.minimize(
        disc,
        lambda x: np.sum((x - target) ** 2),
        lambda x: 2 * (x - target),
        [-0.4, 0.6, 0],
        method,
    )
    assert found.status == "converged"
    np.testing.assert_allclose(found.x, target, atol=1e-6)


def test_a_wrong_gradient_is_reported(sphere):
    with pytest.warns(al.AtlasWarning, match="check_gradient"):
        assert al.minimize(sphere, cost, lambda x: -grad(x), [1, 0, 0]).status == "stalled"
    assert al.check_gradient(sphere, cost, grad, [1, 0, 0])
    halved = al.check_gradient(sphere, cost, lambda x: grad(x) / 2, [1, 0, 0])
    assert not halved
    assert halved.error == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("run", [al.minimize, al.check_gradient])
@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        ({"cost": lambda x: np.nan}, ValueError, "cost returned NaN"),
        ({"cost": lambda x: np.inf}, ValueError, r"cost returned \+Inf"),
        ({"cost": lambda x: x}, ValueError, "cost returned 3 values"),
        ({"cost": lambda x: None}, TypeError, "result of cost is None"),
        ({"cost": lambda x: 1 / 0}, ZeroDivisionError, "division"),
        ({"grad": lambda x: x[:2]}, ValueError, r"grad returned shape \(2,\)"),
        ({"grad": lambda x: [0, np.nan, 0]}, ValueError, "grad returned NaN at position 1"),
        ({"grad": "x"}, TypeError, "grad is a str"),
    ],
)
def test_bad_functions(run, bad, error, message):
    functions = {"cost": cost, "grad": grad} | bad
    with pytest.raises(error, match=message):
        run(al.Sphere(2), functions["cost"], functions["grad"], [1, 0, 0])


def test_a_transposed_gradient_is_refused():
    with pytest.raises(ValueError, match=r"shape \(2, 5\)"):
        al.minimize(al.Grassmann(5, 2), np.sum, lambda Y: Y.T, np.eye(5, 2))


def test_functions_may_change_their_point_and_call_the_engine():
    S = al.Sphere(2)

    def spoiling_cost(x):
        value = S.distance(x, TOP) ** 2
        x[:] = np.nan
        return value

    found = al.minimize(S, spoiling_cost, lambda x: -2 * S.log(x, TOP), [1, 0, 0])
    np.testing.assert_allclose(found.x, TOP, atol=1e-7)
