PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock
TOOLS := .cache/deploy-tools
# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo setup test test-kafka test-browser test-deploy test-install test-long lint lock api-docs

demo: .venv/.demo
	@exec $(BIN)/dockplan demo $(ARGS)

setup: .venv/.all

# Three at a time, since many tests wait for services. Each of the three would compile the kernels.
test: .venv/.test
	$(BIN)/python -c 'from dockplan_cli.compiling import ensure_compiled; ensure_compiled()'
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

test-kafka: .venv/.test
	DOCKPLAN_TEST_BROKER=kafka $(BIN)/pytest tests/integration -m 'not long' $(ARGS)

test-long: .venv/.test
	DOCKPLAN_TEST_BROKER=kafka $(BIN)/pytest -m long $(ARGS)

test-browser: .venv/.test
	$(BIN)/pytest -m browser $(ARGS)

test-deploy: .venv/.test $(TOOLS)/.python $(TOOLS)/.node
	$(BIN)/pytest -m deploy tests/deploy $(ARGS)

test-install: .venv/.test
	$(BIN)/pytest -m install $(ARGS)

lint: .venv/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

api-docs: .venv/.test
	$(BIN)/python docs/api/generate.py

# Needs uv. The flags keep download addresses out of the file.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("dockplan needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.demo: EXTRAS := demo
.venv/.test: EXTRAS := demo,exact,plot,test
.venv/.all: EXTRAS := demo,exact,plot,test,lint
# Each set of extras covers the smaller ones, which then need no install of their own.
.venv/.test: COVERS := .venv/.demo
.venv/.all: COVERS := .venv/.demo .venv/.test
.venv/.demo .venv/.test .venv/.all: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing dockplan[$(EXTRAS)] into .venv"
	@$(INSTALL) -e '.[$(EXTRAS)]'
	@touch $@ $(COVERS)

$(TOOLS)/.python: deploy/tools/requirements.txt | .venv/.test
	$(BIN)/python -m venv --without-pip $(TOOLS)
	$(BIN)/python -m pip --python $(TOOLS)/bin/python install --quiet --disable-pip-version-check -r $<
	@touch $@

# The lock file is written with --omit-lockfile-registry-resolved, so it holds no download address.
$(TOOLS)/.node: deploy/tools/package.json deploy/tools/package-lock.json
	@command -v npm >/dev/null || { echo "make test-deploy needs Node.js and npm"; exit 1; }
	mkdir -p $(TOOLS) && cp $^ $(TOOLS)
	npm ci --prefix $(TOOLS) --ignore-scripts --no-audit --no-fund --loglevel error
	@touch $@
