#!/bin/sh
# Makes sure of R and the packages that the R suite needs, installing them where it can: as root,
# on Debian. Otherwise it fails, saying what is missing.
set -eu
missing() {
  command -v Rscript >/dev/null || { echo R; return; }
  for program in pandoc qpdf make checkbashisms; do command -v $program >/dev/null || echo $program; done
  Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' \
    ggplot2 jsonlite knitr lintr Matrix rmarkdown roxygen2 Seurat SingleCellExperiment testthat
}

[ -n "$(missing)" ] || exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
  "$(dirname "$0")/apt.sh" devscripts pandoc qpdf r-base-core r-base-dev r-bioc-singlecellexperiment \
    r-cran-ggplot2 r-cran-jsonlite r-cran-knitr r-cran-lintr r-cran-matrix r-cran-rmarkdown \
    r-cran-roxygen2 r-cran-seurat r-cran-testthat
fi
absent="$(missing | tr '\n' ' ')"
[ -z "$absent" ] || { echo "not installed: $absent" >&2; exit 1; }
