PYTHON ?= python3
BIN := .venv/bin

# A strict editable install links each file, so it is redone when a folder gains or loses one.
FOLDERS := $(shell find driver algorithms grammar compiler backends samples -type d -not -name __pycache__)
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict --editable

.PHONY: demo test lint test-slow test-wheel test-toolchains benchmark

demo: .venv/.core
	$(BIN)/crc compile reduce.crd --q 2^16-3

test: lint
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p crandall

test-slow: .venv/.test
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet -m slow

test-wheel: .venv/.test
	$(BIN)/pytest --quiet -m wheel

test-toolchains: .venv/.toolchains
	$(BIN)/pytest --quiet -m toolchains

benchmark: .venv/.test
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/programs.py
	$(BIN)/python benchmarks/sampling.py
	$(BIN)/python benchmarks/circuits.py
	$(BIN)/python benchmarks/compare.py
	$(BIN)/python benchmarks/library.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: EXTRAS :=
.venv/.test: EXTRAS := [test]
.venv/.toolchains: EXTRAS := [test,toolchains]
.venv/.core .venv/.test .venv/.toolchains: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.$(EXTRAS)'
	$(BIN)/python -m compileall -q build
	touch $@
