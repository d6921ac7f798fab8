"""Real image patches, which the paper's Klein bottle models."""

import subprocess
import sys
from pathlib import Path

import harness

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/image_patches.py"


def run(args):
    data, picture = harness.data("image_patches.npy"), args.figures / "image_patches.png"
    subprocess.run([sys.executable, EXAMPLE, data, "--out", picture], check=True)
