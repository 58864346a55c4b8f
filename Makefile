PYTHON ?= python3
DEMO := .venv/demo
DEV := .venv/dev

.PHONY: demo test lint bench clean

demo: $(DEMO)/installed
	$(DEMO)/bin/pvwarden demo

test: $(DEV)/installed
	$(DEV)/bin/pytest -q -n auto --maxprocesses 4

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

bench: $(DEV)/installed
	$(DEV)/bin/python -m tests.benchmarks.peers

clean:
	rm -rf .venv

# Each environment is named after the extra that it holds.
.venv/%/installed: pyproject.toml
	$(PYTHON) -m venv .venv/$*
	.venv/$*/bin/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	.venv/$*/bin/python -m compileall -q agent firmware_bridge
	touch $@
