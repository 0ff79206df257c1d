PYTHON ?= python3
BIN := .venv/bin
NEWEST := 3.14
# The tests start many processes, and without cached bytecode each would compile the source again.
PYTEST := env -u PYTHONDONTWRITEBYTECODE $(BIN)/python -m pytest -q -rs --numprocesses 2 --dist loadgroup

.PHONY: setup demo test test-slow test-long test-oldest test-newest test-all soak pin lint docs reference bench coverage constraints

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".[dev]"
	touch $@

.venv/installed-bench: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[bench]"
	touch $@

demo: .venv/installed
	$(BIN)/python examples/demo.py

test: .venv/installed-dev
	$(PYTEST) -m "not slow and not long"

test-slow: .venv/installed-dev
	$(PYTEST) -m "slow and not long"

test-long: .venv/installed-dev
	$(PYTEST) -m long

# Every dependency at its lower bound. What those depend on is the newest that they allow.
.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	sed -nE 's/^    "([a-z-]+)>=([0-9.]+)",$$/\1==\2/p' pyproject.toml > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install --quiet --no-compile --constraint .venv-oldest/bounds.txt --editable . pytest pytest-timeout pytest-xdist
	touch $@

test-oldest: .venv-oldest/installed
	env -u PYTHONDONTWRITEBYTECODE .venv-oldest/bin/python -m pytest -q -rs tests/workers/cluster/test_joining.py

# The newest Python that mrip supports: this machine's own, or else conda-forge's. Without either, nothing.
.venv-newest/installed: pyproject.toml constraints.txt
	rm -rf .venv-newest
	python$(NEWEST) -m venv .venv-newest 2>/dev/null || { rm -rf .venv-newest; \
		micromamba create --quiet --yes --prefix "$(CURDIR)/.venv-newest" --override-channels --channel conda-forge \
		python=$(NEWEST) pip 2>/dev/null || rm -rf .venv-newest; }
	if [ -d .venv-newest ]; then .venv-newest/bin/python -m pip install --quiet --no-compile --constraint constraints.txt \
		--editable ".[pandas,simpy,ciw,salabim]" hypothesis mesa pytest pytest-timeout pytest-xdist && touch $@; fi

# Users' own models, which lean on the interpreter most.
test-newest: .venv-newest/installed
	@if [ -e $< ]; then $(subst $(BIN),.venv-newest/bin,$(PYTEST)) -m "not slow and not long" \
		tests/models tests/adapters --ignore tests/models/network; \
	else echo "Skipped the tests on Python $(NEWEST): there is no python$(NEWEST), and micromamba is missing or could not install it."; fi

test-all: test test-slow test-long test-oldest test-newest

soak: .venv/installed-dev
	$(BIN)/python -m tests.workers.soak

# Only for a change that is meant to move numbers.
pin: .venv/installed-dev
	$(BIN)/python -m tests.pinned.table

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# The manual as a site, in build/docs. Every page is read afresh, so that no broken link is passed over.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs

# After a change to a description, a signature or an option.
reference: .venv/installed-dev
	$(BIN)/python docs/_site/reference.py

bench: .venv/installed-dev
	for name in first_answer overheads service_speed network_speed feature_speed program_speed simpy_overhead \
		analyse_speed fit_speed scaling whole_runs store_cost many_engines analyser_load pace service_load; \
		do echo "== $$name" && $(BIN)/python benchmarks/$$name.py || exit 1; done

coverage: .venv/installed-bench
	$(BIN)/python benchmarks/coverage_grid.py
	$(BIN)/python benchmarks/time_and_days.py
	$(BIN)/python benchmarks/selection.py
	$(BIN)/python benchmarks/search.py inventory line shifts six_shifts honesty
	$(BIN)/python benchmarks/uncertain_inputs.py
	$(BIN)/python benchmarks/rules_of_thumb.py
	$(BIN)/python benchmarks/methods_table.py

# Pins what .venv holds; install the newer versions there first.
constraints: .venv/installed-bench
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip > constraints.txt
