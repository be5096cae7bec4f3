PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
WARM_UP := $(BIN)/python -c 'from cubefront.engine.warmup import warm_up; warm_up(print)'

.PHONY: run test test-slow lint benchmark

run: .venv/installed .venv/kernels
	$(BIN)/cubefront serve

test: .venv/installed-test .venv/compiled
	$(BIN)/pytest -m "not slow" --numprocesses 2 --dist loadfile

test-slow: .venv/installed-test .venv/compiled
	$(BIN)/pytest -m slow

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# For example: make benchmark NAME=quality
NAME ?= speed
benchmark: .venv/installed-benchmark .venv/kernels
	$(BIN)/python -m benchmarks.$(NAME)

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) ".[$*]"
	@touch $@

# Numba notices a change to a kernel's own file, but not to the files of the functions it calls.
.venv/kernels: $(shell grep -rl --include='*.py' cubefront.core.jit cubefront) | .venv/installed
	@find cubefront -name '*.nb[ci]' -delete
	@touch $@

# Ahead of the tests, so that none waits for the compiler. Two processes share the work.
.venv/compiled: .venv/kernels
	@$(WARM_UP) >/dev/null & $(WARM_UP) && wait $$!
	@touch $@
