"""The dimension of shapes whose dimension is known."""

import numpy as np
import pytest

import atlaslearn as al
import shapes


def flat_torus(n, dim):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (n, dim))
    return np.hstack([np.cos(angles), np.sin(angles)])


SHAPES = {f"sphere{d}": (d, shapes.sphere(2000 + 600 * d, d)) for d in range(1, 6)} | {
    "torus": (2, shapes.torus(4000)),
    "flat_torus3": (3, flat_torus(5000, 3)),
    "klein": (2, shapes.klein(5000)),
}


@pytest.mark.parametrize(("ambient", "noise"), [(20, 0.0), (20, 0.05), (50, 0.02), (50, 0.05)])
@pytest.mark.parametrize("name", SHAPES)
def test_known_shapes(name, ambient, noise):
    dim, points = SHAPES[name]
    X = shapes.rotate(points, ambient)
    X += noise * np.random.default_rng(1).standard_normal(X.shape)
    estimate = al.estimate_dimension(X)
    assert (estimate.dim, estimate.clear) == (dim, True)
    assert np.mean(estimate.local_dim == dim) > 0.7
    assert estimate.spectrum.shape[0] == len(estimate.scales)
    assert estimate.scale in estimate.scales


def test_local_dimension_tells_a_curve_from_a_surface():
    circle = shapes.sphere(1500, 1, 3) + 5
    local = al.estimate_dimension(np.concatenate([circle, shapes.sphere(3000)])).local_dim
    assert np.mean(local == np.repeat([1, 2], [1500, 3000])) > 0.98


def test_flat_data_has_its_rank():
    X = shapes.rotate(np.random.default_rng(0).uniform(size=(2000, 3)), 10)
    assert al.estimate_dimension(X).dim == 3


def test_no_gap_is_a_guess_and_learn_says_so_if_it_needs_one():
    X = np.random.default_rng(0).standard_normal((1500, 25))
    assert not al.estimate_dimension(X).clear
    with pytest.warns(al.AtlasWarning, match="is a guess"):
        assert any("is a guess" in warning for warning in al.learn(X, degree=2).report().warnings)
    assert any("are soft" in warning for warning in al.learn(X).report().warnings)


def test_cyclooctane(data):
    estimate = al.estimate_dimension(np.load(data / "cyclooctane.npy"))
    assert (estimate.dim, estimate.clear) == (2, True)
