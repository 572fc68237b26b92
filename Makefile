PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
STUDY ?= ku-horn

.PHONY: run test fuzz lint benchmark gallery reference

run: $(VENV)/installed
	$(BIN)/synth run $(STUDY)

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

fuzz: $(VENV)/installed-dev
	SYNTH_PROBLEMS=1000 $(BIN)/pytest -q -n 2 tests/test_generated.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed
	$(BIN)/python -m pip install --quiet -e ".[benchmark]"
	$(BIN)/python benchmarks/run.py $(TABLES)

reference: $(VENV)/installed
	$(BIN)/python -X utf8 -c "from synth.study.reading.reference import *; print(reference_page(), end='')" > docs/reference.md

gallery: $(VENV)/installed
	$(BIN)/python benchmarks/gallery.py $(STUDIES)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ $(VENV)/installed
