PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test bounds-test check system-test stubs clean

demo: $(VENV)/installed  ## Plan an example network, and write its report
	mkdir -p build
	$(BIN)/meshwright solve examples/iberia-leased.json --restoration stub-release \
		--failures links,nodes --output build/design.json
	$(BIN)/meshwright report examples/iberia-leased.json build/design.json --output build/report.html

test: $(VENV)/installed-test  ## The tests that need nothing but Python
	$(BIN)/python -c "from meshwright.planning.precompiling import compile_once; compile_once()"
	$(BIN)/pytest --quiet --numprocesses=2 --dist=loadfile --ignore=tests/system

bounds-test: $(VENV)/installed-test  ## The kernels' tests, compiled anew with bounds checks
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --quiet tests/pricing

check: $(VENV)/installed-dev  ## Style, types, layers, protos and stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy clients/python/meshwright_client scripts
	$(BIN)/lint-imports
	$(BIN)/buf lint
	scripts/check_breaking.sh
	$(BIN)/python scripts/generate_stubs.py --check

system-test: $(VENV)/installed-dev  ## Needs the packages that .ci/run installs
	$(BIN)/pytest --quiet --numprocesses=2 --dist=loadfile tests/system

stubs: $(VENV)/installed-dev  ## After a change to proto/
	$(BIN)/python scripts/generate_stubs.py --all

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	$(BIN)/pip install --quiet --no-deps pyNTM==5.0.0  # It pins a networkx older than ours.
	touch $@ $(VENV)/installed
