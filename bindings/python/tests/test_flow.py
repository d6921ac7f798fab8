import pickle

import numpy as np
import pytest

import atlaslearn as al


def arc(angles):
    return np.column_stack([np.cos(angles), np.sin(angles)])


def spin(X):
    return X[:, ::-1] * [-1, 1]


@pytest.fixture(scope="module")
def X():
    return arc(np.random.default_rng(0).uniform(0, 2 * np.pi, 1500))


@pytest.fixture(scope="module")
def ring(X):
    return al.learn(X, 1, 12)


@pytest.fixture(scope="module")
def F(X):
    return al.VectorField.fit(X, spin(X))


def test_field_is_its_formula(F, X):
    squares = ((X[:5, None] - F.control_points) ** 2).sum(axis=2)
    np.testing.assert_allclose(F(X[:5]), np.exp(-F.beta * squares) @ F.coefficients, atol=1e-10)
    np.testing.assert_allclose(F(X), spin(X), atol=1e-3)
    assert F(X[0]).shape == (2,)
    step = 1e-4 * np.eye(2)
    differences = (F(X[0] + step) - F(X[0] - step)).T / 2e-4
    np.testing.assert_allclose(F.jacobian(X[0]), differences, atol=1e-6)


def test_field_survives_a_file_and_a_pickle(F, X, tmp_path):
    F.save(tmp_path / "field")
    for copy in al.load(tmp_path / "field"), pickle.loads(pickle.dumps(F)):
        assert np.array_equal(copy(X), F(X))
        assert copy.summary == F.summary


def test_missing_velocities_are_counted(X):
    V = spin(X)
    V[:3, 0], V[3:5] = np.nan, 0
    with pytest.warns(al.AtlasWarning, match="5 of 1500 rows.*3 have.*2 a zero"):
        assert np.abs(al.VectorField.fit(X, V)(X) - spin(X)).max() < 1e-3


@pytest.mark.parametrize("t_end", [20, -20])
def test_paths_match_the_closed_form(ring, t_end):
    T = ring.integrate(spin, 1.1 * arc([0, 2]), t_end, 200)
    assert T.points.shape == (2, 201, 2)
    assert T.charts.shape == (2, 201)
    np.testing.assert_allclose(T.times, np.linspace(0, t_end, 201))
    np.testing.assert_allclose(T.points[1], arc(2 + T.times), atol=2e-3)
    np.testing.assert_allclose(T.points[1], ring.project(T.points[1]), atol=2e-5)
    assert T.status.tolist() == ["end", "end"]
    assert ring.integrate(spin, [1, 0], t_end, 7).points.shape == (8, 2)
    assert ring.integrate(spin, np.empty((0, 2))).points.shape == (0, 501, 2)


@pytest.mark.parametrize("options", [{}, {"noise": 0.1, "seed": 3}, {"method": "euler"}])
def test_a_callable_and_threads_change_nothing(ring, F, X, options):
    native = ring.integrate(F, X[:40], n_steps=30, n_threads=1, **options)
    hosted = ring.integrate(lambda X: F(X), X[:40], n_steps=30, n_threads=2, **options)
    assert np.array_equal(native.points, hosted.points)
    assert np.array_equal(native.times, hosted.times)


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_paths_follow_units_and_offset(ring, X, scale, offset):
    A = al.learn(scale * X + offset, 1, 12)
    T = A.integrate(lambda Y: spin(Y - offset), scale * X[:3] + offset)
    expected = ring.integrate(spin, X[:3])
    np.testing.assert_allclose(T.times, expected.times, rtol=1e-5)
    np.testing.assert_allclose((T.points - offset) / scale, expected.points, atol=1e-4)


@pytest.mark.parametrize("t_end", [None, 4, 1e6])
def test_a_path_stops_at_the_end_of_a_half_circle(t_end):
    half = al.learn(arc(np.linspace(0, np.pi, 500)), 1, 6)
    T = half.integrate(spin, arc([0.1, 3]), t_end)
    assert T.status.tolist() == ["edge", "edge"]
    np.testing.assert_allclose(T.points[:, -1], [[-1, 0]] * 2, atol=0.1)
    noisy = half.integrate(spin, arc([0.1, 3]), 10, noise=0.3)
    assert noisy.points[..., 1].min() > -0.1


def test_a_field_that_points_off_the_ring_rests(ring, X):
    T = ring.integrate(lambda X: -X, X[:20])
    assert set(T.status) == {"rest"}
    np.testing.assert_allclose(T.points[:, -1], X[:20], atol=0.02)


def test_a_stiff_field_is_given_up_with_a_warning():
    def stiff(X):
        return np.column_stack([spin(X[:, :2]), -1e7 * X[:, 2]])

    with pytest.warns(al.AtlasWarning, match="1 of the paths stalled"):
        assert al.Sphere(2).integrate(stiff, [0.8, 0, 0.6], 10).status == "stalled"


@pytest.mark.parametrize(
    ("field", "options", "error", "message"),
    [
        (lambda X: X * np.nan, {"t_end": 1}, ValueError, "NaN in column 0 on the path from row 0"),
        (lambda X: X * np.nan, {}, ValueError, "NaN"),
        (lambda X: X[0], {}, ValueError, "F returned shape"),
        (lambda X: None, {}, TypeError, "the result of F"),
        (lambda X: 1 / 0, {}, ZeroDivisionError, "division"),
        (np.ones(2), {}, TypeError, "VectorField.fit"),
        (spin, {"n_steps": 0}, ValueError, "n_steps"),
        (spin, {"t_end": np.inf}, ValueError, "t_end"),
        (spin, {"n_steps": 10**7}, ValueError, "GiB"),
    ],
)
def test_bad_input_is_named(ring, X, field, options, error, message):
    with pytest.raises(error, match=message):
        ring.integrate(field, X, **options)
