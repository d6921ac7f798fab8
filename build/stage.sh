#!/bin/sh
# Copies what build/library.sh needs into a folder, with the Go dependencies
# vendored, so that a source package builds alone and offline.
# Usage: build/stage.sh FOLDER
set -eu
mkdir -p "$1"
target="$(cd "$1" && pwd)"
cd "$(dirname "$0")/.."
tar -chf - --exclude='*_test.go' --exclude=testdata --exclude=faults.go \
  LICENSE go.mod go.sum atlas capi include internal learn manifolds \
  build/library.sh build/licenses.sh build/exports.map | tar -xf - -C "$target"
cd "$target"
go mod vendor
