import pickle

import numpy as np
import pytest
from scipy.spatial import cKDTree

import atlaslearn as al
import shapes


def flat(x, y):
    return np.column_stack([x, y, np.zeros(len(x))])


def arc(rng, n, radius, noise, start=0, stop=2 * np.pi, center=(0, 0)):
    angle = rng.uniform(start, stop, n)
    points = flat(center[0] + radius * np.cos(angle), center[1] + radius * np.sin(angle))
    return points + noise * flat(*rng.standard_normal((2, n)))


def blob(rng, n, x, y, spread=0.15):
    return arc(rng, n, 0, spread, center=(x, y))


def spiral(rng, n, sign):
    t = np.sqrt(rng.uniform(1.5**2, 9**2, n))
    return sign * flat(t * np.cos(t), t * np.sin(t)) / 5 + blob(rng, n, 0, 0, 0.04)


#: Each draws the two classes on the sheet.
PLANAR = {
    "blobs": lambda r, n: (blob(r, n, -0.6, 0), blob(r, n, 0.6, 0.2)),
    "moons": lambda r, n: (
        arc(r, n, 1, 0.08, 0, np.pi, (-0.5, -0.25)),
        arc(r, n, 1, 0.08, np.pi, 2 * np.pi, (0.5, 0.25)),
    ),
    "ring round a blob": lambda r, n: (blob(r, n, 0, 0), arc(r, n, 1.2, 0.1)),
    "rings": lambda r, n: (arc(r, n, 0.7, 0.06), arc(r, n, 1.2, 0.06)),
    "crossed pairs of blobs": lambda r, n: (
        np.r_[blob(r, n // 2, -1, -1), blob(r, n // 2, 1, 1)],
        np.r_[blob(r, n // 2, -1, 1), blob(r, n // 2, 1, -1)],
    ),
    "spirals": lambda r, n: (spiral(r, n, 1), spiral(r, n, -1)),
    "arcs end to end": lambda r, n: (arc(r, n, 1.5, 0.05, 0, 1.4), arc(r, n, 1.5, 0.05, 1.7, 3)),
    "halves": lambda r, n: (
        flat(r.uniform(-2, -0.1, n), r.uniform(-2, 2, n)),
        flat(r.uniform(0.1, 2, n), r.uniform(-2, 2, n)),
    ),
}


@pytest.fixture(scope="module")
def sheet():
    return al.learn(flat(*np.random.default_rng(0).uniform(-2, 2, (2, 5000))), 2, 16)


def accuracy(B, a, b):
    return (np.mean(B.predict(a) == 0) + np.mean(B.predict(b) == 1)) / 2


@pytest.mark.parametrize("noise", [0, 0.05])
def test_convex_against_concave_patches(noise):
    rng = np.random.default_rng(1)
    classes = [
        shapes.klein_points(rng.uniform(0, np.pi, 1000), middle + rng.uniform(-0.1, 0.1, 1000))
        + noise * rng.standard_normal((1000, 9))
        for middle in (0, np.pi)
    ]
    B = al.principal_boundary(al.learn(shapes.klein(10_000, noise), 2, 64), *classes)
    circle = shapes.klein_points(np.linspace(0, 2 * np.pi, 2000), np.full(2000, np.pi / 2))
    assert cKDTree(circle).query(B.curve)[0].max() < 0.3
    assert cKDTree(B.curve).query(circle)[0].max() < 0.3
    for curve in (B.curve, *B.flows):
        np.testing.assert_array_equal(curve[0], curve[-1])
    theta, phi = rng.uniform(0, 2 * np.pi, (2, 2000))
    predicted = B.predict(shapes.klein_points(theta, phi))
    assert np.mean((predicted == (np.cos(phi) < 0))[np.abs(np.cos(phi)) > 0.2]) >= 0.99


@pytest.mark.parametrize("name", PLANAR)
def test_shapes_on_a_sheet(sheet, name):
    rng = np.random.default_rng(2)
    B = al.principal_boundary(sheet, *PLANAR[name](rng, 400))
    fresh = PLANAR[name](rng, 500)
    assert accuracy(B, *fresh) >= 0.99
    assert np.abs(B.signed_distance(B.curve)).max() < 1e-3
    assert np.abs(B.curve).max() < 2.2


def test_an_open_boundary_runs_from_edge_to_edge(sheet):
    rng = np.random.default_rng(3)
    a, b = (flat(rng.uniform(-1, 1, 500), y + rng.uniform(-0.1, 0.1, 500)) for y in (-0.5, 0.5))
    B = al.principal_boundary(sheet, a, b)
    assert len(B.pieces) == 1
    assert np.ptp(B.curve[:, 0]) > 3.9
    for flow, y in zip(B.flows, (-0.5, 0.5), strict=True):
        assert 1.8 < np.ptp(flow[:, 0]) < 2.05
        assert np.abs(flow[:, 1] - y).max() < 0.04
    probes = flat(*rng.uniform(-1, 1, (2, 200)))
    np.testing.assert_allclose(B.signed_distance(probes), probes[:, 1], atol=0.03)


def test_distances_follow_a_rolled_sheet():
    def roll(rng, n, start, stop):
        t = np.sqrt(rng.uniform(start**2, stop**2, n))
        return np.column_stack([t * np.cos(t), t * np.sin(t), rng.uniform(0, 20, n)])

    rng = np.random.default_rng(4)
    A = al.learn(roll(rng, 8000, 5, 14), 2, 60)
    B = al.principal_boundary(A, roll(rng, 300, 6, 6.3), roll(rng, 300, 9, 9.2))
    # In space, the outermost turn passes nearer to class a than to b.
    assert accuracy(B, roll(rng, 300, 5, 7.4), roll(rng, 300, 8.2, 14)) == 1


def test_classes_on_separate_components():
    a, b = shapes.sphere(1500), shapes.sphere(1500, seed=1) + 10
    B = al.principal_boundary(al.learn(np.r_[a, b], 2, 24), a[:200], b[:200])
    assert B.curve.shape == (0, 3)
    assert B.pieces == []
    assert B.signed_distance([a[-1], b[-1]]).tolist() == [-np.inf, np.inf]
    assert accuracy(pickle.loads(pickle.dumps(B)), a, b) == 1


def test_pickle_and_single_points(sheet):
    a, b = PLANAR["moons"](np.random.default_rng(5), 200)
    B = al.principal_boundary(sheet, a, b, bandwidth=0.4)
    copy = pickle.loads(pickle.dumps(B))
    assert copy.bandwidths == (0.4, 0.4)
    np.testing.assert_array_equal(copy.curve, B.curve)
    np.testing.assert_array_equal(copy.signed_distance(a), B.signed_distance(a))
    assert B.predict(b[0]).shape == ()
    assert B.signed_distance(b[7]) == B.signed_distance(b)[7]


def test_other_manifolds_are_refused():
    with pytest.raises(ValueError, match="dimension 3"):
        al.principal_boundary(al.Sphere(3), np.eye(4), -np.eye(4))
    with pytest.raises(ValueError, match="many bases"):
        al.principal_boundary(al.Grassmann(3, 1), np.eye(3, 1), np.ones((3, 1)))
    with pytest.raises(TypeError, match="pass an atlas"):
        al.principal_boundary(np.eye(3), np.eye(3), np.eye(3))


@pytest.mark.filterwarnings("ignore::atlaslearn.AtlasWarning")
def test_curves_end_on_a_crumpled_atlas():
    X = np.random.RandomState(0).uniform(size=(40, 10))
    B = al.principal_boundary(al.learn(X, 2), X[X[:, 0] < 0.5], X[X[:, 0] >= 0.5])
    assert 0 < len(B.curve) < 3000
