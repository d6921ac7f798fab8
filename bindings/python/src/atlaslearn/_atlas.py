"""The class that every atlas has, put together from its parts."""

from ._dynamics import DynamicsMethods
from ._flow import FlowMethods
from ._function import FunctionMethods
from ._geometry import GeometryMethods

__all__ = ["Atlas"]


class Atlas(GeometryMethods, FlowMethods, DynamicsMethods, FunctionMethods):
    """A manifold given as overlapping charts: learned by `learn`, or exact like `Sphere`.

    An atlas never changes, and threads may share it. Every method takes a batch,
    one item a row. One item gives one result, and is broadcast against a batch.
    """
