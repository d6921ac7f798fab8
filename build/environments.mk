# The Python environments and the tools. env-NAME installs build/requirements/NAME.txt.

PYTHON ?= python3
GOLANGCI_VERSION := v2.15.0
UV_VERSION := 0.13.15

UV := $(OUT)/tools/bin/uv
PYTHON_VERSION = $(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
REQUIREMENTS := $(wildcard build/requirements/*.txt)
SETS := demo test bench lint wheel macos

# $(call install,environment,requirements,pins)
install = $(UV) venv --quiet --allow-existing --python $(OUT)/tools/bin/python $(1) && \
	$(UV) pip install --quiet --python $(1) -r build/requirements/$(2).txt \
	$(addprefix -c ,$(wildcard build/requirements/$(3)-$(PYTHON_VERSION).txt))

# $(call create,environment,what conda-forge is asked for)
MICROMAMBA ?= micromamba
create = { command -v $(MICROMAMBA) >/dev/null || { echo "$(1) needs micromamba: install it first"; exit 1; }; } && \
	rm -rf $(1) && $(MICROMAMBA) create --quiet --yes --prefix $(1) --channel conda-forge $(2)

# Like pip, trust the certificates that this machine trusts.
export UV_SYSTEM_CERTS ?= true

$(UV):
	$(PYTHON) -m venv $(OUT)/tools
	$(OUT)/tools/bin/python -m pip install --quiet uv==$(UV_VERSION)

.PHONY: $(SETS:%=env-%) env-dynamo env-peers env-docs env-golangci
test-packages: $(UV)

ifndef VENV
VENV := $(OUT)/venv
$(SETS:%=env-%): env-%: $(VENV)/%.done
$(SETS:%=$(VENV)/%.done): $(VENV)/%.done: $(REQUIREMENTS) | $(UV)
	$(call install,$(VENV),$*,pins)
	touch $@
endif

ifndef DYNAMO_VENV
DYNAMO_VENV := $(OUT)/venv-dynamo
env-dynamo: $(DYNAMO_VENV)/done
$(DYNAMO_VENV)/done: $(REQUIREMENTS) | $(UV)
	$(call install,$(DYNAMO_VENV),dynamo,pins-dynamo)
	touch $@
endif

# CellRank with PETSc, and the other peers for cells, from conda-forge. Only the benchmarks need it.
# pyslingshot asks for NumPy 1, which CellRank refuses, but runs on NumPy 2.
ifndef PEERS_ENV
PEERS_ENV := $(OUT)/peers
env-peers: $(PEERS_ENV)/done
$(PEERS_ENV)/done: build/requirements/peers.yml
	$(call create,$(PEERS_ENV),--file $<)
	$(PEERS_ENV)/bin/python -m pip install --quiet --no-deps pyslingshot==0.2.0 pcurvepy2==0.2.1
	touch $@
endif

# CellRank's dependencies hold Jinja below what the site's theme needs.
DOCS_VENV := $(OUT)/venv-docs
env-docs: $(DOCS_VENV)/done
$(DOCS_VENV)/done: build/requirements/docs.txt | $(UV)
	$(call install,$(DOCS_VENV),docs,none)
	touch $@

ifndef GOLANGCI
GOLANGCI := $(OUT)/golangci-$(GOLANGCI_VERSION)/golangci-lint
env-golangci: $(GOLANGCI)
$(GOLANGCI):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
endif
