"""Atlases known in closed form."""

__all__: list[str] = []
