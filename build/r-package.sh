#!/bin/sh
# Writes the R package's source tarball, with its help pages, its vignette and the engine's sources.
# Usage: build/r-package.sh FOLDER
set -eu
unset MAKEFLAGS # R closes the pipes that a parallel make hands down
mkdir -p "$1"
out="$(cd "$1" && pwd)"
cd "$(dirname "$0")/.."
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
package="$scratch/atlaslearn"

cp -R bindings/r "$package"
(cd "$package" && ./cleanup && rm -rf man && mkdir tools)
Rscript -e 'options(warn = 2); suppressMessages(roxygen2::roxygenise(commandArgs(TRUE)))' "$package"
diff bindings/r/NAMESPACE "$package/NAMESPACE" && diff -r bindings/r/man "$package/man" || {
  echo "NAMESPACE or the help pages in bindings/r are stale; run 'make r-help'" >&2
  exit 1
}

# As one archive, R's checks do not take the engine's files for the package's own.
go run ./build/engine stage "$scratch/engine"
tar -czf "$package/tools/engine.tar.gz" -C "$scratch/engine" .
cd "$out"
R CMD build "$package"
