"""Learning an atlas: accuracy against known surfaces, the options, and bad input."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import cKDTree

import atlaslearn as al
import shapes


def error(A, truth):
    return np.linalg.norm(A.project(truth) - truth, axis=1)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize(("noise", "limit", "papers"), [(0, 0.004, 0.028), (0.05, 0.028, 0.039)])
def test_klein_bottle(noise, limit, papers):
    X, truth = shapes.klein(10_000, noise), shapes.klein(5_000, seed=1)
    A = al.learn(X, 2, 64)
    assert (A.dim, A.ambient_dim, A.n_charts) == (2, 9, 64)
    assert np.array_equal(np.unique(A.labels), np.arange(64))
    assert rms(error(A, truth)) <= limit
    baseline = al.learn(X, 2, 64, method="paper")
    assert rms(error(baseline, truth)) == pytest.approx(papers, rel=0.3)
    assert set(baseline.report().degree) == {2}


def test_the_published_fit_is_least_squares_on_the_cluster():
    X = shapes.sphere(2000, noise=0.01)
    A = al.learn(X, 2, 12, method="paper")
    cluster = X[A.labels == 5]
    centred = cluster - cluster.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    (u, v), height = axes[:2] @ centred.T, centred @ axes[2]
    design = np.column_stack([np.ones(len(u)), u * u, u * v, v * v])
    fitted = cluster + np.outer(design @ np.linalg.lstsq(design, height)[0] - height, axes[2])
    frame = A.jacobian(5, [0.0, 0.0])
    np.testing.assert_allclose(A.embed(5, centred @ frame), fitted, atol=1e-9)


def test_the_published_fit_is_linear_where_a_cluster_is_small():
    report = al.learn(shapes.sphere(300, dim=5), 5, 25, method="paper").report()
    assert set(report.degree[report.size < 16]) == {1}


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_a_given_degree_fits_its_polynomials_exactly(degree):
    xy = np.random.default_rng(0).uniform(-1, 1, (400, 2))
    xy = np.concatenate([xy * [a, b] for a in (1, -1) for b in (1, -1)])  # so that PCA finds x, y
    height = 0.2 * (xy**2).sum(axis=1) if degree > 1 else 0 * xy[:, 0]
    X = np.column_stack([xy * [2, 1], height])
    A = al.learn(X, 2, 1, degree=degree)
    assert A.report().degree == [degree]
    assert error(A, X).max() < 1e-8


def test_chart_count_follows_the_noise_floor():
    clean, noisy = (al.learn(shapes.klein(6000, noise), 2) for noise in (0, 0.1))
    assert clean.n_charts > 2 * noisy.n_charts
    truth = shapes.klein(2000, seed=1)
    assert rms(error(clean, truth)) < 0.002
    assert rms(error(noisy, truth)) < 0.07


def test_a_thin_tube_gets_charts_round_it():
    A = al.learn(shapes.torus(8000, 3, 0.3, noise=0.01))
    assert rms(error(A, shapes.torus(2000, 3, 0.3, seed=1))) < 0.005


def two_sheets(n, how, noise, seed):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.uniform(-1, 1, (n, 2)), np.zeros(n)])
    if how == "crossing":
        X[::2] = X[::2, [0, 2, 1]]
    else:
        X[::2, 2] = 0.05
    return X + noise * rng.standard_normal(X.shape)


@pytest.mark.parametrize("n_charts", [None, 30])
@pytest.mark.parametrize("how", ["crossing", "close"])
def test_sheets_get_their_own_charts(how, n_charts):
    A = al.learn(two_sheets(4000, how, 0.002, 0), 2, n_charts)
    assert n_charts in (None, A.n_charts)
    assert np.quantile(error(A, 0.95 * two_sheets(2000, how, 0, 1) / [1, 1, 0.95]), 0.98) < 0.002


@pytest.mark.parametrize("n_charts", [None, 20])
@pytest.mark.parametrize("box", [2, 10, 1e6])
def test_outliers_neither_bend_nor_claim_a_chart(box, n_charts):
    outliers = np.random.default_rng(1).uniform(-box, box, (40, 3))
    A = al.learn(np.concatenate([shapes.sphere(4000, noise=0.01), outliers]), n_charts=n_charts)
    assert rms(error(A, shapes.sphere(1000, seed=2))) < 0.003
    np.testing.assert_allclose(np.linalg.norm(A.project(outliers), axis=1), 1, atol=0.02)


def test_cyclooctane_with_no_arguments(data):
    X = np.random.default_rng(0).permutation(np.load(data / "cyclooctane.npy"))
    held_out, training = np.split(X, [len(X) // 5])
    A = al.learn(training)
    assert A.dim == 2
    assert np.median(error(A, held_out)) <= 0.003
    assert rms(error(A, held_out)) <= 0.055
    # At a crossing, the neighbours span a third direction.
    report = A.report()
    near = X[cKDTree(X).query(report.crossings, 20)[1]]
    spreads = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    assert len(report.crossings) > 100
    assert np.mean(spreads[:, 2] > 0.3 * spreads[:, 0]) > 0.9


def test_given_centers_and_partition():
    X = shapes.klein(6000)
    theta, phi = np.meshgrid(np.arange(8) * np.pi / 8, np.arange(8) * np.pi / 4)
    centers = shapes.klein_points(theta.ravel(), phi.ravel())
    nearest = cKDTree(centers).query(X)[1]
    for A in (al.learn(X, 2, centers=centers), al.learn(X, 2, partition=nearest)):
        assert np.array_equal(A.labels, nearest)
        assert rms(error(A, shapes.klein(1000, seed=1))) < 0.01


def test_a_given_graph_stands_in_for_the_search():
    X = shapes.sphere(2000, noise=0.01)
    distances, indices = cKDTree(X).query(X, 16)
    rows = sparse.csr_array((distances.ravel(), indices.ravel(), np.arange(0, 32001, 16)))
    expected = al.learn(X, 2, 12).project(X)
    for graph in (indices, rows, sparse.csc_matrix(rows)):
        np.testing.assert_allclose(al.learn(X, 2, 12, graph=graph).project(X), expected, atol=1e-9)
    # A graph that links only points on the same side makes two components of one sphere.
    same_side = np.where((X[indices, 2] > 0) == (X[:, 2:] > 0), indices, -1)
    assert al.learn(X, 2, 12, graph=same_side).report().n_components == 2


def test_a_large_cloud_is_streamed_and_every_point_counts():
    X, truth = shapes.klein(150_000, 0.05).astype(np.float32), shapes.klein(2000, seed=1)
    A = al.learn(X, 2, 64, n_threads=2)
    assert rms(error(A, truth)) < 0.6 * rms(error(al.learn(X[:20_000], 2, 64), truth))
    assert np.array_equal(np.bincount(A.labels), A.report().size)
    assert al.learn(X, 2, 64, n_threads=1).to_bytes() == A.to_bytes()
    X[[140_001, 99_999], 3] = np.nan
    with pytest.raises(ValueError, match="row 99999, column 3"):
        al.learn(X, 2, 64)


@pytest.mark.parametrize("n_charts", [None, 64])
def test_a_rare_branch_gets_charts(n_charts):
    rng = np.random.default_rng(0)
    along, across = rng.uniform(0, 1, 500), rng.uniform(-0.1, 0.1, 500)
    branch = np.column_stack([across, 0.3 * along**2, 1 + along])
    X = np.concatenate([shapes.sphere(500_000), branch])
    A = al.learn(rng.permutation(X + 0.002 * rng.standard_normal(X.shape)), 2, n_charts)
    assert np.quantile(error(A, branch[along > 0.2]), 0.95) < 0.005


X = shapes.sphere(200)
NAN = np.where(np.arange(600).reshape(200, 3) % 100 == 52, np.nan, X)


@pytest.mark.parametrize(
    ("points", "options", "words"),
    [
        (NAN, {}, "NaN at row 17, column 1"),
        (X[0], {}, "one point a row"),
        (X[:, :1], {}, "at least 2"),
        (X[:2], {}, "too few points"),
        (X[:0], {}, "too few points"),
        (np.ones((50, 3)), {}, "all equal"),
        (X[np.arange(50) % 2], {}, "2 distinct rows"),
        (X, {"dim": 4}, "dim must be at most"),
        (X, {"dim": 3, "method": "paper"}, "dim must be below"),
        (X, {"dim": 0}, "dim is 0"),
        (X, {"dim": 1.5}, "dim"),
        (X, {"dim": 2, "n_charts": 100}, "at most 66 charts"),
        (X, {"n_charts": 10**9}, "n_charts"),
        (X, {"n_neighbors": 1}, "n_neighbors"),
        (X, {"degree": 7}, "degree"),
        (X, {"degree": "best"}, "degree"),
        (shapes.sphere(200, 30), {"dim": 30, "degree": 4}, "lower degree"),
        (X, {"method": "fast"}, "method"),
        (X, {"seed": -1}, "seed"),
        (X, {"centers": X[:3, :2]}, "centers has 2 columns"),
        (X, {"centers": [[0, 0, 1], [0, 0, 99]]}, "centers at row 1"),
        (X, {"centers": X[:3], "n_charts": 4}, "leave n_charts out"),
        (X, {"partition": np.zeros(10)}, "partition has 10"),
        (X, {"partition": np.arange(200) % 2 * 2}, "chart 1 no point"),
        (X, {"partition": np.arange(200) % 2 - 1}, "partition is -1 at row 0"),
        (X, {"graph": np.full((200, 5), 200)}, "point 200 at row 0"),
        (X, {"graph": sparse.eye(200)}, "only 0 edges"),
        (X, {"graph": sparse.eye(20)}, "graph has shape"),
    ],
)
def test_bad_input_is_named(points, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        al.learn(points, **options)
