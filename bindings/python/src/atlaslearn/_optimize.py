"""Optimisation on an atlas."""

__all__: list[str] = []
