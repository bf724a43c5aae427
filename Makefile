PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench accuracy clean

demo: .venv/installed
	@$(BIN)/slotcli extract sample_data/wr62_7slot/shorted.s1p --format table \
		--at 13,13.25,13.5,13.75,14,14.25,14.5,14.75,15GHz

test: .venv/dev-installed
	$(BIN)/python -m pytest -q --numprocesses auto --dist worksteal

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python -m compileall -q slotcli
	$(BIN)/python -m benchmarks.speed

accuracy: .venv/installed
	$(BIN)/python -m benchmarks.accuracy --write

clean:
	rm -rf .venv build dist *.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q slotcli
	@touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@
