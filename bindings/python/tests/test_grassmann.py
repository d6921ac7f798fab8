"""The Grassmannian, against SciPy's principal angles and pymanopt."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import atlaslearn as al

SHAPES = [(4, 1), (5, 3), (30, 5), (300, 10)]


def projector(X):
    return X @ np.linalg.pinv(X)


def pymanopt_mean(samples):
    manifold = pytest.importorskip("pymanopt").manifolds.Grassmann(*samples.shape[1:])
    mean = samples[0]
    for count, sample in enumerate(samples[1:], 2):
        mean = manifold.exp(mean, manifold.log(mean, sample) / count)
    return mean


@pytest.mark.parametrize(("n", "k"), SHAPES)
def test_geometry_agrees_with_the_peers(n, k):
    angles = pytest.importorskip("scipy.linalg").subspace_angles
    peer = pytest.importorskip("pymanopt").manifolds.Grassmann(n, k)
    G = al.Grassmann(n, k)
    x, y = G.sample(2, seed=1)
    assert_allclose(G.distance(x, y), np.linalg.norm(angles(x, y)), rtol=1e-10)
    v = G.log(x, y)
    assert_allclose(v, peer.log(x, y), atol=1e-9)
    assert_allclose(projector(G.exp(x, v / 2)), projector(peer.exp(x, v / 2)), atol=1e-12)
    assert_allclose(G.retract(x, v), peer.retraction(x, v), atol=1e-12)
    assert_allclose(G.transport(x, y, v), -G.log(y, x), atol=1e-9)


@pytest.mark.parametrize(("n", "k"), SHAPES)
def test_charts_hold_every_point(n, k):
    G = al.Grassmann(n, k)
    X = np.random.default_rng(0).normal(size=(20, n, k))
    chart, xi = G.locate(X)
    assert G.in_domain(chart, xi).all()
    assert_allclose(G.distance(G.embed(chart, xi), X), 0, atol=1e-11)

    centers = G.identify_chart(X)
    coordinates = G.ingest(centers, X)
    assert np.abs(coordinates).max() <= 1 + 1e-9
    rows = centers[0].argmax(axis=0)
    assert_allclose(coordinates[0] + centers[0], X[0] @ np.linalg.inv(X[0, rows]), atol=1e-12)
    assert_allclose(G.distance(G.retract(X[0], G.ingest(X[0], X)), X), 0, atol=1e-9)


def test_orthogonal_and_rotated_subspaces():
    G, axes = al.Grassmann(6, 2), np.eye(6)
    x, y, z = axes[:, [0, 1]], axes[:, [0, 2]], axes[:, [2, 3]]
    assert_allclose(G.distance(x, [y, z]), [np.pi / 2, np.pi / np.sqrt(2)], rtol=1e-15)
    assert G.distance(x, x @ [[0.6, -0.8], [0.8, 0.6]]) < 1e-15
    for pair in ([x, y], [x, z], [x, -x], [x, x[:, ::-1]]):
        for mean in (G.mean(pair), G.online_mean().update(pair).mean):
            assert_allclose(mean.T @ mean, np.eye(2), atol=1e-14)
            assert_allclose(G.distance(mean, pair), G.distance(*pair) / 2, atol=1e-9)
    with pytest.raises(ValueError, match="right angle"):
        G.ingest(x, y)


@pytest.mark.parametrize(("scaling", "ratio"), [("paper", 1.05), ("default", 1.1)])
def test_online_mean_is_as_accurate_as_pymanopt(scaling, ratio):
    G = al.Grassmann(30, 5)
    center = G.sample(1, seed=3)[0]
    samples = G.geodesic_power(center, 1000, scaling=scaling, seed=3)
    peer = pymanopt_mean(samples)
    mean = G.online_mean().update(samples).mean
    assert G.distance(mean, center) <= ratio * G.distance(peer, center)
    for method in ("gifee", "exp_log"):
        assert G.distance(G.online_mean(method).update(samples).mean, peer) < 1e-7


def test_online_mean_takes_samples_in_any_form():
    G = al.Grassmann(7, 2)
    samples = G.geodesic_power(np.eye(7, 2), 50).astype(np.float32)
    want, stream = G.online_mean().update(samples.astype(float)).mean, G.online_mean()
    for sample in samples:
        stream.update(sample.tolist())
    assert stream.count == 50
    assert_array_equal(stream.mean, want)
    assert_array_equal(G.online_mean().update(np.asfortranarray(samples)).mean, want)
    for scale in (1e-6, 1e6, np.array([1e-6, 1e6])):
        scaled = G.online_mean().update(samples.astype(float) * scale)
        assert G.distance(scaled.mean, want) < 1e-12


def test_a_refused_sample_leaves_the_estimate():
    G = al.Grassmann(5, 2)
    stream = G.online_mean()
    assert stream.count == 0
    with pytest.raises(ValueError, match="no samples"):
        _ = stream.mean
    good = G.sample(3)
    before = stream.update(good).mean
    for bad, message in [(np.ones((5, 2)), "row 1 has rank"), (np.full((5, 2), np.nan), "row 1")]:
        with pytest.raises(ValueError, match=message):
            stream.update([good[0], bad])
    with pytest.raises(ValueError, match="shape"):
        stream.update(good[0].T)
    assert stream.count == 3
    assert_array_equal(stream.mean, before)


@pytest.mark.parametrize(("n", "k"), [(100, 5), (300, 10)])
def test_minimize_finds_the_dominant_subspace(n, k):
    G, values = al.Grassmann(n, k), np.r_[np.full(k, 2.0), np.linspace(1, 0, n - k)][:, None]
    found = al.minimize(
        G, lambda X: -np.sum(X * values * X), lambda X: -2 * values * X, G.sample(1)[0]
    )
    assert G.distance(found.x, np.eye(n, k)) < 1e-6


def test_bad_arguments_are_named():
    G, center = al.Grassmann(4, 2), np.eye(4, 2)
    for attempt, message in [
        (lambda: al.Grassmann(3, 3), "0 < k < n"),
        (lambda: al.Grassmann(10**9, 5), "at most"),
        (lambda: G.online_mean("median"), "method"),
        (lambda: G.geodesic_power(center, 5, 0), "p is 0"),
        (lambda: G.geodesic_power(center, -1), "n is -1"),
        (lambda: G.geodesic_power(center, 10**10), "limit"),
        (lambda: G.geodesic_power(center, 5, scaling="max"), "scaling"),
        (lambda: G.geodesic_power([center, center], 5), "one basis"),
        (lambda: G.distance(center, np.ones((4, 2))), "rank"),
    ]:
        with pytest.raises(ValueError, match=message):
            attempt()


def test_pickle():
    assert repr(pickle.loads(pickle.dumps(al.Grassmann(9, 4)))) == "Grassmann(9, 4)"
