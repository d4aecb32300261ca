PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
WORKFLOW := Snakefile workflow/rules

.PHONY: run quick resume test lint format slurm-test kill-test install-test browser-test lowest-test benchmark lock

run: $(READY)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

quick: $(READY)
	$(BIN)/graphslope run --preset quick --cores $(CORES) $(ARGS)

# After a crash. Never while another run is alive in this folder: it removes that run's lock.
resume: $(READY)
	$(BIN)/snakemake --unlock $(ARGS)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

test: lint
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check $(WORKFLOW)
	$(BIN)/snakemake --lint

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/snakefmt $(WORKFLOW)

slurm-test: $(READY)
	tests/system/slurm.sh

kill-test: $(READY)
	$(BIN)/python tests/system/kill.py $(ARGS)

install-test: $(READY)
	tests/system/install.sh

browser-test: $(READY)
	tests/system/browser.sh $(ARGS)

# With the lowest version of each dependency that pyproject.toml allows. Needs uv.
# Slurm's plugin is left out, since it asks for newer ones.
lowest-test:
	uv venv --quiet --clear --python 3.11 .venv-lowest
	sed -nE '/^dependencies/,/^]/s/ *"([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml >.venv-lowest/pins
	uv pip install --quiet --python .venv-lowest --constraints .venv-lowest/pins --editable '.[dev]' \
		snakemake-executor-plugin-cluster-generic
	.venv-lowest/bin/graphslope precompile
	.venv-lowest/bin/pytest -q -n auto --dist worksteal $(ARGS)

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

# Needs uv. The browser's driver is large, so it has a lock of its own that `make run` leaves out.
LOCK := uv pip compile --universal --python-version 3.11 --quiet --generate-hashes --no-header --no-annotate
lock:
	$(LOCK) pyproject.toml --extra cluster --extra dev --output-file envs/requirements.lock
	sed -nE 's/^browser = \["(.*)"\]/\1/p' pyproject.toml | \
		$(LOCK) - --constraints envs/requirements.lock --output-file envs/browser.lock

$(READY): envs/requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "graphslope needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --require-hashes --no-deps -r envs/requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	$(BIN)/graphslope precompile
	touch $@
