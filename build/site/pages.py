"""Adds to the site the pages that docs/ lacks: the README, and the Python reference."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
REFERENCES = {
    "atlaslearn": ("Python: atlases", ["atlaslearn"]),
    "tl": ("Python: tools for cells", ["atlaslearn.tl", "atlaslearn.datasets"]),
    "pl": ("Python: plots", ["atlaslearn.pl"]),
    "adapters": ("Python: scikit-learn, pymanopt", ["atlaslearn.sklearn", "atlaslearn.pymanopt"]),
}
# The manual links to these beside docs/, and a browser shows them as text.
SOURCES = ["LICENSE", "include/atlaslearn.h", "examples/c/trajectory.c"]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {"index.md": (ROOT / "README.md").read_text().replace("](docs/", "](")}
    for name, (title, modules) in REFERENCES.items():
        pages[f"reference-{name}.md"] = "\n\n".join([f"# {title}", *(f"::: {m}" for m in modules)])
    pages |= {f"{source}.txt": (ROOT / source).read_text() for source in SOURCES}
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return re.sub(rf"\]\((?:\.\./)?({'|'.join(SOURCES)})\)", r"](\1.txt)", markdown)
