# Every target sets up .venv when it needs to, at the versions in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt --editable

.PHONY: reproduce refresh test copies lint lab book bench

reproduce: .venv/has-core
	$(BIN)/pmlib reproduce

refresh: .venv/has-core
	$(BIN)/pmlib refresh

test: .venv/has-test
	$(BIN)/python -m pytest --numprocesses auto --maxschedchunk 1

copies: .venv/has-core
	rm -rf build/copies
	$(BIN)/pmlib init build/copies --student
	$(BIN)/pmlib reproduce build/copies/*.ipynb --out build/copies/executed

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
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
