"""Prints every public Go, C, Python and R name. `make names` writes them to public_names.txt."""

import importlib
import inspect
import pkgutil
import re
import subprocess
from pathlib import Path

import atlaslearn

ROOT = Path(__file__).parents[1]


def go_names():
    def go(*arguments):
        # Arrow's module sees the engine's too.
        found = subprocess.check_output(["go", *arguments], cwd=ROOT / "atlasarrow", text=True)
        return found.splitlines()

    folders = ("atlas", "atlasarrow", "learn", "manifolds")
    packages = go("list", *(f"atlaslearn/{folder}/..." for folder in folders))
    return go("run", "atlaslearn/tests/gonames", *(p for p in packages if "/internal" not in p))


def c_declarations():
    text = (ROOT / "include/atlaslearn.h").read_text()
    text = re.sub(r"/\*.*?\*/|#ifdef __cplusplus.*?#endif|#[^\n]*", " ", text, flags=re.DOTALL)
    declarations = re.findall(r"(?:[^;{]|\{[^}]*\})+;", text)
    return [" ".join(declaration.split()) for declaration in declarations]


def _describe(name, value):
    if not inspect.isfunction(value) and not inspect.ismethod(value):
        return name
    signature = inspect.signature(value)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def _own_members(cls):
    """The members that this package defines, without those of other packages' base classes."""
    for base in cls.__mro__:
        if base.__module__.startswith("atlaslearn"):
            for member in {*vars(base), *inspect.get_annotations(base)}:
                if not member.startswith("_") or member in ("__init__", "__call__"):
                    yield member


def python_names():
    public = [m.name for m in pkgutil.iter_modules(atlaslearn.__path__) if m.name[0] != "_"]
    for module in [atlaslearn, *(importlib.import_module(f"atlaslearn.{name}") for name in public)]:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield _describe(path, value)
            if inspect.isclass(value):
                for member in _own_members(value):
                    yield _describe(f"{path}.{member}", getattr(value, member, None))


def r_names():
    for namespace in ROOT.glob("bindings/r/NAMESPACE"):
        yield from re.findall(r"^(?:export|S3method)\(.*\)", namespace.read_text(), re.MULTILINE)


def public_names():
    lists = {"go": go_names, "c": c_declarations, "python": python_names, "r": r_names}
    return sorted({f"{language} {name}" for language, names in lists.items() for name in names()})


if __name__ == "__main__":
    print(*public_names(), sep="\n")
