PYTHON ?= python3
# The newest python3.N on the PATH or under pyenv.
NEWEST ?= $(shell $(PYTHON) .ci/newest_python.py)
BIN := .venv/bin
PYTEST := -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile

.PHONY: demo test quick lint docs bench test-oldest test-newest test-arm
.PRECIOUS: .venv/has-%

demo: .venv/has-plot
	$(BIN)/python examples/demo.py build/demo

test: .venv/has-test
	$(BIN)/python $(PYTEST)

# Leaves out the tests that start processes or clusters. ONLY=tests/paths narrows it further.
quick: .venv/has-test
	$(BIN)/python $(PYTEST) --quick --exitfirst --failed-first $(ONLY)

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/mkdocs build --strict

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(SUITE)

test-oldest:
	$(PYTHON) -m venv build/oldest
	$(PYTHON) .ci/requirements.py --oldest > build/oldest/pins.txt
	build/oldest/bin/python -m pip install --quiet -c build/oldest/pins.txt --editable ".[test]"
	build/oldest/bin/python $(PYTEST)

test-newest:
	$(NEWEST) -m venv build/newest
	build/newest/bin/python -m pip install --quiet --upgrade --editable ".[test]"
	build/newest/bin/python $(PYTEST)

test-arm:
	.ci/arm

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
