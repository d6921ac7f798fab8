"""Imports run one way: internal <- atlas <- manifolds, learn <- capi."""

import subprocess
from pathlib import Path

MAY_IMPORT = {
    "internal": {"internal"},
    "atlas": {"internal", "atlas"},
    "manifolds": {"internal", "atlas", "manifolds"},
    "learn": {"internal", "atlas", "learn"},
    "capi": {"internal", "atlas", "manifolds", "learn", "C"},
}


def layer(package):
    return package.removeprefix("atlaslearn/").split("/")[0]


def test_imports_run_one_way():
    listing = subprocess.check_output(
        ["go", "list", "-f", '{{.ImportPath}} {{join .Imports " "}}']
        + [f"./{name}/..." for name in MAY_IMPORT],
        cwd=Path(__file__).parents[1],
        text=True,
    )
    edges = [
        (package, imported)
        for package, *imports in map(str.split, listing.splitlines())
        for imported in imports
        if imported == "C" or imported.startswith("atlaslearn/")
    ]
    assert ("atlaslearn/capi", "atlaslearn/atlas") in edges
    assert [(a, b) for a, b in edges if layer(b) not in MAY_IMPORT[layer(a)]] == []
