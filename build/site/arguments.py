"""Gives the site's reference the shared arguments, which the package adds on import."""

import runpy
from pathlib import Path
from typing import Any

import griffe

SHARED = runpy.run_path(
    str(Path(__file__).parents[2] / "bindings/python/src/atlaslearn/_arguments.py")
)


class SharedArguments(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring:
            names = [parameter.name for parameter in func.parameters]
            text = func.docstring.value
            func.docstring.value = SHARED["completed"](text, func.path, names, str(func.returns))
