#!/bin/sh
# Prints the licences of everything that is linked into the library.
set -eu
cd "$(dirname "$0")/.."
cat LICENSE
go list -buildvcs=false -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./capi | sort -u |
  while read -r module folder; do
    printf '\n==== %s ====\n\n' "$module"
    cat "${folder:-vendor/$module}/LICENSE"
  done
printf '\nThe Go runtime and standard library are under the same licence as golang.org/x/sys.\n'
