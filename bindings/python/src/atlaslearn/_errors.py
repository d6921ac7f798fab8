"""The exceptions and the warning that the package raises."""

__all__ = ["AtlasWarning", "EngineError", "InputError", "InputTypeError"]


class InputError(ValueError):
    """An argument has a bad value or shape. The message says how to mend it."""


class InputTypeError(InputError, TypeError):
    """An argument is the wrong kind of object, such as text where numbers are needed."""


class EngineError(RuntimeError):
    """The engine cannot run in this process, or met a fault of its own."""


class AtlasWarning(UserWarning):
    """A result stands, but there is a reason to look at it twice."""
