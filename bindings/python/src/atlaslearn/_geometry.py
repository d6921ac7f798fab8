"""Riemannian geometry on any atlas."""

from ._charts import Charts

__all__: list[str] = []


class GeometryMethods(Charts):
    """The geometric methods of `Atlas`."""
