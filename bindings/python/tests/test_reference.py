"""Every public argument and result is described."""

import importlib
import inspect
import re

import pytest

from atlaslearn._arguments import describes, public_functions

MODULES = ["", ".tl", ".pl", ".datasets", ".sklearn", ".pymanopt"]


def lacking(function, text):
    signature = inspect.signature(function)
    names = set(signature.parameters) - {"self", "cls"}
    yield from (name for name in sorted(names) if not describes(text, name))
    if str(signature.return_annotation) != "None" and not re.search(r"\b[Rr]eturns?\b", text):
        yield "its result"


@pytest.mark.parametrize("name", MODULES)
def test_docstrings_are_whole(name):
    if name == ".pymanopt":
        pytest.importorskip("pymanopt")
    module = importlib.import_module("atlaslearn" + name)
    texts = {f: inspect.cleandoc(f.__doc__ or "") for f in public_functions(vars(module))}
    for value in (getattr(module, name) for name in module.__all__):
        # A data class describes its fields beside them.
        own = inspect.isclass(value) and "__init__" in vars(value)
        if own and not hasattr(value, "__dataclass_fields__"):
            parts = value.__doc__, value.__init__.__doc__
            texts[value.__init__] = "\n".join(inspect.cleandoc(part or "") for part in parts)
    faults = {f.__qualname__: list(lacking(f, text)) for f, text in texts.items()}
    assert {name: what for name, what in faults.items() if what} == {}
    assert faults
