"""Variations of a cloud give the same atlas; extreme clouds give a sound one or an error."""

import numpy as np
import pytest
from scipy.stats import ortho_group

import atlaslearn as al
import shapes
from subprocesses import run_python

pytestmark = pytest.mark.filterwarnings("ignore:.*is a guess")


@pytest.mark.parametrize("options", [{}, {"dim": 2, "n_charts": 15}, {"method": "paper"}])
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6), (1e40, 0)])
def test_results_follow_rotation_scaling_and_translation(scale, offset, options):
    X, queries = shapes.torus(2000, ambient=6, noise=0.02), shapes.torus(200, ambient=6, seed=1)
    rotation = ortho_group.rvs(6, random_state=3)

    def move(points):
        return scale * points @ rotation + offset

    A, B = al.learn(X, **options), al.learn(move(X), **options)
    assert np.array_equal(A.labels, B.labels)
    np.testing.assert_allclose(B.project(move(queries)), move(A.project(queries)), 0, 1e-5 * scale)


@pytest.mark.parametrize("ambient", [4, 40, 700])
def test_constant_columns_and_subspaces_change_nothing(ambient):
    X, queries = shapes.sphere(600, noise=0.01), shapes.sphere(100, seed=1)
    expected = al.learn(X).project(queries)

    def pad(points):
        return np.pad(points, ((0, 0), (0, ambient - 3)), constant_values=7)

    for lift in (pad, lambda points: shapes.rotate(points, ambient)):
        np.testing.assert_allclose(
            al.learn(lift(X)).project(lift(queries)), lift(expected), 0, 1e-6
        )


def test_copies_of_rows_change_nothing():
    X = shapes.sphere(1500, noise=0.01)
    expected = al.learn(X)
    for rows in (np.repeat(np.arange(1500), 2), np.r_[np.arange(1500), [7] * 400]):
        A = al.learn(X[rows])
        np.testing.assert_allclose(A.project(X), expected.project(X), atol=1e-12)
        assert np.array_equal(A.labels, expected.labels[rows])
    rounded = np.repeat(X, 20, axis=0) + 1e-8 * np.random.default_rng(0).normal(size=(30_000, 3))
    np.testing.assert_allclose(al.learn(rounded).project(X), expected.project(X), atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"dim": 2, "n_charts": 40}, {"method": "paper"}])
def test_the_same_seed_gives_the_same_bytes_on_any_threads(options):
    X = shapes.klein(3000, 0.02)
    models = [al.learn(X, n_threads=threads, **options).to_bytes() for threads in (1, 2, 5)]
    assert models[0] == models[1] == models[2] != al.learn(X, seed=1, **options).to_bytes()


@pytest.mark.parametrize("n_charts", [None, 12])
@pytest.mark.parametrize("other", ["circle", "clump"])
def test_separate_pieces_are_components(other, n_charts):
    circle = shapes.sphere(600, 1)
    far = circle if other == "circle" else 0.02 * np.random.default_rng(0).normal(size=(40, 2))
    A = al.learn(np.concatenate([circle, far + 10]), n_charts=n_charts)
    assert A.report().n_components == 2
    assert A.distance(circle[0], far[0] + 10) == np.inf


def test_more_pieces_than_charts_is_a_warning():
    circle = shapes.sphere(100, 1)
    with pytest.warns(al.AtlasWarning, match="3 separate pieces"):
        assert al.learn(np.concatenate([circle, circle + 5, circle - 5]), 1, 2).n_charts == 3


def test_very_uneven_density_stays_whole():
    rng = np.random.default_rng(0)
    angle = np.r_[rng.uniform(0, 0.5, 10_000), rng.uniform(0.5, 2 * np.pi, 300)]
    A = al.learn(np.column_stack([np.cos(angle), np.sin(angle)]))
    assert A.report().n_components == 1
    truth = shapes.sphere(500, 1, seed=1)
    assert np.abs(A.project(truth) - truth).max() < 0.01


def extreme_cloud(rng):
    n, columns = rng.choice([3, 4, 7, 16, 17, 40, 300]), rng.choice([2, 3, 5, 30])
    X = rng.standard_normal((n, columns))
    match rng.integers(8):
        case 0:  # collinear
            X = X[:, :1] * X[0]
        case 1:  # a lattice, full of ties and copies
            X = np.round(X)
        case 2:  # sizes over many orders
            X *= 10.0 ** rng.integers(-8, 8, (n, 1))
        case 3:  # units over many orders
            X *= 10.0 ** rng.integers(-12, 12, columns)
        case 4:  # tight clumps
            X = X[rng.integers(0, 3, n)] + 1e-12 * X
        case 5:  # one far outlier
            X[0] *= 1e15
        case 6:  # near the smallest and largest sizes
            X *= rng.choice([1e-200, 1e-55, 1e55])
    return X


@pytest.mark.filterwarnings("ignore::atlaslearn.AtlasWarning")
@pytest.mark.parametrize("seed", range(10))
def test_extreme_clouds_give_a_sound_atlas_or_a_clear_error(seed):
    rng, learned = np.random.default_rng(seed), 0
    for _ in range(40):
        X = extreme_cloud(rng)
        options = {
            "dim": rng.choice([None, 1, 2, 4]),
            "n_charts": rng.choice([None, 1, 3]),
            "degree": [1, 4, "auto", "auto"][rng.integers(4)],
            "method": rng.choice(["default", "default", "paper"]),
        }
        try:
            A = al.learn(X, **options)
        except al.InputError:
            continue
        learned += 1
        A, report = al.from_bytes(A.to_bytes()), A.report()
        step = 0.1 * report.radius.min() * rng.standard_normal(X.shape)
        results = A.project(X), A.retract(X, step), A.embed(*A.locate(X)), A.support(X).distance
        for values in (*results, report.discrepancy, report.noise, report.residual):
            assert np.isfinite(values).all(), options
        assert np.abs(results[0] - X).max() <= 10 * np.ptp(X, axis=0).max(), options
    assert learned > 5


def test_100_000_points_fit_in_a_gigabyte():
    code = """
        import resource
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        X = shapes.klein(100_000)
        A = al.learn(X)
        print(A.project(X).shape, A.distance(X[0], X[1]) > 0)
    """
    assert run_python(code).strip() == "(100000, 9) True"
