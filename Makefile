PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin
READY := .venv/installed

.PHONY: figures claims test test-slow test-exhaustive test-lowest test-newest test-slurm lint site docs benchmark install

figures: $(READY)
	$(BIN)/snakemake --cores $(CORES) all_figures

claims: $(READY)
	$(BIN)/snakemake --cores $(CORES) claims

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-slow: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m slow

test-exhaustive: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m exhaustive

# The lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: $(READY)
	$(BIN)/python tests/lowest.py

# An unpinned install on the newest Python, with the README's example and the quick tests.
test-newest:
	$(PYTHON) tests/newest.py

test-slurm: $(READY)
	tests/cluster/with_slurm.sh $(BIN)/pytest -m slurm tests/cluster

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a searchable site, in build/site. A warning fails it.
site: $(READY)
	$(BIN)/mkdocs build

# The pictures and the table of claims in docs/, from the current results.
docs: figures claims
	$(BIN)/snakemake --cores $(CORES) gallery helium attosecond molecules h2 impact
	$(BIN)/python docs/refresh.py
	$(BIN)/python docs/reference.py

# make benchmark PEER=/path/to/spherical_tdse.x HEX=/path/to/hex-ecs RELEASE=/path/to/python
benchmark: $(READY)
	$(BIN)/python -m benchmarks $(if $(PEER),--peer "$(PEER)") $(if $(HEX),--hex "$(HEX)") $(if $(RELEASE),--release "$(RELEASE)")

install: $(READY)

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tscpipe needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@
