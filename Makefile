PYTHON ?= python3
BIN := .venv/bin

# A worker for each core, with one thread each. A file's tests stay on one worker, since they share cached stages.
WORKERS ?= auto
PYTEST := SKYSHARE_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest \
	--numprocesses=$(WORKERS) --maxprocesses=4 --dist=loadfile --no-loadscope-reorder

.PHONY: run test quick kernels lint bench lowest

run: .venv/.installed
	$(BIN)/skyshare serve $(ARGS)

test: kernels
	$(PYTEST) $(ARGS)

quick: kernels
	$(PYTEST) -m "not slow" --ignore=tests/browser $(ARGS)

kernels: .venv/.installed-dev
	$(BIN)/python -m tests.compile_kernels

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed-dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

# The tests again, on the oldest version of each dependency that pyproject.toml allows. Use the oldest Python too.
LOWEST ?= build/lowest
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --disable-pip-version-check uv
	$(LOWEST)/bin/uv pip install --python $(LOWEST) -e '.[dev]'
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --upgrade --only-binary :all: --resolution lowest-direct \
		-r pyproject.toml --extra cluster
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(subst $(BIN),$(LOWEST)/bin,$(PYTEST)) -m "not slow" $(ARGS)

$(BIN)/pip:
	@$(PYTHON) scripts/check_platform.py
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check -e .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check -e '.[dev]'
	@touch $@ .venv/.installed
