import pickle
import warnings

import numpy as np
import pytest

import atlaslearn as al
import shapes

norm = np.linalg.norm


@pytest.fixture(scope="module")
def sphere():
    return al.learn(shapes.sphere(3000), dim=2, n_charts=24)


@pytest.fixture(scope="module")
def arcs():
    """Two half circles, far apart."""
    angle = np.linspace(0, np.pi, 300)
    half = np.column_stack([np.cos(angle), np.sin(angle)])
    return al.learn(np.vstack([half, half + 10]), dim=1, n_charts=8)


def test_learned_sphere_matches_numpy(sphere):
    X, Y = shapes.sphere(20, seed=1), shapes.sphere(20, seed=2)
    cos = np.sum(X * Y, axis=1, keepdims=True)
    angle = np.arccos(cos)
    log = (Y - cos * X) * angle / np.sin(angle)
    V = np.cross(X, [1.0, 2, 3])
    carried = V - np.sum(Y * V, axis=1, keepdims=True) / (1 + cos) * (X + Y)
    for atlas, tolerance in ((sphere, 0.02), (al.Sphere(2), 1e-12)):
        np.testing.assert_allclose(atlas.distance(X, Y), angle[:, 0], atol=tolerance / 10)
        np.testing.assert_allclose(atlas.log(X, Y), log, atol=tolerance)
        np.testing.assert_allclose(atlas.exp(X, log), Y, atol=tolerance)
        np.testing.assert_allclose(atlas.transport(X, Y, V), carried, atol=4 * tolerance)
        np.testing.assert_allclose(atlas.sectional_curvature(X, V, log), 1, atol=3 * tolerance)


@pytest.mark.parametrize("name", ["sphere", "torus", "grassmann"])
def test_one_point_gives_one_result_and_broadcasts(name, sphere):
    atlas = {"sphere": sphere, "torus": al.Torus(), "grassmann": al.Grassmann(5, 2)}[name]
    X = atlas.sample(3)
    x, point = X[0], X.shape[1:]
    assert point == atlas.point_shape
    assert atlas.sample(1).shape == (1, *point)
    assert np.ndim(atlas.distance(x, X[1])) == np.ndim(atlas.scalar_curvature(x)) == 0
    assert atlas.log(x, X).shape == atlas.transport(x, X, x).shape == X.shape
    assert atlas.exp(x, 0 * x).shape == atlas.mean(X).shape == point
    assert atlas.geodesic(x, X[1]).shape == (50, *point)
    assert atlas.geodesic(x, X, 4).shape == (3, 4, *point)
    table = atlas.pairwise_distances(X)
    np.testing.assert_array_equal(table, table.T)
    np.testing.assert_allclose(atlas.pairwise_distances(x, X), table[0], atol=1e-12)
    np.testing.assert_allclose(atlas.pairwise_distances(X, X[:2]), table[:, :2], atol=1e-12)
    assert atlas.pairwise_distances(X[:1], X).shape == (1, 3)


def test_empty_batches(sphere):
    none, X = np.empty((0, 3)), shapes.sphere(2)
    for atlas in (sphere, al.Sphere()):
        assert atlas.distance(none, none).shape == atlas.scalar_curvature(none).shape == (0,)
        assert atlas.sample(0).shape == atlas.exp(none, none).shape == (0, 3)
        for method in ("accurate", "interpolated", "graph"):
            assert atlas.pairwise_distances(X, none, method=method).shape == (2, 0)


def test_one_to_many_interpolates(sphere):
    Y = shapes.sphere(6000, seed=3).astype(np.float32)
    found = sphere.pairwise_distances([0, 0, 1], Y)
    np.testing.assert_allclose(found, np.arccos(Y[:, 2]), rtol=0.02)
    np.testing.assert_array_equal(
        found[:5], sphere.pairwise_distances(Y[:5], [0, 0, 1], method="interpolated")
    )


def test_exp_says_that_it_met_the_edge(arcs):
    V = [[0.5, 0], [3, 0]]
    with pytest.warns(al.AtlasWarning, match="1 of 2 geodesics met the data's edge.*row 1"):
        arcs.exp([0, 1], V)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ends, edge = arcs.exp([0, 1], V, return_edge=True)
    assert edge.tolist() == [False, True]
    np.testing.assert_allclose(ends, [[np.sin(0.5), np.cos(0.5)], [1, 0]], atol=0.1)


def test_components(arcs):
    assert arcs.distance([0, 1], [10, 11]) == np.inf
    with pytest.raises(ValueError, match="different components"):
        arcs.log([0, 1], [10, 11])


def test_noisy_curvature_has_an_error_bar():
    atlas = al.learn(shapes.sphere(3000, noise=0.02), dim=2, n_charts=16)
    value, error = atlas.scalar_curvature(shapes.sphere(200, seed=1), return_error=True)
    assert 0.02 < np.median(error) < 0.5
    assert np.mean(np.abs(value - 2) < 3 * error) > 0.85


def test_the_seed_decides_the_sample(sphere):
    np.testing.assert_array_equal(sphere.sample(9)[:4], sphere.sample(4, seed=0, n_threads=1))
    assert norm(sphere.sample(4, seed=1) - sphere.sample(4)) > 0.1


X = np.eye(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: A.distance(X, X[:2]), "Y has 2 rows"),
        (lambda A: A.distance(X, X, method="fast"), "use one of"),
        (lambda A: A.log(X, [[0, 1, 0], [0, 1, 0], [0, np.nan, 1]]), "Y has NaN at row 2"),
        (lambda A: A.pairwise_distances(X, X[:, :2]), "Y has 2 columns"),
        (lambda A: A.pairwise_distances(np.ones((40_000, 3))), "limit"),
        (lambda A: A.geodesic(X, X, 0), "n_points is 0"),
        (lambda A: A.geodesic(X, X, 10**12), "lower n_points"),
        (lambda A: A.exp(X, 1e9 * X[::-1]), "V at row 0"),
        (lambda A: A.sample(-1), "n is -1"),
        (lambda A: A.sample(10**12), "lower n"),
        (lambda A: A.mean(X[:0]), "no rows"),
        (lambda A: A.mean(X, [1, 2]), "weights has 2 values"),
        (lambda A: A.mean(X, [1, -2, 1]), "weights has -2 at row 1"),
        (lambda A: A.mean(X, [0, 0, 0]), "all zero"),
        (lambda A: A.sectional_curvature(X[0], X[1], 2 * X[1]), "span no plane"),
        (lambda _: al.Sphere(0), "dim is 0"),
        (lambda _: al.Sphere().distance(X[0], [0, 0, 0]), "Y is zero"),
        (lambda _: al.Sphere(9).distance(np.ones(10), np.ones(10), method="graph"), "net"),
        (lambda _: al.Torus(1, 2), "minor < major"),
    ],
)
def test_bad_input(call, message, sphere):
    with pytest.raises(ValueError, match=message):
        call(sphere)


@pytest.mark.parametrize("make", [lambda: al.Sphere(4), lambda: al.Torus(3, 0.5), al.KleinBottle])
def test_exact_atlases_pickle(make):
    atlas = make()
    copy = pickle.loads(pickle.dumps(atlas))
    assert repr(copy) == repr(atlas)
    np.testing.assert_array_equal(copy.sample(3), atlas.sample(3))


def test_klein_bottle_coordinates():
    klein, rng = al.KleinBottle(), np.random.default_rng(0)
    theta, phi = rng.uniform(0, np.pi, 100), rng.uniform(0, 2 * np.pi, 100)
    points = shapes.klein_points(theta, phi)
    np.testing.assert_allclose(klein.from_polar(theta, phi), points, atol=1e-14)
    np.testing.assert_allclose(klein.to_polar(points), [theta, phi], atol=1e-12)
    patches = klein.from_polar(1.0, [0.05, -0.09, 0.11, 3.1, 4])
    assert klein.patch_class(patches).tolist() == [0, 0, -1, 1, -1]


def test_samples_of_the_learned_klein_bottle_have_its_homology():
    ripser = pytest.importorskip("ripser").ripser
    points = al.learn(shapes.klein(5000), dim=2, n_charts=64).sample(3000)
    for prime, betti in ((2, [1, 2, 1]), (3, [1, 1, 0])):
        bars = ripser(points, maxdim=2, coeff=prime, thresh=1.8, n_perm=500)["dgms"]
        assert [np.sum((each[:, 0] < 1.4) & (each[:, 1] > 1.75)) for each in bars] == betti


def test_real_cells_give_sound_geometry(data):
    h5py = pytest.importorskip("h5py")
    with h5py.File(data / "pancreas_pca.h5ad") as file:
        cells = file["obsm/X_pca"][:]
    atlas = al.learn(cells, dim=5, n_charts=30)
    X, Y = atlas.project(cells[:20]), atlas.project(cells[-20:])
    distances, chords = atlas.distance(X, Y), norm(X - Y, axis=1)
    assert np.all((chords * (1 - 1e-6) <= distances) & (distances < 4 * chords))
    logs = atlas.log(X, Y)
    np.testing.assert_allclose(norm(logs, axis=1), distances, rtol=0.1)
    np.testing.assert_allclose(norm(atlas.transport(X, Y, logs), axis=1), norm(logs, axis=1))
    assert np.isfinite(atlas.exp(X, logs, return_edge=True)[0]).all()
    assert np.isfinite(atlas.scalar_curvature(X, return_error=True)).all()
