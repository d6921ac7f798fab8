"""Runs a script in a Python of its own, for tests that could take their process down."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import atlaslearn

_PRELUDE = """
import os, re, signal, threading, time
import numpy as np
import atlaslearn as al
import shapes

def resident(field="VmRSS"):
    with open("/proc/self/status") as status:
        return int(re.search(field + r":\\s*(\\d+)", status.read())[1]) / 1024
"""


def run_python(script, status=0, **environment):
    """Return what the script prints. It has np, al, shapes, and resident() in MB."""
    folders = Path(__file__).parent, Path(atlaslearn.__file__).parents[1]
    done = subprocess.run(
        [sys.executable, "-c", _PRELUDE + textwrap.dedent(script)],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders)), **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status, done.stderr
    return done.stdout
