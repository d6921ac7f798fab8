"""The manual's blocks and the examples run."""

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


def framed(language, frame):
    """Yield each block of a language as a whole program."""
    text = "".join(page.read_text() for page in MANUAL)
    blocks = re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert blocks
    before, _, after = (ROOT / "tests/manual" / frame).read_text().rpartition("BLOCK")
    return (before + block + after for block in blocks)


def test_c_blocks(tmp_path):
    (library,) = (ROOT / "build/out").glob("libatlaslearn.*")
    for name in "libatlaslearn.so.0", "libatlaslearn.0.dylib":
        (tmp_path / name).symlink_to(library)
    for program in framed("c", "frame.c"):
        (tmp_path / "block.c").write_text(program)
        flags = [f"-I{ROOT}/include", library, f"-Wl,-rpath,{tmp_path}"]
        subprocess.run(["cc", "block.c", *flags], cwd=tmp_path, check=True)
        done = subprocess.run(["./a.out"], cwd=tmp_path, capture_output=True, check=True)
        assert not done.stderr


def test_go_blocks(tmp_path):
    for program in framed("go", "frame.go.txt"):
        (tmp_path / "block.go").write_text(program)
        subprocess.run(["go", "run", tmp_path / "block.go"], cwd=ROOT / "atlasarrow", check=True)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(example, tmp_path):
    run(tmp_path, example, *ARGUMENTS.get(example.name, []))


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_prose_is_wrapped(page):
    prose = re.sub(r"^```.*?^```|^[|!].*?$", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    assert [line for line in prose.splitlines() if len(line) > 100] == []
