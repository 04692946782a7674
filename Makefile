PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The pinned versions are those that the tests passed with, on Python 3.11.
PINS = $(if $(filter 3.11,$(shell $(BIN)/python -V | cut -d' ' -f2 | cut -d. -f1,2)),-c constraints.txt)

.PHONY: install demo test lint bench soak pictures constraints

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/cablelife demo

test: .venv/.dev lint
	@sh .ci/system-packages
	$(BIN)/pytest --numprocesses 4 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	@sh .ci/system-packages
	$(INSTALL) $(PINS) -e '.[bench]'
	$(BIN)/python -m tests.benchmarks $(ROWS)

soak: .venv/.dev
	@sh .ci/system-packages
	$(BIN)/python -m tests.soaks.kill_soak
	$(BIN)/python -m tests.soaks.erase_soak
	$(BIN)/python -m tests.soaks.estate
	$(BIN)/python -m tests.soaks.twenty_years

pictures: .venv/.dev
	@sh .ci/system-packages
	$(BIN)/python -m tests.pictures

constraints: .venv/.dev
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cablelife needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.installed: pyproject.toml | $(BIN)/python
	$(INSTALL) $(PINS) -e '.[demo,studies]'
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) $(PINS) -e '.[dev]'
	@touch $@ .venv/.installed
