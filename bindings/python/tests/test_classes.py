"""Classes from a few labels and from many."""

import pickle

import dask.array as da
import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler
from sklearn.semi_supervised import LabelSpreading

import atlaslearn as al
import shapes
from atlaslearn.sklearn import AtlasClassifier

X, CODES = load_digits(return_X_y=True)
NAMES = CODES.astype(str)


@pytest.fixture(scope="module")
def atlas():
    return al.learn(X)


def draw(counts, seed):
    rng = np.random.default_rng(seed)
    rows = (rng.choice(np.flatnonzero(c == CODES), n, False) for c, n in enumerate(counts))
    return np.concatenate(list(rows))


def only(known):
    return np.where(np.isin(np.arange(len(X)), known), CODES, -1)


@pytest.mark.parametrize("counts", [[1] * 10, [3] * 10, [40] + [1] * 9])
def test_few_labels_do_better_than_label_spreading(atlas, counts):
    leads = []
    for known in (draw(counts, seed) for seed in range(3)):
        ours = atlas.fit_function(X[known], NAMES[known]).classify(X) == NAMES
        theirs = LabelSpreading("knn", max_iter=100).fit(X, only(known)).transduction_ == CODES
        leads.append(ours.mean() - theirs.mean())
    assert np.mean(leads) > 0


def test_new_points_are_classed_as_well_as_by_the_nearest_and_with_honest_probabilities():
    order = np.random.default_rng(0).permutation(len(X))
    old, new = order[:1200], order[1200:]
    f = al.learn(X[old]).fit_function(X[old], NAMES[old])
    probabilities, right = f(X[new]), f.classify(X[new]) == NAMES[new]
    nearest = KNeighborsClassifier(1).fit(X[old], CODES[old]).score(X[new], CODES[new])
    assert right.mean() > nearest - 0.005
    assert probabilities.min() > 0
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert probabilities.max(axis=1).mean() == pytest.approx(right.mean(), abs=0.03)
    miss = np.sqrt(np.mean((probabilities - np.eye(10)[CODES[new]]) ** 2))
    assert f.error == pytest.approx(miss, rel=0.4)


def test_labels_that_are_chance_give_no_confidence(atlas):
    coins = np.random.default_rng(0).choice(["heads", "tails"], 600)
    assert atlas.fit_function(X[:600], coins)(X[600:]).max() < 0.65


def test_gradients_match_differences(atlas):
    f, rng = atlas.fit_function(X[:100], NAMES[:100]), np.random.default_rng(0)
    x, step = X[100:300] + rng.normal(0, 4, (200, 64)), rng.normal(0, 1e-6, (200, 64))
    slopes = np.einsum("nkd,nd->nk", f.gradient(x), 2 * step)
    assert np.abs(slopes).max() > 1e-7
    np.testing.assert_allclose(slopes, f(x + step) - f(x - step), atol=1e-11)


def test_no_class_is_invented_far_away_or_where_no_label_reaches():
    points = np.vstack([shapes.sphere(500), shapes.sphere(500, seed=1) + 5])
    side = np.where(points[:500, 2] > 0, "north", "south")
    f = al.learn(points, 2).fit_function(points[:500], side)
    with pytest.warns(al.AtlasWarning, match="2 of 3 points"):
        assert f.classify([[0, 0, 1], points[-1], [0, 0, -3]]).tolist() == ["north", None, None]
    labels = np.concatenate([side, np.full(500, -1)], dtype=object)
    assert set(AtlasClassifier().fit(points, labels).predict([[6, 6, 9], [0, 0, -3]])) == {*side}


def test_one_label_reaches_the_far_end_of_a_long_curve():
    along = np.linspace(0, 1, 6000)
    points = np.c_[along, np.sin(3 * along)]
    f = al.learn(points, 1).fit_function(points[[0, 600]], ["first", "rest"])
    assert f.classify(points[[100, 900, 3000, -1]]).tolist() == ["first", "rest", "rest", "rest"]


def test_threads_blocks_and_files_change_nothing(atlas, tmp_path):
    labels = np.where(np.arange(len(X)) % 9 == 0, NAMES, "")
    f = atlas.fit_function(X, labels, n_threads=1)
    assert atlas.fit_function(X, labels, n_threads=3).to_bytes() == f.to_bytes()
    lazy = da.from_array(X, chunks=(700, 64))
    assert atlas.fit_function(lazy, labels).to_bytes() == f.to_bytes()
    f.save(tmp_path / "f.arrow")
    for copy in al.load(tmp_path / "f.arrow"), pickle.loads(pickle.dumps(f)):
        np.testing.assert_array_equal(copy(X), f(X))
        assert copy.classes == f.classes


def test_the_estimator_takes_minus_one_for_unlabelled_in_a_pipeline():
    model = make_pipeline(MaxAbsScaler(), AtlasClassifier()).fit(X, only(draw([5] * 10, 0)))
    assert model.classes_.tolist() == list(range(10))
    assert model.score(X, CODES) > 0.9


@pytest.mark.parametrize(
    ("rows", "labels", "message"),
    [(5, ["a", "b"], "values has 2 rows"), (1, ["a", "b"], "2 rows"), (2, ["", ""], "no point")],
)
def test_bad_labels_are_named(atlas, rows, labels, message):
    with pytest.raises(al.InputError, match=message):
        atlas.fit_function(X[:rows].tolist(), labels)
