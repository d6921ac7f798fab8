"""A toggle switch of two genes, on a sheet that is rolled and turned into 30 dimensions."""

import numpy as np
from scipy.optimize import brentq, minimize

import shapes

RADIUS = 2.0


def velocity(p):
    """Each gene represses the other, and decays."""
    return 2 / (1 + p[..., ::-1] ** 4) + 0.2 - p


def fixed_points():
    """Return an attractor, the saddle and the other attractor."""

    def other(x):
        return 2 / (1 + x**4) + 0.2

    low = brentq(lambda x: other(other(x)) - x, 0, 0.6)
    middle = brentq(lambda x: other(x) - x, 0, 2)
    return np.array([[low, other(low)], [middle, middle], [other(low), low]])


def bend(p):
    """Rolling keeps lengths, so actions and eigenvalues are those of the plane."""
    angle = p[:, 0] / RADIUS
    return shapes.rotate(np.c_[RADIUS * np.sin(angle), RADIUS * np.cos(angle), p[:, 1]], 30)


def cells(n=3000, noise=0.02, seed=0):
    """Return points and their velocities, both with noise."""
    rng = np.random.default_rng(seed)
    p = rng.uniform(0, 2.6, (n, 2))
    X, V = bend(p), (bend(p + 1e-6 * velocity(p)) - bend(p)) / 1e-6
    return X + rng.normal(0, noise, X.shape), V + rng.normal(0, noise, V.shape)


def action(n=200):
    """The least action from an attractor up to the saddle, from where the way down is free."""
    start, saddle, _ = fixed_points()
    along, way = np.linspace(0, 1, n)[:, None], saddle - start

    def total(sines):
        aside = np.sin(np.pi * along * np.arange(1, len(sines) + 1)) @ sines
        line = start + along * way + aside[:, None] * [-way[1], way[0]]
        step, v = np.diff(line, axis=0), velocity((line[1:] + line[:-1]) / 2)
        return np.sum(np.linalg.norm(step, axis=1) * np.linalg.norm(v, axis=1) - (step * v).sum(1))

    return minimize(total, np.zeros(16)).fun
