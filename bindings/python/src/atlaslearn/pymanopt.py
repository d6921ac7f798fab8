"""Any atlas as a manifold for pymanopt's solvers."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ._arguments import complete
from ._atlas import Atlas
from ._errors import InputTypeError
from ._matrix import Array

try:
    from pymanopt.manifolds.manifold import Manifold
except ImportError as error:
    raise ImportError("this needs pymanopt; pip install 'atlaslearn[pymanopt]'") from error

__all__ = ["AtlasManifold"]


class AtlasManifold(Manifold):  # type: ignore[misc]
    """An atlas as a pymanopt manifold, with ambient points and tangent vectors.

    `seed` fixes the sequence of random points and vectors. pymanopt's solvers know
    nothing of the data's edge: they stop where they meet it, and `minimize` slides along it.
    """

    def __init__(self, atlas: Atlas, *, seed: int | None = 0) -> None:
        """Wrap an `atlas`."""
        if not isinstance(atlas, Atlas):
            raise InputTypeError(f"atlas is a {type(atlas).__name__}; pass the result of learn")
        super().__init__(repr(atlas), atlas.dim)
        self.atlas = atlas
        self._random = np.random.default_rng(seed)

    @cached_property
    def typical_dist(self) -> float:
        """The typical ambient distance between two points, which sizes trust regions."""
        return float(np.sqrt(2 * self.atlas.sample(64).var(axis=0).sum()))

    def inner_product(
        self, point: Array, tangent_vector_a: Array, tangent_vector_b: Array
    ) -> float:
        """Return the ambient inner product."""
        return float(np.vdot(tangent_vector_a, tangent_vector_b))

    def norm(self, point: Array, tangent_vector: Array) -> float:
        """Return the ambient length."""
        return np.linalg.norm(tangent_vector)  # type: ignore[return-value]

    def projection(self, point: Array, vector: Array) -> Array:
        """Return the tangent part of an ambient vector."""
        return self.atlas.tangent(point, vector)

    to_tangent_space = projection
    euclidean_to_riemannian_gradient = projection

    def euclidean_to_riemannian_hessian(
        self,
        point: Array,
        euclidean_gradient: Array,
        euclidean_hessian: Array,
        tangent_vector: Array,
    ) -> Array:
        """Return the ambient Hessian plus the turning of the tangent space, by differences."""
        length = self.norm(point, tangent_vector)
        if length == 0:
            return self.zero_vector(point)
        step = 1e-4 * self.typical_dist / length
        ends = self.atlas.retract(point, np.stack([step * tangent_vector, -step * tangent_vector]))
        ahead, behind = self.atlas.tangent(ends, euclidean_gradient)
        return self.projection(point, euclidean_hessian + (ahead - behind) / (2 * step))

    def random_point(self) -> Array:
        """Return a point drawn uniformly by volume."""
        return np.array(self.atlas.sample(1, seed=int(self._random.integers(2**31)))[0])

    def random_tangent_vector(self, point: Array) -> Array:
        """Return a random tangent vector of length 1."""
        vector = self.projection(point, self._random.standard_normal(self.atlas.point_shape))
        return vector / self.norm(point, vector)

    def zero_vector(self, point: Array) -> Array:
        """Return the zero tangent vector."""
        return np.zeros(self.atlas.point_shape)

    def retraction(self, point: Array, tangent_vector: Array) -> Array:
        """Return `Atlas.retract`, with long steps levelling off as on pymanopt's own sphere.

        Its line searches propose steps far longer than the manifold, which would wrap round it.
        """
        radii = self.norm(point, tangent_vector) / (self.typical_dist / np.sqrt(2))
        shrink = np.arctan(radii) / radii if radii else 1.0
        return self.atlas.retract(point, shrink * tangent_vector)

    def transport(self, point_a: Array, point_b: Array, tangent_vector_a: Array) -> Array:
        """Return a vector carried by projection, as pymanopt's own embedded manifolds do."""
        return self.projection(point_b, tangent_vector_a)

    def exp(self, point: Array, tangent_vector: Array) -> Array:
        """Return `Atlas.exp`."""
        return self.atlas.exp(point, tangent_vector)

    def log(self, point_a: Array, point_b: Array) -> Array:
        """Return `Atlas.log`."""
        return self.atlas.log(point_a, point_b)

    def dist(self, point_a: Array, point_b: Array) -> float:
        """Return the geodesic distance."""
        return float(self.atlas.distance(point_a, point_b))

    def pair_mean(self, point_a: Array, point_b: Array) -> Array:
        """Return the midpoint of the geodesic."""
        return self.exp(point_a, self.log(point_a, point_b) / 2)


complete(globals())
