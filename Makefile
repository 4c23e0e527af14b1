PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: run test test-quick lint install benchmark

run: install
	"$(BIN)/levelsmith" run $(ARGS)

test: lint
	"$(BIN)/pytest" --numprocesses 2 --dist loadgroup $(ARGS)

test-quick: lint
	"$(BIN)/pytest" --numprocesses 2 -m "not slow" $(ARGS)

benchmark: install
	"$(BIN)/python" -m benchmarks $(ARGS)

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check --quiet .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-logo

install: .venv/installed

# A virtual environment holds its own path, so one that was moved is made anew.
ifneq ($(shell cat .venv/installed 2>/dev/null),$(CURDIR))
.PHONY: .venv/installed
endif

.venv/installed: pyproject.toml constraints.txt scripts/install.sh
	@PYTHON="$(PYTHON)" sh scripts/install.sh
	@pwd -P > $@
