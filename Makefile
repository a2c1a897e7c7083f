# Each target sets up what it needs in .venv. Only Python 3.11 or later is required.
PYTHON ?= python3
VENV ?= .venv
RELEASE := e45c619
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: forecast test lint protos bench

forecast: $(VENV)/installed
	@$(BIN)/oilcast forecast --plan examples/budget.toml --chart forecast.png

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup $(PYTEST_ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/buf lint protos
	$(BIN)/buf format --diff --exit-code protos

protos: $(VENV)/installed-dev
	$(BIN)/python protos/generate.py

bench: $(VENV)/installed-dev $(VENV)/peers/installed $(VENV)/release/installed
	OILCAST_BENCH_PEER_PYTHON=$(VENV)/peers/bin/python \
	OILCAST_BENCH_RELEASE_PYTHON=$(abspath $(VENV))/release/bin/python \
	$(BIN)/python -m benchmarks $(BENCH_ARGS)

# The last release, to time against. This needs the repository's history.
$(VENV)/release/installed: | $(BIN)/python
	$(PYTHON) -m venv $(VENV)/release
	git archive --prefix source/ --output $(VENV)/release/source.tar $(RELEASE)
	tar -xf $(VENV)/release/source.tar -C $(VENV)/release
	cd $(VENV)/release && bin/python -m pip install --quiet --constraint source/constraints.txt ./source
	@touch $@

# statsforecast needs an older pandas, so it gets an environment of its own.
$(VENV)/peers/installed: | $(BIN)/python
	$(PYTHON) -m venv $(VENV)/peers
	$(VENV)/peers/bin/python -m pip install --quiet statsforecast
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing oilcast into $(VENV)" >&2
	@$(INSTALL) . >&2
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/installed
