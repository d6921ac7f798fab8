"""Paths that follow a vector field on an atlas."""

from ._charts import Charts

__all__: list[str] = []


class FlowMethods(Charts):
    """The methods of `Atlas` that integrate fields."""
