"""Generated manifolds for tests and benchmarks, written apart from the engine's own."""

import numpy as np


def klein_points(theta, phi):
    """The Klein bottle of 3 x 3 image patches, in 9 dimensions."""
    x, y = np.repeat([-1.0, 0, 1], 3), np.tile([-1.0, 0, 1], 3)
    theta, phi = np.asarray(theta)[..., None], np.asarray(phi)[..., None]
    r = x * np.cos(theta) + y * np.sin(theta)
    return np.cos(phi) * r**2 + np.sin(phi) * r


def klein(n, noise=0.0, seed=0):
    """Points of the Klein bottle, uniform in its two angles."""
    rng = np.random.default_rng(seed)
    return _noisy(klein_points(rng.uniform(0, np.pi, n), rng.uniform(0, 2 * np.pi, n)), noise, rng)


def sphere(n, dim=2, ambient=None, noise=0.0, seed=0):
    """Uniform points of the unit sphere, rotated into `ambient` dimensions if that is given."""
    rng = np.random.default_rng(seed)
    points = rng.standard_normal((n, dim + 1))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return _noisy(rotate(points, ambient), noise, rng)


def uneven_sphere(n, noise=0.0, seed=0):
    """Eleven times as dense at one pole as at the other. Its eigenvalues are l (l + 1)."""
    rng, points = np.random.default_rng(seed), sphere(8 * n, seed=seed + 1000)
    return _noisy(points[rng.random(8 * n) < np.exp(1.2 * (points[:, 2] - 1))][:n], noise, rng)


def flat_torus(n, noise=0.0, seed=0):
    """Two unit circles, in four dimensions. Its eigenvalues are i^2 + j^2."""
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 2 * np.pi, (n, 2))
    return _noisy(np.hstack([np.cos(angles), np.sin(angles)]), noise, rng)


SPHERE_SPECTRUM = np.repeat([0, 2, 6, 12, 20], [1, 3, 5, 7, 9])
FLAT_TORUS_SPECTRUM = np.sort([i * i + j * j for i in range(-3, 4) for j in range(-3, 4)])[:25]


def torus(n, major=2.0, minor=1.0, ambient=None, noise=0.0, seed=0):
    """Points of a torus of revolution, uniform in its two angles."""
    rng = np.random.default_rng(seed)
    u, v = rng.uniform(0, 2 * np.pi, (2, n))
    radius = major + minor * np.cos(v)
    points = np.column_stack([radius * np.cos(u), radius * np.sin(u), minor * np.sin(v)])
    return _noisy(rotate(points, ambient), noise, rng)


def rotate(points, ambient, seed=0):
    """Embed points isometrically. The map depends only on the two dimensions and the seed."""
    if ambient is None:
        return points
    basis, _ = np.linalg.qr(np.random.default_rng(seed).standard_normal((ambient, points.shape[1])))
    return points @ basis.T


def _noisy(points, noise, rng):
    return points + noise * rng.standard_normal(points.shape) if noise else points


def swiss_roll(n, noise, seed=0):
    """scikit-learn's roll, and each point's place on the unrolled sheet."""
    rng = np.random.default_rng(seed)
    t, height = 1.5 * np.pi * (1 + 2 * rng.random(n)), 21 * rng.random(n)
    X = np.c_[t * np.cos(t), height, t * np.sin(t)] + rng.normal(0, noise, (n, 3))
    return X, np.c_[(t * np.hypot(1, t) + np.arcsinh(t)) / 2, height]


def scroll(n, gap, seed=0):
    """Return two turns of a sheet 2 wide, from radius 2 and `gap` apart, and each point's angle."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, 4 * np.pi, n)
    radius = 2 + gap * angle / (2 * np.pi)
    X = np.c_[radius * np.cos(angle), radius * np.sin(angle), rng.uniform(0, 2, n)]
    return X + rng.normal(0, 0.005, X.shape), angle
