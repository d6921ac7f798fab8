"""Learn a manifold from points as an atlas of charts, and compute on it."""

import importlib
from typing import TYPE_CHECKING

from . import (
    _arguments,
    _atlas,
    _boundary,
    _dynamics,
    _errors,
    _field,
    _flow,
    _function,
    _geometry,
    _grassmann,
    _learn,
    _library,
    _manifolds,
    _object,
    _optimize,
)
from ._atlas import *
from ._boundary import *
from ._dynamics import *
from ._errors import *
from ._field import *
from ._flow import *
from ._function import *
from ._geometry import *
from ._grassmann import *
from ._learn import *
from ._manifolds import *
from ._object import *
from ._optimize import *

__version__ = _library.VERSION

__all__: list[str] = []
__all__ += _atlas.__all__
__all__ += _boundary.__all__
__all__ += _dynamics.__all__
__all__ += _errors.__all__
__all__ += _field.__all__
__all__ += _flow.__all__
__all__ += _function.__all__
__all__ += _geometry.__all__
__all__ += _grassmann.__all__
__all__ += _learn.__all__
__all__ += _manifolds.__all__
__all__ += _object.__all__
__all__ += _optimize.__all__
_arguments.complete(globals())

if TYPE_CHECKING:
    from . import datasets as datasets
    from . import pl as pl
    from . import tl as tl
else:

    def __getattr__(name: str) -> object:
        # These need optional packages, so they are imported on first use.
        if name in ("tl", "pl", "datasets"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
