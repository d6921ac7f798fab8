#!/bin/sh
# Compiles the engine, from any folder.
# Usage: build/library.sh OUTPUT [go build flags]
set -eu
command -v go >/dev/null || {
  echo "atlaslearn: building the engine needs Go 1.24 or later (https://go.dev/dl) and a C compiler" >&2
  exit 1
}
case $1 in /*) output=$1 ;; *) output=$PWD/$1 ;; esac
shift
exec go -C "$(dirname "$0")/.." run -buildvcs=false ./build/engine library "$output" "$@"
