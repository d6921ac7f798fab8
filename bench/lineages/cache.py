"""Keep the peers' trials, until the cells, the seed, the peer's version or its code change."""

import ast
import functools
import hashlib
import importlib.metadata
import pickle
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parents[1] / "build/out/lineages"


def kept(method, case, seed, work, fresh=False):
    """Return the stored result of `work`, or do it and store that."""
    key = repr([_peer(method.module), method.function, method.told, seed, _cells(case)])
    path = FOLDER / method.module / hashlib.sha256(key.encode()).hexdigest()[:24]
    if path.exists() and not fresh:
        return pickle.loads(path.read_bytes())
    result, partial = work(), path.with_suffix(".partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial.write_bytes(pickle.dumps(result))
    partial.replace(path)
    return result


def _cells(case):
    """Describe the case, too coarsely for the rounding of another thread count to show."""
    blocks = {**case.cells.obsm, **case.cells.layers}
    sizes = {
        key: f"{np.nanstd(blocks[key], dtype=float):.4g}"
        for key in ("X_pca", "velocity_pca", "velocity")
        if key in blocks
    }
    return case.name, case.cells.shape, case.roots, sizes, case.truth.uns.get("ends")


@functools.cache
def _peer(module):
    """Return a peer's versions and code, less comments and docstrings, without importing it."""
    paths, packages = [HERE / f"{module.replace('.', '/')}.py", HERE / "task.py"], []
    if "import _peers" in paths[0].read_text():
        paths.append(HERE.parent / "_peers.py")
    trees = [ast.parse(path.read_text()) for path in paths]
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = None
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "PACKAGES":
            packages = ast.literal_eval(node.value)
    return [importlib.metadata.version(name) for name in packages], [ast.dump(t) for t in trees]
