import pickle

import numpy as np
import pytest

import shapes

pytest.importorskip("sklearn")

from sklearn.base import clone
from sklearn.datasets import make_moons
from sklearn.decomposition import PCA
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import atlaslearn as al
from atlaslearn.sklearn import (
    AtlasClassifier,
    AtlasDenoiser,
    AtlasLearner,
    AtlasNoveltyDetector,
    PrincipalBoundaryClassifier,
)

ON_ANY_DATA = [AtlasClassifier(), AtlasDenoiser(), AtlasNoveltyDetector()]


@parametrize_with_checks([AtlasLearner(dim=1), PrincipalBoundaryClassifier(), *ON_ANY_DATA])
@pytest.mark.filterwarnings("ignore::atlaslearn.AtlasWarning")
def test_conventions(estimator, check):
    check(estimator)


def test_grid_search_prefers_enough_charts():
    search = GridSearchCV(AtlasLearner(dim=2, degree=1), {"n_charts": [6, 40]}, cv=2)
    assert search.fit(shapes.sphere(2000)).best_params_ == {"n_charts": 40}


def test_learner_denoises():
    X = shapes.sphere(3000, noise=0.05)
    assert np.std(np.linalg.norm(AtlasLearner(2, 20).fit_transform(X), axis=1)) < 0.02


def test_pipeline_in_a_grid_search_survives_pickle():
    points = shapes.sphere(2000)
    X, y = shapes.rotate(points, 10), np.where(points[:, 2] > 0.3, "north", "south")
    pipeline = make_pipeline(PCA(3), PrincipalBoundaryClassifier(AtlasLearner()))
    grid = {"principalboundaryclassifier__atlas__n_charts": [12, 20]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X, y)
    assert search.best_score_ > 0.95
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


def test_a_given_atlas_survives_clone():
    X = shapes.sphere(2000)
    labelled = X[np.abs(np.abs(X[:, 2]) - 0.6) < 0.1]
    model = clone(PrincipalBoundaryClassifier(al.learn(X, 2, 20))).fit(labelled, labelled[:, 2] > 0)
    np.testing.assert_allclose(model.decision_function(X), np.arcsin(X[:, 2]), atol=0.07)


@pytest.mark.parametrize("noise", [0.03, 0.12])
@pytest.mark.filterwarnings("ignore::atlaslearn.AtlasWarning")
def test_two_features_are_a_plane(noise):
    model = PrincipalBoundaryClassifier().fit(*make_moons(600, noise=noise, random_state=0))
    X, y = make_moons(600, noise=noise, random_state=1)
    assert model.score(X, y) > 0.98
    assert roc_auc_score(y, model.decision_function(X)) > 0.99
