"""The Grassmannian and its online mean."""

__all__: list[str] = []
