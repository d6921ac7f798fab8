"""Eigenfunctions and fits, against closed forms."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import atlaslearn as al
import shapes
import thick


@pytest.fixture(scope="module")
def sphere():
    X = shapes.uneven_sphere(3000)
    return X, al.learn(X)


@pytest.fixture(scope="module")
def modes(sphere):
    return sphere[1].eigenfunctions(9)


@pytest.mark.parametrize(
    ("shape", "truth", "noise", "tolerance"),
    [
        (shapes.uneven_sphere, shapes.SPHERE_SPECTRUM, 0, 0.003),
        (shapes.uneven_sphere, shapes.SPHERE_SPECTRUM, 0.02, 0.01),
        (shapes.flat_torus, shapes.FLAT_TORUS_SPECTRUM, 0.02, 0.01),
    ],
)
def test_known_spectra(shape, truth, noise, tolerance):
    found = al.learn(shape(10_000, noise, seed=3)).eigenfunctions(25).values
    np.testing.assert_allclose(found, truth, rtol=tolerance)


def test_a_rectangle_has_neumann_modes():
    X = np.random.default_rng(0).random((5000, 3)) * [1, 1.3, 0]
    truth = np.sort([np.pi**2 * (i**2 + (j / 1.3) ** 2) for i in range(4) for j in range(4)])
    np.testing.assert_allclose(al.learn(X).eigenfunctions(8).values, truth[:8], rtol=0.025)


def test_a_noisy_circle_has_no_false_slow_modes():
    found = al.learn(thick.ring().obsm["X_pca"]).eigenfunctions(25).values
    np.testing.assert_allclose(found[:5], np.array([0, 1, 1, 4, 4]) / 9, rtol=0.04)


def test_an_exact_atlas_has_a_spectrum():
    np.testing.assert_allclose(al.Sphere(2).eigenfunctions(4).values, [0, 2, 2, 2], rtol=0.003)
    with pytest.raises(al.InputError, match="learn an atlas"):
        al.Grassmann(3, 1).eigenfunctions()


def test_diffusion_in_a_gaussian_has_the_rates_of_its_variances():
    X = np.random.default_rng(0).standard_normal((6000, 3)) * [2, 1.2, 1]
    atlas = al.learn(X, 2)
    assert not atlas.report().manifold_like.any()
    np.testing.assert_allclose(atlas.eigenfunctions(2, X=X).values, [0, 1 / 4], rtol=0.1)


def test_the_first_modes_are_the_coordinates_at_new_points(modes):
    new = shapes.sphere(2000, seed=9)
    values = modes(new)
    turn, *_ = np.linalg.lstsq(new, values[:, 1:4], rcond=None)
    np.testing.assert_allclose(new @ turn, values[:, 1:4], atol=0.02)
    np.testing.assert_allclose(turn.T @ turn, 3 * np.eye(3), atol=0.03)


def test_gradients_are_tangent_and_match_differences(sphere, modes):
    x, atlas = sphere[1].project(sphere[0][:50]), sphere[1]
    step = 1e-5 * np.cross(x, [0.3, -0.5, 0.8])
    ahead, behind = atlas.project(x + step), atlas.project(x - step)
    slopes = np.einsum("nkd,nd->nk", modes.gradient(x), ahead - behind)
    np.testing.assert_allclose(slopes, modes(ahead) - modes(behind), atol=3e-7)
    assert np.abs(np.einsum("nkd,nd->nk", modes.gradient(x), x)).max() < 0.05


def test_gradients_among_soft_charts_match_differences():
    X = thick.fork(800, noise=0.6).obsm["X_pca"]
    f, step = al.learn(X).eigenfunctions(4), np.random.default_rng(0).normal(0, 1e-6, (50, 30))
    slopes = np.einsum("nkd,nd->nk", f.gradient(X[:50]), 2 * step)
    np.testing.assert_allclose(slopes, f(X[:50] + step) - f(X[:50] - step), atol=1e-9)


def test_a_fit_beats_its_noisy_labels_and_knows_its_error(sphere):
    X, atlas = sphere
    truth = np.sin(2 * X[:, 0]) + X[:, 1] * X[:, 2]
    values = truth + np.random.default_rng(0).normal(0, 0.1, len(X))
    values[600:] = np.nan
    f = atlas.fit_function(X, values)
    assert np.std(f(X) - truth) < 0.04
    assert 0.09 < f.error < 0.125
    assert f.gradient(X).shape == X.shape


@pytest.mark.parametrize("missing", [None, np.nan, "", "category"])
def test_classes_from_a_few_labels(sphere, missing):
    X, atlas = sphere
    truth = np.where(X[:, 0] * X[:, 1] > 0, "même", "other")
    labels = truth.astype(object)
    labels[600:] = None if missing == "category" else missing
    f = atlas.fit_function(
        X, pd.Series(labels, dtype="category") if missing == "category" else labels
    )
    assert f.classes == ["même", "other"]
    assert np.mean(f.classify(X) == truth) > 0.94


def test_a_class_boundary_in_three_dimensions():
    X = shapes.sphere(2500, 3)
    side = np.where(X[:, 0] + X[:, 1] ** 2 > 0.3, "in", "out")
    f = al.learn(X, 3, 30).fit_function(X[:800], side[:800])
    assert np.mean(f.classify(X[800:]) == side[800:]) > 0.94


def test_nothing_is_invented_far_away_or_in_an_unlabelled_component():
    X = np.vstack([shapes.sphere(800), shapes.sphere(800, seed=1) + 5])
    atlas = al.learn(X, 2)
    np.testing.assert_allclose(atlas.eigenfunctions(3).values, [0, 0, 2], rtol=0.02)
    f = atlas.fit_function(X[:800], X[:800, 0])
    with pytest.warns(al.AtlasWarning, match="2 of 3 points"):
        found = f([X[0], X[-1], [0, 0, -3]])
    np.testing.assert_allclose(found, [X[0, 0], np.nan, np.nan], atol=0.02)


def test_threads_blocks_and_files_change_nothing(sphere, modes, tmp_path):
    X, atlas = sphere
    one, three = (atlas.eigenfunctions(4, X=X, n_threads=n) for n in (1, 3))
    assert one.to_bytes() == three.to_bytes()
    lazy = da.from_array(X, chunks=(700, 3))
    np.testing.assert_allclose(atlas.eigenfunctions(4, X=lazy).values, one.values, rtol=1e-6)
    modes.save(tmp_path / "modes.arrow")
    for copy in (al.load(tmp_path / "modes.arrow"), pickle.loads(pickle.dumps(modes))):
        np.testing.assert_array_equal(copy(X), modes(X))
        np.testing.assert_array_equal(copy.values, modes.values)
    np.testing.assert_array_equal(modes(lazy).compute(), modes(X))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda A, X: A.eigenfunctions(0), "n is 0"),
        (lambda A, X: A.eigenfunctions(5000), "n is 5000"),
        (lambda A, X: A.eigenfunctions(3, "area"), "measure"),
        (lambda A, X: A.eigenfunctions(3, X=X[:, :2]), "X"),
        (lambda A, X: A.fit_function(X, X[:5, 0]), "values has 5 rows"),
        (lambda A, X: A.fit_function(X, np.full(len(X), np.nan)), "labels no point"),
        (lambda A, X: A.fit_function(X[:2], [1, np.inf]), "row 1"),
        (lambda A, X: A.fit_function(X[:2], [[1, 2], [np.nan, 3]]), "row 1"),
    ],
)
def test_bad_input_is_named(sphere, attempt, message):
    with pytest.raises(al.InputError, match=message):
        attempt(sphere[1], sphere[0])
