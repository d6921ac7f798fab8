"""Geometry that does not depend on how a surface was sampled, and that says when it is in doubt."""

import warnings

import numpy as np
import pytest
from scipy.stats import spearmanr

import atlaslearn as al
import shapes

norm = np.linalg.norm
pytestmark = pytest.mark.filterwarnings("error")


def globe(latitudes, longitudes):
    lat, lon = np.radians(np.meshgrid(latitudes, longitudes)).reshape(2, -1)
    return np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]


def arcs(X, Y):
    return np.arccos(np.clip(np.sum(X * Y, axis=-1), -1, 1))


@pytest.mark.parametrize("dim", [None, 2])
def test_scan_lines_are_one_sheet(dim):
    along, across = np.meshgrid(np.linspace(0, 2, 500), np.linspace(0, 1.5, 24))
    X = np.c_[np.cos(along.ravel()), np.sin(along.ravel()), across.ravel()]
    A = al.learn(X + np.random.default_rng(0).normal(0, 5e-4, X.shape), dim)
    assert (A.dim, A.report().n_components) == (2, 1)
    assert A.distance(X[0], X[-1]) == pytest.approx(2.5, rel=0.005)


def test_a_grid_that_crowds_at_the_poles_is_one_sphere():
    A = al.learn(globe(np.arange(-87, 90, 3), np.arange(0, 360, 2)))
    X, Y = globe([86, -84], [0, 100]), globe([-10, 80], [50, 200])
    np.testing.assert_allclose(A.distance(X, Y), arcs(X, Y), rtol=0.002)
    np.testing.assert_allclose(A.scalar_curvature(X), 2, rtol=0.05)


def test_a_trajectory_that_fills_a_torus_gives_the_torus():
    time = np.arange(30_000) * 0.008
    angles = np.c_[time, time * (np.sqrt(5) - 1) / 2]
    A = al.learn(np.c_[np.cos(angles), np.sin(angles)], 2)
    assert A.distance([1, 1, 0, 0], [0, 0, 1, 1]) == pytest.approx(np.pi / np.sqrt(2), rel=0.005)


@pytest.mark.parametrize(("step", "noise"), [(0.02, 0), (0.008, 0.004)])
def test_an_orbit_whose_runs_come_in_pairs_gives_the_torus(step, noise):
    rng, radii = np.random.default_rng(1), np.array([1, 0.7])
    angles = np.arange(0, 140, step)[:, None] * [1, 3**0.5]
    X = np.c_[radii * np.cos(angles), radii * np.sin(angles)]
    X += rng.normal(0, noise, X.shape)
    i, j = rng.integers(len(X), size=(2, 20))
    truth = np.linalg.norm(radii * ((angles[i] - angles[j] + np.pi) % (2 * np.pi) - np.pi), axis=1)
    np.testing.assert_allclose(al.learn(X).distance(X[i], X[j]), truth, rtol=0.02, atol=0.01)


def test_scan_lines_that_are_noisier_than_their_steps_are_one_sheet():
    along, across = np.meshgrid(np.linspace(0, 1, 800), np.linspace(0, 1, 20))
    X = np.c_[np.cos(along.ravel()), np.sin(along.ravel()), across.ravel()]
    A = al.learn(X + np.random.default_rng(0).normal(0, 0.004, X.shape))
    assert A.distance(X[0], X[-1]) == pytest.approx(2**0.5, rel=0.02)


def test_curves_sampled_in_long_steps_keep_their_order():
    rng, turn = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 60, endpoint=False)
    waves = np.hstack(
        [f(k * turn)[:, None] / k**0.7 for k in range(1, 13) for f in (np.cos, np.sin)]
    )
    loops = [shapes.rotate(waves, 40, seed) + 0.3 * rng.standard_normal(40) for seed in range(8)]
    A = al.learn(np.vstack(loops), 1)
    for loop in loops:
        assert spearmanr(A.distance(loop[0], loop), np.pi - abs(np.pi - turn))[0] > 0.98


def test_a_column_that_drowns_the_rest_is_named():
    X = np.insert(shapes.sphere(1500), 2, np.arange(1500), axis=1)
    with pytest.warns(al.AtlasWarning) as caught:
        al.learn(X)
    assert any("column 2 of X" in str(warning.message) for warning in caught)


def box(n, sides, seed):
    """Uniform points of a box's six faces."""
    rng, sides = np.random.default_rng(seed), np.array(sides)
    X, face = rng.random((n, 3)), rng.choice(3, n, p=1 / sides / np.sum(1 / sides))
    X[np.arange(n), face] = rng.integers(2, size=n)
    return X * sides


@pytest.mark.parametrize("seed", range(3))
def test_geodesics_go_over_creases_and_round_a_thin_plate(seed):
    A = al.learn(box(12_000, [2, 2, 0.2], seed), seed=seed)
    x = np.array([0.3, 0.5, 0.7, 0.9])
    above, below = np.c_[x, 1 + 0 * x, 0.2 + 0 * x], np.c_[x, 1 + 0 * x, 0 * x]
    warnings.filterwarnings("ignore", "a doubtful part")
    np.testing.assert_allclose(A.distance(above, below), 2 * x + 0.2, rtol=0.04)


@pytest.mark.parametrize("seed", range(3))
def test_geodesics_keep_to_their_layer_of_a_noisy_roll(seed):
    A = al.learn(shapes.swiss_roll(1500, 0.5, seed)[0], seed=seed)
    ends, flat = shapes.swiss_roll(40, 0, seed + 100)
    warnings.filterwarnings("ignore", "a doubtful part")
    assert np.min(A.distance(ends[:20], ends[20:]) / norm(flat[:20] - flat[20:], axis=1)) > 0.9


@pytest.mark.parametrize(("gap", "sure"), [(0.25, True), (0.2, False)])
@pytest.mark.parametrize("seed", range(3))
def test_close_turns_of_a_scroll_are_kept_apart_or_doubted(gap, sure, seed):
    """Points are 0.06 apart, so at the rims some neighbours lie in the next turn."""
    A = al.learn(shapes.scroll(15_000, gap, seed)[0])
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        found = A.distance([-2 - gap / 2, 0, 1], [-2 - 1.5 * gap, 0, 1])
    right = found == pytest.approx(2 * np.pi * (2 + gap), rel=0.005)
    assert right or (doubts and not sure)


def test_marching_over_a_fine_net_matches_the_closed_form():
    A, X = al.learn(shapes.sphere(12_000), 2, 300), shapes.sphere(3000, seed=1)
    found = A.pairwise_distances(X[0], X[1:], method="interpolated")
    errors = np.abs(found / arcs(X[0], X[1:]) - 1)
    assert np.median(errors) < 5e-4
    assert errors.max() < 0.02


@pytest.mark.parametrize(
    ("X", "radius"),
    [
        (shapes.sphere(6000), 1),
        (shapes.sphere(4000, noise=0.025), 1),
        (shapes.sphere(4000, ambient=20, noise=0.015), 1),
        (np.unique(np.round(12 * shapes.sphere(25_000)), axis=0), 12),
        (shapes.rotate(np.unique(np.round(18 * shapes.sphere(60_000)), axis=0), 3) / 7, 18 / 7),
    ],
    ids=["clean", "noisy", "noisy in 20 columns", "voxels", "turned voxels"],
)
def test_curvature_is_unbiased_and_its_error_bars_cover(X, radius):
    value, error = al.learn(X).scalar_curvature(X[::7], return_error=True)
    scores = np.abs(value - 2 / radius**2) / error
    assert value.mean() == pytest.approx(2 / radius**2, rel=0.07)
    assert np.mean(scores > 3) < 0.05
    assert np.median(scores) > 0.2


CALLS = {
    "distance": lambda A, X: A.distance(X[0], X),
    "graph": lambda A, X: A.pairwise_distances(X, method="graph"),
    "interpolated": lambda A, X: A.pairwise_distances(X[0], X, method="interpolated"),
    "geodesic": lambda A, X: A.geodesic(X[0], X, 5),
    "log": lambda A, X: A.log(X[0], X),
    "exp": lambda A, X: A.exp(X, 0.1 * X[::-1]),
    "transport": lambda A, X: A.transport(X[0], X, X[1]),
    "mean": lambda A, X: A.mean(X[:2]),
    "curvature": lambda A, X: A.sectional_curvature(X, np.roll(X, 1, 0), np.roll(X, 2, 0)),
}


@pytest.fixture(scope="module")
def too_flat():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return al.learn(shapes.sphere(3000, dim=3), dim=2, degree=2)


@pytest.mark.parametrize("call", CALLS)
def test_a_result_on_thick_charts_warns_once(too_flat, call):
    with pytest.warns(al.AtlasWarning) as caught:
        CALLS[call](too_flat, shapes.sphere(4, dim=3, seed=1))
    assert sum("nearly as thick as wide" in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize("method", ["accurate", "graph"])
def test_only_the_path_that_changes_sheets_warns(method):
    flat = np.random.default_rng(0).uniform(-1, 1, (2, 3000, 2))
    A = al.learn(np.vstack([np.insert(flat[0], 2, 0, 1), np.insert(flat[1], 1, 0, 1)]), 2, degree=2)
    starts, ends = [[-0.5, 0.7, 0]] * 2, [[0.5, 0.7, 0], [0.5, 0, 0.7]]
    with pytest.warns(al.AtlasWarning, match="under 1 of the results, the first for row 1.*cross"):
        A.distance(starts, ends, method=method)


@pytest.fixture(scope="module")
def narrow_and_wide():
    X = shapes.sphere(2000)
    narrow = al.learn(X, 2, 24)
    return narrow, al.learn(shapes.rotate(X, 300) + 5, 2, partition=narrow.labels)


@pytest.mark.parametrize("call", [*CALLS, "project", "retract", "sample"])
def test_unused_columns_change_nothing(narrow_and_wide, call):
    axes, X = shapes.rotate(np.eye(3), 300), shapes.sphere(4, seed=1)
    aside = 0.01 * (np.eye(300)[0] - axes[:, 0] @ axes)
    narrow, wide = narrow_and_wide
    W, V = X @ axes + 5 + aside, np.roll(X, 1, 0) / 3
    want, found = {
        "exp": lambda: (narrow.exp(X, V) @ axes + 5, wide.exp(W, V @ axes + aside)),
        "retract": lambda: (narrow.retract(X, V) @ axes + 5, wide.retract(W, V @ axes + aside)),
        "project": lambda: (X @ axes + 5, wide.project(W)),
        "sample": lambda: (1, norm((wide.sample(9) - 5) @ axes.T, axis=1)),
        "log": lambda: (narrow.log(X[0], X) @ axes, wide.log(W[0], W)),
        "transport": lambda: (
            narrow.transport(X[0], X, V) @ axes,
            wide.transport(W[0], W, V @ axes),
        ),
        "curvature": lambda: (1, wide.sectional_curvature(W, V @ axes, V[:, ::-1] @ axes)),
        "geodesic": lambda: (CALLS[call](narrow, X) @ axes + 5, CALLS[call](wide, W)),
        "mean": lambda: (CALLS[call](narrow, X) @ axes + 5, CALLS[call](wide, W)),
    }.get(call, lambda: (CALLS[call](narrow, X), CALLS[call](wide, W)))()
    np.testing.assert_allclose(found, want, atol=0.05 if call in ("graph", "curvature") else 0.005)


def test_errors_on_wide_data_name_the_callers_column(narrow_and_wide):
    X = np.zeros((2, 300))
    X[1, 250] = np.nan
    with pytest.raises(ValueError, match="row 1, column 250"):
        narrow_and_wide[1].distance(X[0], X)
