"""Compiles the engine into the wheel, and stages its sources into the sdist."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"win32": "atlaslearn.dll", "darwin": "libatlaslearn.dylib"}.get(
    sys.platform, "libatlaslearn.so"
)
# Go 1.25 and later need this, whatever Python was built for.
OLDEST_MACOS = "12.0"


class EngineHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = Path(self.root).resolve()
        staged = package / "engine"
        engine = staged if staged.is_dir() else package.parents[1]
        if sys.platform == "darwin":
            os.environ.setdefault("MACOSX_DEPLOYMENT_TARGET", OLDEST_MACOS)
        if version == "editable":  # the package finds a checkout's library by itself
            _run(engine, "library", engine / "build/out" / LIBRARY)
            return
        self._scratch = Path(tempfile.mkdtemp())
        files = build_data["force_include"]
        if self.target_name == "sdist":
            if engine != staged:
                _run(engine, "stage", self._scratch)
            files[str(staged if engine == staged else self._scratch)] = "engine"
            return
        _run(engine, "library", self._scratch / LIBRARY)
        _run(engine, "licenses", self._scratch / "LICENSES.txt")
        for path in (*self._scratch.iterdir(), engine / "include/atlaslearn.h"):
            files[str(path)] = f"atlaslearn/{path.name}"
        # cffi loads the library at run time, so one wheel serves every Python.
        build_data.update(pure_python=False, tag=f"py3-none-{_platform_tag()}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            shutil.rmtree(self._scratch)


def _platform_tag() -> str:
    name = sysconfig.get_platform()
    if sys.platform == "darwin":  # a universal Python would claim both processors
        major = os.environ["MACOSX_DEPLOYMENT_TARGET"].split(".")[0]
        name = f"macosx-{major}.0-{platform.machine()}"
    return name.replace("-", "_").replace(".", "_")


def _run(engine: Path, job: str, output: Path) -> None:
    go = shutil.which("go")
    if go is None:
        raise RuntimeError(
            "building atlaslearn needs Go 1.24 or later (https://go.dev/dl) and a C compiler"
        )
    # Go follows Python's processor, which under Rosetta is not the machine's.
    target = {"x86_64": "darwin/amd64", "arm64": "darwin/arm64"}.get(platform.machine(), "")
    env = {"ATLASLEARN_TARGET": target if sys.platform == "darwin" else "", **os.environ}
    command = [go, "run", "-buildvcs=false", "./build/engine", job, str(output)]
    subprocess.run(command, cwd=engine, env=env, check=True)
