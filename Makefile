PYTHON ?= python3

.PHONY: demo test test-bounds soak lint wheel-check bench

demo: .venv-demo/ready
	.venv-demo/bin/ugdb -f examples/demo.ugql

test: .venv/ready
	.venv/bin/pytest -q -n 2

# The suite with numba's bounds checks, which turn a kernel's stray access into an IndexError.
test-bounds: .venv/ready
	NUMBA_BOUNDSCHECK=1 .venv/bin/pytest -q -n 2

# Kills a writing process 240 times, and checks the file after each kill.
soak: .venv/ready
	.venv/bin/python -m tests.soak $(ARGS)

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

# Installs the wheel in a new environment and runs the example away from the checkout.
wheel-check: .venv/ready
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	.venv/bin/pip wheel -q --no-deps -w "$$scratch" .; \
	$(PYTHON) -m venv "$$scratch/env"; \
	"$$scratch/env/bin/pip" install -q --no-compile "$$scratch"/ugdb-*.whl; \
	cp examples/demo.ugql "$$scratch"; \
	cd "$$scratch"; env/bin/ugdb -f demo.ugql --mode csv | grep 0.9176

bench: .venv/ready
	.venv/bin/pip install -q -e '.[bench]'
	.venv/bin/python -m benchmarks $(ARGS)

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install -q -e .
	touch $@

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install -q -e '.[test,lint]'
	touch $@
