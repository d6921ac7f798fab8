# Each target sets up what it needs, under build/out/. It takes Go, a C compiler and Python.
#
#   make demo [DATA=cells.h5ad]   the whole analysis of some cells, as pictures
#   make test                     every suite: Go, C, Python, the docs and R
#   make test-levels              the Go suite and Python's numerical tests at each lower kernel level
#   make lint                     the linters and the type checker
#   make docs                     the manual as a site, in build/out/site
#   make pictures                 redraw those of the manual; it needs the R package, and ATLASLEARN_DATA
#   make bench [ARGS=--quick]     each benchmark beside its peer
#   make bench-lineages [QUICK=1] ends, fates and order with the labels hidden, beside the peers
#   make paper                    the paper's experiments
#   make install [PREFIX=...]     the C library, its header and its pkg-config file
#   make wheel                    a manylinux wheel and an sdist, in build/out/dist
#   make fuzz [FUZZTIME=10m]      each fuzz target
#   make names                    rewrite the list of public names after adding one
#
# build/platforms.mk has the targets for arm64, Windows and macOS, build/r.mk those for R, and
# build/versions.mk those for the newest and oldest releases, and for conda.
# VENV, DYNAMO_VENV and PEERS_ENV name ready environments, which are used as they are.
# The benchmarks also take micromamba.

OUT := $(CURDIR)/build/out
VERSION := $(shell sed -n 's/^.define ATL_VERSION "\(.*\)"/\1/p' include/atlaslearn.h)
ifeq ($(shell uname -s),Darwin)
LIBRARY := libatlaslearn.dylib
SONAME := libatlaslearn.0.dylib
VERSIONED := libatlaslearn.$(VERSION).dylib
else
LIBRARY := libatlaslearn.so
SONAME := libatlaslearn.so.0
VERSIONED := libatlaslearn.so.$(VERSION)
endif
PREFIX ?= /usr/local
FUZZTIME ?= 10m
TESTS ?= bindings/python/tests tests

.PHONY: library demo docs pictures installed test test-go test-arrow test-c test-python test-dynamo test-levels test-race test-noasm \
	test-asan test-packages lint lint-go lint-python bench bench-lineages paper install wheel fuzz names \
	ci-setup clean

# Go's own cache decides what to rebuild. The empty module keeps ./... out of build/out.
library: $(OUT)/go.mod
	build/library.sh $(OUT)/$(LIBRARY)

$(OUT)/go.mod:
	mkdir -p $(OUT) && touch $@

include build/environments.mk
include build/c.mk
include build/platforms.mk

export PYTHONPATH := $(CURDIR)/bindings/python/src$(if $(PYTHONPATH),:$(PYTHONPATH))
PYTEST = -m pytest -c bindings/python/pyproject.toml --rootdir . -o cache_dir=$(OUT)/pytest

demo: library env-demo
	$(VENV)/bin/python examples/demo.py $(if $(DATA),"$(DATA)") $(ARGS)

docs: env-docs $(OUT)/go.mod
	$(DOCS_VENV)/bin/mkdocs build --strict --config-file build/site/mkdocs.yml --site-dir $(OUT)/site
	@echo "open $(OUT)/site/index.html"

# The tutorials save their own pictures. A palette makes a file a third of the size.
pictures: library env-test
	cd docs/images && $(VENV)/bin/python ../../build/site/picture.py "$(ATLASLEARN_DATA)/pancreas_pca.h5ad"
	cd docs/images && for page in cells images; do \
		sed -n '/^```python/,/^```$$/{/^```/!p}' ../tutorial-$$page.md | MPLBACKEND=Agg $(VENV)/bin/python -; done
	cd docs/images && sed -n '/^```r/,/^```$$/{/^```/!p}' ../tutorial-seurat.md | Rscript -
	cd docs/images && $(VENV)/bin/python -c 'import sys; from PIL import Image; \
		[Image.open(f).convert("RGB").quantize(method=1).save(f) for f in sys.argv[1:]]' $$(ls *.png | grep -v ^paper)

test: test-go test-arrow test-c test-python

# The kernel level is read before a test starts, so Go's cache of results cannot see it.
test-go: $(OUT)/go.mod
	go test -count=1 ./...

test-arrow:
	go -C atlasarrow test ./...

# The manual's blocks run on the package as users get it.
installed: library env-test $(UV)
	rm -rf $(OUT)/installed
	$(UV) pip install --quiet --python $(VENV)/bin/python --no-deps --no-cache --target $(OUT)/installed ./bindings/python

test-python: library env-test $(if $(filter tests,$(TESTS)),installed)
	ATLASLEARN_INSTALLED=$(OUT)/installed $(VENV)/bin/python $(PYTEST) -m "not dynamo" $(TESTS) $(ARGS)

# Only the files that hold such tests can be imported in dynamo's environment.
test-dynamo: library env-dynamo
	$(DYNAMO_VENV)/bin/python $(PYTEST) -m dynamo $$(grep -rl --include='*.py' mark.dynamo bindings/python/tests)

test-levels: library env-test
	levels=$$(go run ./tests/lowerlevels) && $(MAKE) -o library library $$(echo $$levels | sed 's/[^ ][^ ]*/test-level-&/g')

# The other files test the docs, containers and hosts. They run no kernel that these do not, and slowly in pure Go.
EVERY_LEVEL = tests/test_saved_models.py \
	$(patsubst %,bindings/python/tests/test_%.py,boundary dimension flow functions geometry grassmann learn optimize soft surface)

test-level-%:
	ATLASLEARN_SIMD=$* $(MAKE) -o library test-go test-python TESTS="$(EVERY_LEVEL)"

test-race: $(OUT)/go.mod
	go test -race -short ./...

test-noasm: $(OUT)/go.mod
	go test -tags noasm -short ./...

test-packages: wheel
	build/check-packages.sh $(UV) $(VENV)/bin/python $(OUT)/dist

lint: lint-go lint-python

lint-go: $(OUT)/go.mod env-golangci
	$(GOLANGCI) run --build-tags faults ./...
	go mod tidy -diff
	cd atlasarrow && $(GOLANGCI) run ./... && go mod tidy -diff

lint-python: env-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	cd bindings/python && $(VENV)/bin/mypy --cache-dir $(OUT)/mypy src
	cd bindings/python && $(VENV)/bin/mypy --cache-dir $(OUT)/mypy-windows --platform win32 src

# A case that imports dynamo or _peers runs in that environment. One failed case does not hide the rest.
bench: library env-bench env-dynamo env-peers
	@failed=; for case in $(filter-out bench/harness.py bench/_%,$(wildcard bench/*.py)); do \
		if grep -q '^ *import dynamo' $$case; then venv=$(DYNAMO_VENV); \
		elif grep -q '^ *import _peers' $$case; then venv=$(PEERS_ENV); else venv=$(VENV); fi; \
		$$venv/bin/python $$case $(ARGS) || failed="$$failed $$case"; \
	done; test -z "$$failed" || { echo "failed:$$failed"; exit 1; }

# The peers' answers are kept in build/out/lineages, so a second run costs only ours.
bench-lineages: library env-peers
	$(PEERS_ENV)/bin/python bench/lineages/run.py $(if $(QUICK),--quick) $(ARGS)

paper: library env-test
	$(VENV)/bin/python bench/paper/run.py $(ARGS)

# The wheel is built from the sdist, which proves that the sdist builds alone. Zig's compiler
# links it to glibc 2.17, so that it runs on the old systems that clusters have.
wheel: env-wheel
	rm -rf $(OUT)/dist
	CC="$(VENV)/bin/python -m ziglang cc -target $$(uname -m)-linux-gnu.2.17" \
		$(VENV)/bin/python -m build --outdir $(OUT)/dist bindings/python
	PATH="$(VENV)/bin:$$PATH" auditwheel repair --plat manylinux_2_17_$$(uname -m) --wheel-dir $(OUT)/dist $(OUT)/dist/*-linux_*.whl
	rm $(OUT)/dist/*-linux_*.whl

fuzz: $(OUT)/go.mod
	@set -e; grep -ro --include='*_test.go' '^func Fuzz[A-Za-z]*' atlas internal learn manifolds | \
	while IFS=': ' read -r file _ name; do \
		echo "$$file: $$name"; \
		go test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x ./$$(dirname $$file); \
	done

names: env-test
	$(VENV)/bin/python tests/public_names.py > $(OUT)/names && mv $(OUT)/names tests/public_names.txt

ci-setup: library env-golangci env-test env-lint env-wheel env-docs env-dynamo

clean:
	rm -rf $(OUT)

-include build/r.mk
include build/versions.mk
