#!/bin/sh
# Compiles the engine. Every package's build goes through here.
# Usage: build/library.sh OUTPUT.so [go build flags]
set -eu
command -v go >/dev/null || {
  echo "atlaslearn: building the engine needs Go 1.24 or later (https://go.dev/dl) and a C compiler" >&2
  exit 1
}
mkdir -p "$(dirname "$1")"
output="$(cd "$(dirname "$1")" && pwd)/$(basename "$1")"
shift
cd "$(dirname "$0")/.."
# The linker runs in a folder of its own, so it needs the script's full path.
flags="-Wl,-soname,libatlaslearn.so.0 -Wl,-z,nodelete \"-Wl,--version-script=$PWD/build/exports.map\""
# Staged sources bring their dependencies, whatever the user's GOFLAGS say.
if [ -d vendor ]; then mod=vendor; else mod=readonly; fi
CGO_ENABLED=1 go build -mod=$mod -buildmode=c-shared -trimpath -buildvcs=false \
  -ldflags "-w -extldflags '$flags'" "$@" -o "$output" ./capi
rm -f "${output%.*}.h"
