# The R package.
#
#   make r-package     its source tarball, in build/out
#   make test-r        R CMD check of that, lintr, the manual's R blocks, and R beside Python and C
#   make r-help        rewrite NAMESPACE and the help pages from the comments

R_TARBALL := $(OUT)/atlaslearn_$(VERSION).tar.gz
R_LIBRARY := $(OUT)/r-check/atlaslearn.Rcheck
WITH_R_PACKAGE = R_LIBS="$(R_LIBRARY)$${R_LIBS:+:$$R_LIBS}"

.PHONY: env-r r-package r-help test-r test-r-if-possible

env-r:
	build/r-setup.sh

r-package: $(OUT)/go.mod
	-@build/r-setup.sh
	build/r-package.sh $(OUT)

r-help: env-r
	Rscript -e 'roxygen2::roxygenise("bindings/r")'

# lintr comes after the check, for it looks names up in the installed package.
test-r: r-package library env-test
	build/r-check.sh $(R_TARBALL) $(OUT)/r-check
	$(CC) -std=gnu99 $(STRICT) -fsyntax-only -Iinclude $$(R CMD config --cppflags) bindings/r/src/*.c
	$(WITH_R_PACKAGE) Rscript bindings/r/checks/lint.R
	$(WITH_R_PACKAGE) $(VENV)/bin/python $(PYTEST) bindings/r/checks

# The nested make finds these two done, and so does not race the other suites for them.
test-r-if-possible: library env-test
	@if build/r-setup.sh; then $(MAKE) -o library test-r; \
	else echo "left out: the whole R suite, for want of the above"; test -z "$${CI:-}"; fi

test: test-r-if-possible
ci-setup: env-r
