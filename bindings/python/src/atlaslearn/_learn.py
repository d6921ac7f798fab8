"""Learning an atlas from points."""

from ._atlas import Atlas
from ._object import Model

__all__ = ["LearnedAtlas"]


class LearnedAtlas(Atlas, Model, kind="atlas"):
    """An atlas fitted to points."""
