"""What is public has been released, and changes only on purpose."""

import re
import subprocess

from public_names import ROOT, c_declarations, public_names


def test_names_match_the_checked_list():
    listed = set((ROOT / "tests/public_names.txt").read_text().splitlines())
    found = set(public_names())
    assert sorted(listed - found) == [], "these were changed or removed, which breaks users"
    assert sorted(found - listed) == [], "these are new: run `make names` if they are meant"


def test_the_library_exports_what_the_header_declares_and_no_more():
    declared = set(re.findall(r"\b(atl_\w+)\(", " ".join(c_declarations())))
    table = subprocess.check_output(
        ["nm", "--dynamic", "--defined-only", ROOT / "build/out/libatlaslearn.so"], text=True
    )
    assert {line.split()[-1] for line in table.splitlines()} == declared
