PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-quick lint verify bench chi-table

run: .venv/installed
	@$(BIN)/episweep

test: .venv/installed-dev
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

test-quick: .venv/installed-dev
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile --ignore tests/system

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

verify: .venv/installed-dev
	$(BIN)/python -m tests.verify $(ONLY)

bench: .venv/installed-peers
	$(BIN)/python -m benchmarks $(ONLY)

chi-table: .venv/installed
	$(BIN)/python -m episweep.analysis.models.smallworld.cluster_size

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "episweep needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing episweep into .venv (about a minute, once)"
	$(BIN)/pip install --quiet --prefer-binary --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --prefer-binary --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed

.venv/installed-peers: benchmarks/peers.txt .venv/installed-dev
	$(BIN)/pip install --quiet --prefer-binary --disable-pip-version-check --requirement $<
	@touch $@
