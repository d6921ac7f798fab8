"""Denoising and novelty, against the truth and the plain baselines."""

import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from scipy.spatial import cKDTree
from sklearn.datasets import load_digits
from sklearn.metrics import roc_auc_score

import atlaslearn as al
import shapes
import thick
from atlaslearn.sklearn import AtlasClassifier, AtlasDenoiser, AtlasNoveltyDetector

DIGITS, CODES = load_digits(return_X_y=True)


def noisy(clean, noise, seed=0):
    return clean + np.random.default_rng(seed).normal(0, noise, clean.shape)


@pytest.mark.parametrize("seed", range(2))
def test_a_gaussian_is_denoised_nearly_as_by_its_wiener_filter(seed):
    spreads = np.r_[4, 3, 2, 1.5, 1, 1, np.zeros(34)]
    clean = np.random.default_rng(seed + 10).normal(0, spreads, (2000, 40))
    X, new = noisy(clean, 1, seed), noisy(clean, 1, seed + 2)
    least, A = np.sqrt(np.mean(spreads**2 / (spreads**2 + 1))), al.learn(X)
    for points in X, new:
        assert 0.98 * least < np.std(A.denoise(points) - clean) < 1.12 * least


@pytest.mark.parametrize("noise", [2, 5])
def test_digits_are_cleaner_than_by_pca_or_a_mean_of_neighbours(noise):
    X = noisy(DIGITS, noise)
    u, s, vt = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    plain = [X.mean(axis=0) + u[:, :r] * s[:r] @ vt[:r] for r in range(1, 65)]
    plain.append(X[cKDTree(X).query(X, 5)[1]].mean(axis=1))
    best = min(np.std(estimate - DIGITS) for estimate in plain)
    assert np.std(AtlasDenoiser().fit_transform(X) - DIGITS) < 0.85 * best


@pytest.mark.parametrize(("dim", "noise", "n"), [(2, 0.03, 2000), (1, 0.1, 4000)])
def test_most_of_the_noise_off_a_sphere_is_removed(dim, noise, n):
    X = shapes.sphere(n, dim, noise=noise)
    assert np.std(np.linalg.norm(al.learn(X).denoise(X), axis=1)) < 0.5 * noise


def test_a_solid_is_left_as_it_is():
    X = np.random.default_rng(0).random((1500, 2))
    with pytest.warns(al.AtlasWarning, match="no noise"):
        np.testing.assert_array_equal(al.learn(X).denoise(X), X)


def test_a_feature_that_no_training_point_has_is_not_taken_for_noise():
    X = noisy(DIGITS, 1)
    assert al.learn(X).denoise(X[0] + 40 * np.eye(64)[0])[0] > 35


def test_units_threads_blocks_and_files_change_nothing():
    X = noisy(DIGITS[:600], 3)
    A = al.learn(X)
    clean, novelty = A.denoise(X, n_threads=1), A.support(X + 1, n_threads=1).novelty
    copy = pickle.loads(pickle.dumps(A))
    np.testing.assert_array_equal(copy.denoise(X, n_threads=3), clean)
    np.testing.assert_array_equal(copy.support(X + 1, n_threads=3).novelty, novelty)
    np.testing.assert_array_equal(A.denoise(da.from_array(X, chunks=(250, 64))).compute(), clean)
    moved = al.learn(1e-6 * X + 1)
    np.testing.assert_allclose(1e6 * (moved.denoise(1e-6 * X + 1) - 1), clean, atol=1e-5)
    np.testing.assert_allclose(moved.support(1e-6 * (X + 1) + 1).novelty, novelty, rtol=1e-6)


def test_an_unseen_digit_is_flagged_and_few_others():
    training, leads, flagged = np.random.default_rng(0).random(len(CODES)) < 0.7, [], []
    for unseen in range(10):
        seen, novel = DIGITS[training & (unseen != CODES)], CODES[~training] == unseen
        detector = AtlasNoveltyDetector().fit(seen)
        ours, nearest = -detector.score_samples(DIGITS[~training]), cKDTree(seen)
        theirs = nearest.query(DIGITS[~training])[0]
        leads.append(roc_auc_score(novel, ours) - roc_auc_score(novel, theirs))
        flags = detector.predict(DIGITS[~training]) == -1
        flagged.append([flags[~novel].mean(), flags[novel].mean()])
    usual, unusual = np.mean(flagged, axis=0)
    assert np.mean(leads) >= 0
    assert usual < 0.05
    assert unusual > 0.8


def test_novelty_is_comparable_between_a_quiet_part_and_a_noisy_one():
    def cloud(seed, quiet=0.1):
        rings = (thick.ring(noise=noise, seed=seed).obsm["X_pca"] for noise in (quiet, 0.8))
        return [ring + 30 * i for i, ring in enumerate(rings)]

    A = al.learn(np.vstack(cloud(0)))
    assert all(A.support(part).supported.mean() > 0.93 for part in cloud(1))
    assert A.support(cloud(1, quiet=0.4)[0]).supported.mean() < 0.05


def test_support_unpacks_as_a_pair_and_keeps_its_novelty():
    support = al.learn(shapes.sphere(500)).support([[0, 0, 1], [0, 0, 1.5], [0, 0, 3]])
    _, supported = copy = pickle.loads(pickle.dumps(support))
    assert supported.tolist() == [True, False, False]
    assert copy.novelty[0] < 1 < copy.novelty[1] < copy.novelty[2]


def test_an_atlas_saved_without_its_points_still_answers():
    A = al.load(Path(__file__).parents[3] / "tests/models/v2/soft.arrow")
    X = A.sample(40)
    with pytest.warns(al.AtlasWarning, match="learn it again"):
        np.testing.assert_array_equal(A.denoise(X), A.project(X))
    assert A.support([X[0], X[0] + 50]).supported.tolist() == [True, False]
    side = np.where(X[:, 0] > np.median(X[:, 0]), "east", "west")
    assert np.mean(A.fit_function(X, side).classify(X) == side) > 0.9


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::atlaslearn.AtlasWarning")
def test_odd_clouds_give_finite_answers(seed):
    rng = np.random.default_rng(seed)
    n, columns, unit = (
        rng.choice([5, 12, 70, 300]),
        rng.choice([2, 3, 9, 90]),
        1e25 ** rng.uniform(-2, 2),
    )
    X = rng.normal(size=(n, columns)) * rng.choice([0, 1e-4, 1, 1], columns)
    X[:, 0] = np.arange(n) // rng.choice([1, 1, 1 + n // 6])
    X = unit * np.repeat(X.round(rng.choice([0, 9])), rng.choice([1, 3]), axis=0)
    A, new = al.learn(X), np.vstack([X, X + unit, 1e6 * X[-1:]])
    assert np.isfinite(A.denoise(new)).all()
    novelty = A.support(new).novelty
    assert np.isfinite(novelty).all()
    assert novelty[-1] > 1
    model = AtlasClassifier(A).fit(X, np.arange(len(X)) % 3)
    np.testing.assert_allclose(model.predict_proba(new).sum(axis=1), 1)
