PYTHON ?= python3
BIN := .venv/bin
export OMP_NUM_THREADS = 1
export OPENBLAS_NUM_THREADS = 1
# Without cached bytecode, each of the many processes that the tests start compiles pandas again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test long-tests lint installs

demo: .venv/ready
	$(BIN)/dualdrain demo --out out

test: .venv/tools-ready
	$(BIN)/pytest -q -n auto --dist loadfile -m "not long"

long-tests: .venv/tools-ready
	$(BIN)/pytest -q -n auto -m long

lint: .venv/tools-ready node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

installs: .venv/tools-ready
	.ci/installs

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[app]"
	touch $@

.venv/tools-ready: .venv/ready
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@

node_modules: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@
