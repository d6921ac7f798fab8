#!/bin/sh
# Installs the Python package outside the checkout in each way that users do, and runs the main job.
# Usage: build/check-packages.sh UV PYTHON DIST_FOLDER
set -eu
uv=$1 python=$2 dist=$3
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH ATLASLEARN_LIBRARY

check() {
  echo "== installing from the $1"
  "$uv" venv --quiet --python "$python" "$1"
  PATH=$3 "$uv" pip install --quiet --python "$1" "atlaslearn[single-cell] @ $2"
  PATH=/nowhere "$1/bin/python" -I "$checkout/tests/main_job.py"
}

check wheel "file://$(ls "$dist"/*manylinux*.whl)" /nowhere
(export GOPROXY=off GOMODCACHE="$scratch/no-modules" && check sdist "file://$(ls "$dist"/*.tar.gz)" "$PATH")
# As on Windows, where git checks a link out as a file.
export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=core.symlinks GIT_CONFIG_VALUE_0=false
check repository "git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)#subdirectory=bindings/python" "$PATH"
