# Every target sets up .venv when it needs to, at the versions in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt --editable

PYTEST := -m pytest --numprocesses auto --maxschedchunk 1
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda)

.PHONY: reproduce refresh test copies conda lowest lint lab book bench

reproduce: .venv/has-core
	$(BIN)/pmlib reproduce

refresh: .venv/has-core
	$(BIN)/pmlib refresh

test: .venv/has-test
	$(BIN)/python $(PYTEST)

# Student copies of the notebooks, and the grading of a class.
copies: .venv/has-test
	rm -rf build/copies
	$(BIN)/pmlib init build/copies --student
	$(BIN)/pmlib reproduce build/copies/*.ipynb --out build/copies/executed
	$(BIN)/python $(PYTEST) -m slow

conda:
	@test -n "$(CONDA)" || { echo "make conda needs micromamba, mamba or conda"; exit 1; }
	rm -rf build/conda
	CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$(CONDA)" env create --quiet --prefix "$(CURDIR)/build/conda" --file environment.yml
	build/conda/bin/python -m pip install --quiet --editable ".[test]"
	build/conda/bin/pmlib reproduce --out build/conda/reproduced
	build/conda/bin/python $(PYTEST)

lowest: .venv/has-lowest
	rm -rf build/lowest
	$(BIN)/python -m venv build/lowest
	$(BIN)/uv pip install --quiet --compile-bytecode --python build/lowest/bin/python --resolution lowest-direct --editable ".[test]"
	build/lowest/bin/pmlib reproduce --out build/lowest/reproduced
	build/lowest/bin/python $(PYTEST)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

lab: .venv/has-core
	PATH="$(CURDIR)/$(BIN):$$PATH" JUPYTER_PREFER_ENV_PATH=1 $(BIN)/jupyter lab notebooks

book: .venv/has-book
	$(BIN)/python docs/build_book.py

bench: .venv/has-peers
	$(BIN)/python -m tests.benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "pmlib needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml requirements.txt | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/has-%: .venv/has-core
	$(INSTALL) ".[$*]"
	@touch $@
