"""Tools that work on an AnnData."""

__all__: list[str] = []
