"""The manual's Python blocks and the examples run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
MANUAL = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
PAGES = [page for page in MANUAL if BLOCK.search(page.read_text())]
DATA = os.environ.get("ATLASLEARN_DATA", "")
# `make test` names a folder that the package is installed in.
PATH = os.environ.get("ATLASLEARN_INSTALLED") or os.environ.get("PYTHONPATH", "")
PLAIN = {name: value for name, value in os.environ.items() if name != "ATLASLEARN_DATA"}
ARGUMENTS = {
    "hematopoiesis.py": [Path(DATA, "pancreas_pca.h5ad").resolve(), "--start", "Ngn3 high EP"],
    "image_patches.py": [Path(DATA, "image_patches.npy").resolve()],
}


def run(folder, script, *arguments):
    if arguments and not DATA:
        pytest.skip("needs real data: set ATLASLEARN_DATA to its folder")
    done = subprocess.run(
        [sys.executable, script, *arguments],
        cwd=folder,
        env={**PLAIN, "MPLBACKEND": "Agg", "PYTHONPATH": PATH},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    text, source = page.read_text(), ""
    for block in BLOCK.finditer(text):
        # Blank lines stand for the prose, so that a traceback gives the page's line numbers.
        source += "\n" * (text.count("\n", 0, block.start(1)) - source.count("\n")) + block[1]
    script = tmp_path / f"{page.stem}_page.py"
    script.write_text(source)
    run(tmp_path, script)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(example, tmp_path):
    run(tmp_path, example, *ARGUMENTS.get(example.name, []))


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_prose_is_wrapped(page):
    prose = re.sub(r"^```.*?^```|^[|!].*?$", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    assert [line for line in prose.splitlines() if len(line) > 100] == []
