PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP = -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

KERNELS := $(shell find src -name '_[a-z]*.py' -o -name '*.pxd')

.PHONY: demo serve test lint bench sanitize wheel clean

demo: $(VENV)/installed
	$(BIN)/oddsway plan example --from "Orchard Lane" --to Airport --arrive-by 08:45
	@echo
	$(BIN)/oddsway board examples/ferries.csv --from Mainland --to "Far Isle"
	@echo
	$(BIN)/oddsway flow examples/backbone.csv --from Lisbon --to Warsaw --amount 8 --undirected
	@echo
	$(BIN)/oddsway cycle examples/dataflow.csv

serve: $(VENV)/installed
	$(BIN)/oddsway serve example --open

test: $(VENV)/installed $(VENV)/tools
	$(BIN)/pytest --quiet --numprocesses auto

lint: $(VENV)/installed $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs g++, LEMON and Boost (on Debian: liblemon-dev libboost-graph-dev). RACES picks some of them.
bench: $(VENV)/installed
	$(BIN)/python $(PIP) cafein ortools psutil pynigiri
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m benchmarks $(RACES)

# A second copy of the package, with bounds checks, AddressSanitizer and UndefinedBehaviorSanitizer (GCC).
sanitize: $(VENV)/installed $(VENV)/tools
	ODDSWAY_SANITIZE=1 $(BIN)/python setup.py --quiet build --build-lib build/sanitized --build-temp build/sanitized-objects
	PYTHONPATH="$(CURDIR)/build/sanitized" ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
	$(BIN)/pytest --quiet --numprocesses auto tests --ignore tests/views --ignore tests/web --ignore tests/test_packaging.py

# Builds the sdist, and from it a manylinux wheel for this Python and processor. Both go to dist/.
# The kernels link only the C library, so auditwheel has nothing to patch.
wheel: $(VENV)/builders
	$(BIN)/python $(PIP) auditwheel build
	rm -rf build/wheel
	$(BIN)/python -m build --no-isolation --outdir build/wheel
	$(BIN)/auditwheel repair --patcher none --wheel-dir dist build/wheel/*.whl
	mv build/wheel/*.tar.gz dist

clean:
	rm -rf $(VENV) build dist src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/builders: constraints.txt | $(BIN)/python
	$(BIN)/python $(PIP) Cython setuptools
	@touch $@

$(VENV)/compiled: setup.py $(KERNELS) $(VENV)/builders
	@echo "Compiling the kernels. The first time takes a minute or two."
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

# pip finds the kernels compiled already; it would show no progress if it compiled them itself.
# It would also byte-compile on one core, and the dependencies' own tests too.
$(VENV)/installed: pyproject.toml constraints.txt | $(VENV)/compiled
	@echo "Installing oddsway and its dependencies into $(VENV)."
	$(BIN)/python $(PIP) --no-compile --no-build-isolation --editable .
	$(BIN)/python -m compileall -q -j0 -x '/site-packages/.*/tests/' src $(VENV)/lib
	@touch $@

$(VENV)/tools: requirements-dev.txt constraints.txt | $(VENV)/builders
	$(BIN)/python $(PIP) --requirement requirements-dev.txt
	@touch $@
