"""The blended surface: no seams, an edge where the data ends, and the report on it."""

import numpy as np
import pytest

import atlaslearn as al
import shapes


@pytest.fixture(scope="module")
def sphere():
    return al.learn(shapes.sphere(5000), 2, 30)


@pytest.fixture(scope="module")
def noisy_klein():
    return shapes.klein(6000, 0.05)


def steps(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


@pytest.mark.parametrize("radius", [0.6, 1.0, 1.3, 5.0, 1e4])
def test_projection_is_the_nearest_point(sphere, radius):
    X = shapes.sphere(300, seed=1)
    np.testing.assert_allclose(sphere.project(radius * X), X, atol=0.005)


def test_projection_has_no_seams_where_the_published_charts_do(noisy_klein):
    angle = np.linspace(0, 2 * np.pi, 20_000)
    loop = shapes.klein_points(angle, 2 * angle + 0.3)
    ours, papers = (al.learn(noisy_klein, 2, 40, method=m) for m in ("default", "paper"))
    assert np.max(steps(ours.project(loop)) / steps(loop)) < 1.3
    assert np.max(steps(papers.project(loop)) / steps(loop)) > 20
    V = np.ones(9) * 0.3
    assert np.max(steps(ours.retract(loop[:4000], V)) / steps(loop[:4000])) < 5


def test_projecting_twice_changes_nothing(noisy_klein):
    A = al.learn(noisy_klein)
    once = A.project(shapes.klein(2000, 0.5, seed=1))
    np.testing.assert_allclose(A.project(once), once, atol=1e-7)


def test_projecting_cells_twice_changes_nothing(data):
    import anndata

    X = anndata.read_h5ad(data / "pancreas_pca.h5ad").obsm["X_pca"]
    A = al.learn(X, 5, 30)
    once = A.project(X)
    np.testing.assert_allclose(A.project(once), once, atol=1e-6)
    assert np.mean(A.support(X).supported) > 0.95


@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_long_retraction_crosses_many_charts(sphere, method):
    X = shapes.sphere(50, seed=1)
    V = sphere.tangent(X, shapes.sphere(50, seed=2))
    V /= np.linalg.norm(V, axis=1, keepdims=True)
    np.testing.assert_allclose(sphere.retract(X, 0 * V, method=method), X, atol=1e-3)
    slope = sphere.retract(X, 1e-4 * V, method=method) - sphere.retract(X, 0 * V, method=method)
    np.testing.assert_allclose(slope / 1e-4, V, atol=0.01)
    far = sphere.retract(X, 2.5 * V, method=method)
    np.testing.assert_allclose(np.linalg.norm(far, axis=1), 1, atol=0.005)
    if method == "default":
        np.testing.assert_allclose(far, np.cos(2.5) * X + np.sin(2.5) * V, atol=0.03)
    else:
        # Within a chart it is a straight line in coordinates, which gains speed towards the rim.
        chart, xi = sphere.locate(X)
        tau = (np.linalg.pinv(sphere.jacobian(chart, xi)) @ V[..., None])[..., 0]
        near = sphere.retract(X, 0.03 * V, method=method)
        np.testing.assert_allclose(near, sphere.embed(chart, xi + 0.03 * tau), atol=1e-12)
        assert np.max(np.sum(far * X, axis=1)) < 0
    with pytest.raises(ValueError, match="V at row 0 has length"):
        sphere.retract(X, 1e9 * V, method=method)


def test_the_surface_ends_where_the_data_does():
    angle = np.random.default_rng(0).uniform(0, np.pi, 2000)
    A = al.learn(np.column_stack([np.cos(angle), np.sin(angle)]))
    beyond = [np.cos(-0.6), np.sin(-0.6)]
    for end in (A.project(beyond), A.retract([0.0, 1.0], [4.0, 0.0])):
        np.testing.assert_allclose(end, [1, 0], atol=0.05)
        np.testing.assert_allclose(A.project(end), end, atol=1e-8)
    distance, supported = A.support([[0, 1], [0, 1.3], beyond])
    np.testing.assert_allclose(distance, [0, 0.3, 2 * np.sin(0.3)], atol=0.04)
    assert supported.tolist() == [True, False, False]


def test_a_hole_is_not_supported():
    xy = np.random.default_rng(0).uniform(-1, 1, (8000, 2))
    A = al.learn(np.column_stack([xy, 0 * xy[:, 0]])[np.hypot(*xy.T) > 0.2], 2, 4)
    assert A.support([[0, 0, 0], [0.5, 0, 0]]).supported.tolist() == [False, True]


def test_the_report_measures_the_noise():
    A = al.learn(shapes.sphere(6000, ambient=11, noise=0.02))
    report = A.report()
    np.testing.assert_allclose(np.median([report.noise, report.residual], 1), 0.06, rtol=0.05)
    assert report.size.sum() == 6000
    assert set(report.local_dim) == {2}
    assert np.array_equal(report.edges, A.edges)
    assert (report.n_components, report.warnings, len(report.crossings)) == (1, [], 0)
    assert "discrepancy" in repr(report)
    assert np.mean(A.support(shapes.sphere(2000, ambient=11, noise=0.02, seed=1)).supported) > 0.99


def test_discrepancy_falls_as_points_and_charts_grow():
    gaps = [
        al.learn(shapes.sphere(100 * k), 2, k).report().discrepancy.max() for k in (10, 40, 160)
    ]
    assert gaps[0] > 8 * gaps[1] > 64 * gaps[2]


@pytest.mark.parametrize(
    ("X", "dim", "n_charts", "words"),
    [
        (shapes.sphere(3000, dim=3), 2, 20, "dimension looks too low"),
        (shapes.sphere(2000, 1, 5, 0.01), 2, 8, "too high"),
        (shapes.sphere(400, dim=4), 4, 40, "too few points"),
        (np.random.default_rng(0).standard_normal((2000, 6)), 2, 10, "not manifold-like"),
    ],
)
def test_the_report_warns(X, dim, n_charts, words):
    assert any(words in warning for warning in al.learn(X, dim, n_charts).report().warnings)


def test_the_report_points_at_a_crossing():
    t = np.random.default_rng(0).uniform(0, 2 * np.pi, 2000)
    report = al.learn(np.column_stack([np.sin(t), np.sin(2 * t) / 2])).report()
    assert len(report.crossings) > 0
    assert np.linalg.norm(report.crossings, axis=1).max() < 0.1
    assert any("cross" in warning for warning in report.warnings)
