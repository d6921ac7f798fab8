"""Compiles the engine into the wheel, and stages its sources into the sdist."""

import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class EngineHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = Path(self.root).resolve()
        staged = package / "engine"
        engine = staged if staged.is_dir() else package.parents[1]
        if version == "editable":  # the package finds a checkout's library by itself
            _run(engine, "library.sh", engine / "build/out/libatlaslearn.so")
            return
        self._scratch = Path(tempfile.mkdtemp())
        files = build_data["force_include"]
        if self.target_name == "sdist":
            if engine != staged:
                _run(engine, "stage.sh", self._scratch)
            files[str(staged if engine == staged else self._scratch)] = "engine"
            return
        _run(engine, "library.sh", self._scratch / "libatlaslearn.so")
        (self._scratch / "LICENSES.txt").write_bytes(_run(engine, "licenses.sh"))
        for path in (*self._scratch.iterdir(), engine / "include/atlaslearn.h"):
            files[str(path)] = f"atlaslearn/{path.name}"
        # cffi loads the library at run time, so one wheel serves every Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            shutil.rmtree(self._scratch)


def _run(engine: Path, script: str, *arguments: Path) -> bytes:
    return subprocess.check_output(["sh", engine / "build" / script, *arguments])
