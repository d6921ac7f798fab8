"""Atlases as scikit-learn estimators: to project, denoise, classify and find novel points."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import complete
from ._atlas import Atlas
from ._boundary import principal_boundary
from ._errors import InputError, InputTypeError
from ._labels import Labels
from ._learn import LearnedAtlas, learn
from ._matrix import Array

try:
    from sklearn import base
    from sklearn.utils import check_random_state
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("this needs scikit-learn 1.6; pip install 'atlaslearn[sklearn]'") from error

__all__ = [
    "AtlasClassifier",
    "AtlasDenoiser",
    "AtlasLearner",
    "AtlasNoveltyDetector",
    "PrincipalBoundaryClassifier",
]

_FLOATS = [np.float64, np.float32]
# What an atlas can be learned from.
_CLOUD = {"dtype": _FLOATS, "ensure_min_samples": 3, "ensure_min_features": 2}


def _seed(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31))


def _checked(estimator: Any, X: ArrayLike) -> Array:
    check_is_fitted(estimator)
    return np.asarray(validate_data(estimator, X, dtype=_FLOATS, reset=False))


class AtlasLearner(base.OneToOneFeatureMixin, base.TransformerMixin, base.BaseEstimator):  # type: ignore[misc]
    """Learn an atlas, and transform points by projecting them onto it.

    `dim`, `n_charts`, `n_neighbors`, `degree`, `method` and `n_threads` are those of
    `atlaslearn.learn`, and `random_state` is its seed.

    Attributes
    ----------
    atlas_
        The learned atlas.
    labels_
        The chart of each training point.
    """

    def __init__(
        self,
        dim: int | None = None,
        n_charts: int | None = None,
        *,
        n_neighbors: int = 15,
        degree: int | str = "auto",
        method: str = "default",
        random_state: Any = 0,
        n_threads: int | None = None,
    ) -> None:
        """Keep the parameters."""
        self.dim = dim
        self.n_charts = n_charts
        self.n_neighbors = n_neighbors
        self.degree = degree
        self.method = method
        self.random_state = random_state
        self.n_threads = n_threads

    def fit(self, X: ArrayLike, y: object = None) -> AtlasLearner:
        """Learn the atlas of X, and return self; y is not used."""
        points = validate_data(self, X, dtype=_FLOATS, ensure_min_samples=2, ensure_min_features=2)
        options = self.get_params()
        self.atlas_ = learn(points, seed=_seed(options.pop("random_state")), **options)
        self.labels_ = self.atlas_.labels
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Return the nearest point of the atlas to each row."""
        points = _checked(self, X)
        return self.atlas_.project(points, n_threads=self.n_threads)

    def score(self, X: ArrayLike, y: object = None) -> float:
        """Return minus the mean squared distance from the atlas. Compare only at equal `dim`."""
        points = _checked(self, X)
        offsets = points - self.atlas_.project(points, n_threads=self.n_threads)
        return -float(np.mean(np.sum(offsets**2, axis=1)))


class _OnAtlas(base.BaseEstimator):  # type: ignore[misc]
    """An estimator that learns an atlas of its training points, unless it is given one."""

    def __init__(
        self,
        atlas: LearnedAtlas | AtlasLearner | None = None,
        *,
        random_state: Any = 0,
        n_threads: int | None = None,
    ) -> None:
        """Keep the parameters."""
        self.atlas = atlas
        self.random_state = random_state
        self.n_threads = n_threads

    def _learn(self, points: Array) -> LearnedAtlas:
        if self.atlas is None:
            return learn(points, seed=_seed(self.random_state), n_threads=self.n_threads)
        if isinstance(self.atlas, AtlasLearner):
            learner: AtlasLearner = base.clone(self.atlas)
            return learner.fit(points).atlas_
        if not isinstance(self.atlas, LearnedAtlas):
            raise InputTypeError(
                f"atlas is a {type(self.atlas).__name__}; "
                "pass a learned atlas, an AtlasLearner or None"
            )
        return self.atlas


class AtlasClassifier(base.ClassifierMixin, _OnAtlas):  # type: ignore[misc]
    """Spread classes over the training points, of which few need a label.

    As for scikit-learn's `LabelSpreading`, a label of -1 means unlabelled, unless there is only one
    other label. Unlike `fit_function`, it gives a class to every point, however far from the data.

    Parameters
    ----------
    atlas
        A learned atlas, or an `AtlasLearner` to fit to the training points. By default one is
        learned with `random_state` for its seed.

    Attributes
    ----------
    atlas_, function_
        The atlas, and the probabilities of ``classes_`` on it.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> AtlasClassifier:
        """Learn from all the rows of X and the labels of y that are not -1, and return self."""
        points, labels = validate_data(self, X, y, **_CLOUD)
        known = np.array([label not in (-1, "-1") for label in labels.tolist()])
        check_classification_targets(labels[known] if known.any() else labels)
        if labels.dtype.kind != "O" and len(np.unique(labels)) == 2:
            known[:] = True
        self.classes_, positions = np.unique(labels[known], return_inverse=True)
        codes = np.full(len(labels), -1, dtype=np.int32)
        codes[known] = positions
        self.atlas_ = self._learn(points)
        self.function_ = self.atlas_._fit_classes(
            points,
            Labels(list(range(len(self.classes_))), codes),
            seed=_seed(self.random_state),
            everywhere=True,
            n_threads=self.n_threads,
        )
        return self

    def predict_proba(self, X: ArrayLike) -> Array:
        """Return the probability of each of ``classes_``."""
        points = _checked(self, X)
        return self.function_(points, n_threads=self.n_threads)

    def predict(self, X: ArrayLike) -> Array:
        """Return the likeliest class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])


class AtlasDenoiser(base.OneToOneFeatureMixin, base.TransformerMixin, _OnAtlas):  # type: ignore[misc]
    """Take out the noise that the training points show. `atlas` is as for `AtlasClassifier`."""

    def fit(self, X: ArrayLike, y: object = None) -> AtlasDenoiser:
        """Learn ``atlas_`` from the noisy points X, and return self; y is not used."""
        self.atlas_ = self._learn(validate_data(self, X, **_CLOUD))
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Return the best estimate of each row without its noise."""
        points = _checked(self, X)
        return self.atlas_.denoise(points, n_threads=self.n_threads)


class AtlasNoveltyDetector(base.OutlierMixin, _OnAtlas):  # type: ignore[misc]
    """Flag points that are unlike the training points. `atlas` is as for `AtlasClassifier`."""

    def fit(self, X: ArrayLike, y: object = None) -> AtlasNoveltyDetector:
        """Learn ``atlas_`` from the usual points X, and return self; y is not used."""
        self.atlas_ = self._learn(validate_data(self, X, **_CLOUD))
        self.offset_ = -1.0
        return self

    def score_samples(self, X: ArrayLike) -> Array:
        """Return minus the novelty of each row, so that usual ones score higher."""
        points = _checked(self, X)
        return -self.atlas_.support(points, n_threads=self.n_threads).novelty

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the score less ``offset_``, which is negative for a novel row."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike) -> Array:
        """Return -1 for a novel row, and 1 for a usual one."""
        return np.where(self.decision_function(X) < 0, -1, 1)


class PrincipalBoundaryClassifier(base.ClassifierMixin, base.BaseEstimator):  # type: ignore[misc]
    """Separate two classes by their principal boundary on a surface.

    Parameters
    ----------
    atlas
        The surface: a 2-dimensional atlas, such as one learned from unlabelled points
        too; or an `AtlasLearner`, which is fitted to the training points. By default it
        is ``AtlasLearner(dim=2)``, and two features are taken for a plane.
    bandwidth, random_state, n_threads
        As for `atlaslearn.principal_boundary`, with `random_state` for its seed.

    Attributes
    ----------
    atlas_
        The surface that was used.
    boundary_
        The `PrincipalBoundary`, whose classes a and b are ``classes_[0]`` and ``classes_[1]``.
    """

    def __init__(
        self,
        atlas: Atlas | AtlasLearner | None = None,
        *,
        bandwidth: float | None = None,
        random_state: Any = 0,
        n_threads: int | None = None,
    ) -> None:
        """Keep the parameters."""
        self.atlas = atlas
        self.bandwidth = bandwidth
        self.random_state = random_state
        self.n_threads = n_threads

    def __sklearn_tags__(self) -> Any:
        """Declare that there are two classes only."""
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> PrincipalBoundaryClassifier:
        """Find the boundary between the two classes of y, and return self."""
        points, labels = validate_data(self, X, y, dtype=_FLOATS, ensure_min_features=2)
        check_classification_targets(labels)
        classes, which = np.unique(labels, return_inverse=True)
        if len(classes) == 1:
            raise InputError("y has one class; a boundary needs two")
        if len(classes) > 2:
            raise InputError(
                f"Only binary classification is supported, and y has {len(classes)} classes; "
                "wrap the estimator in sklearn.multiclass.OneVsOneClassifier"
            )
        points, seed = _in_space(points), _seed(self.random_state)
        self.atlas_ = self._surface(points, seed)
        self.boundary_ = principal_boundary(
            self.atlas_,
            points[which == 0],
            points[which == 1],
            bandwidth=self.bandwidth,
            seed=seed,
            n_threads=self.n_threads,
        )
        self.classes_ = classes
        self._extent = float(np.linalg.norm(np.ptp(points, axis=0)))
        return self

    def _surface(self, points: Array, seed: int) -> Atlas:
        if self.atlas is None:
            return learn(points, 2, seed=seed, n_threads=self.n_threads)
        if isinstance(self.atlas, AtlasLearner):
            learner: AtlasLearner = base.clone(self.atlas)
            learner.dim = learner.dim or 2
            return learner.fit(points).atlas_
        if not isinstance(self.atlas, Atlas):
            raise InputTypeError(
                f"atlas is a {type(self.atlas).__name__}; pass an atlas, an AtlasLearner or None"
            )
        return self.atlas

    def predict(self, X: ArrayLike) -> Array:
        """Return the class on whose side of the boundary each row lies."""
        points = _in_space(_checked(self, X))
        return np.asarray(self.classes_[self.boundary_.predict(points, n_threads=self.n_threads)])

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the geodesic distance to the boundary, positive for ``classes_[1]``.

        scikit-learn's metrics refuse infinity, so on a component that the
        boundary does not cross, the training data's extent stands in for it.
        """
        points = _in_space(_checked(self, X))
        distance = self.boundary_.signed_distance(points, n_threads=self.n_threads)
        return np.nan_to_num(distance, posinf=self._extent, neginf=-self._extent)


def _in_space(points: Array) -> Array:
    """Give planar points a third coordinate, for a surface needs a space around it."""
    return np.pad(points, ((0, 0), (0, 1))) if points.shape[1] == 2 else points


complete(globals())
