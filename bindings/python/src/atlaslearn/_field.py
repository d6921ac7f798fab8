"""Vector fields fitted to velocities."""

__all__: list[str] = []
