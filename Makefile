PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed-package
WITH_TOOLS := .venv/.installed-tools

.PHONY: demo test test-slow lint

# Its install compiles no bytecode, so Python must keep what it compiles on import.
demo: $(INSTALLED)
	PYTHONDONTWRITEBYTECODE= $(BIN)/tailwatch demo

# Two workers fill two cores, so OpenBLAS's own threads would only get in their way. Kept bytecode
# spares each worker and subprocess compiling Tailwatch again. tests/conftest.py makes the groups.
test: $(WITH_TOOLS)
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest -q -n 2 --dist loadgroup --no-loadscope-reorder

# Real processes: the scheduler, kills, Dask, installs and the manual's examples.
test-slow: $(WITH_TOOLS)
	$(BIN)/pytest -q -m slow

lint: $(WITH_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Tailwatch needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/pip
	@echo "Installing Tailwatch into .venv."
	@$(BIN)/python scripts/install.py
	@touch $@

$(WITH_TOOLS): pyproject.toml | $(BIN)/pip
	@echo "Installing Tailwatch, its extras and the tools for tests into .venv."
	@$(BIN)/python scripts/install.py dev,postgres,dask,calendars
	@touch $@ $(INSTALLED)
