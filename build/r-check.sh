#!/bin/sh
# Checks the R tarball as CRAN does, but away from the checkout and offline: it installs, and its examples, vignette
# and tests run. Leaves it installed in FOLDER/atlaslearn.Rcheck.
# Usage: build/r-check.sh TARBALL FOLDER
set -eu
rm -rf "$2"
mkdir -p "$2/repository/src/contrib"
cd "$2"
# The check looks for cyclic dependencies in a repository, which this empty one stands for.
touch repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$PWD/repository'))" > profile.R
# R closes the pipes that a parallel make hands down.
unset ATLASLEARN_LIBRARY MAKEFLAGS
R_PROFILE_USER="$PWD/profile.R" GOPROXY=off _R_CHECK_TESTS_NLINES_=0 \
  _R_CHECK_VIGNETTES_SKIP_RUN_MAYBE_=true _R_CHECK_CRAN_INCOMING_REMOTE_=false \
  _R_CHECK_SYSTEM_CLOCK_=false R CMD check --as-cran --no-manual "$1"
sed -n '/^> test_check/,/^>/p' atlaslearn.Rcheck/tests/testthat.Rout
! grep -E '^Status:.*(ERROR|WARNING)' atlaslearn.Rcheck/00check.log
