"""Principal flows and the principal boundary."""

__all__: list[str] = []
