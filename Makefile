PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
WORKFLOW := Snakefile workflow/rules
PYTEST := pytest -q -n auto --dist worksteal
# Each core has a worker already, and more threads of BLAS would only wait for each other.
check test lowest-test: export OPENBLAS_NUM_THREADS := 1

# Each of these files marks a finished step of the installation.
INSTALLED := .venv/.installed
BYTECODE := .venv/.bytecode
COMPILED := .venv/.compiled
CLUSTER := .venv/.cluster
DEV := .venv/.dev
# Compiling the solvers takes one core for a minute, so other steps run beside it.
SIDE_BY_SIDE := $(MAKE) --no-print-directory --jobs 2 $(COMPILED)

.PHONY: run paris quick resume install cluster check test lint format slurm-test kill-test \
	install-test browser-test lowest-test benchmark lock

run: install
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

# The same with Paris, whose streets are downloaded once. A later `make run` keeps Paris's files, but
# leaves it out of the report.
paris: install
	GRAPHSLOPE_ALSO_RUN=paris $(BIN)/snakemake --cores $(CORES) $(ARGS)

quick: install
	$(BIN)/graphslope run --preset quick --cores $(CORES) $(ARGS)

# After a crash. Never while another run is alive in this folder: it removes that run's lock.
resume: install
	$(BIN)/snakemake --unlock $(ARGS)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

# What the study needs, and the plugins for clusters only if ARGS ask for an executor or a profile.
install: $(INSTALLED) $(if $(filter --executor% --profile%,$(ARGS)),$(CLUSTER))
	@$(SIDE_BY_SIDE) $(BYTECODE)

cluster: $(CLUSTER) install

check: $(DEV)
	@$(SIDE_BY_SIDE) lint
	$(BIN)/$(PYTEST) -m "not slow" $(ARGS)

test: $(DEV)
	@$(SIDE_BY_SIDE) lint
	$(BIN)/$(PYTEST) $(ARGS)

lint: $(DEV) $(BYTECODE)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check $(WORKFLOW)
	$(BIN)/snakemake --lint

format: $(DEV)
	$(BIN)/ruff format .
	$(BIN)/snakefmt $(WORKFLOW)

slurm-test: cluster
	tests/system/slurm.sh

kill-test: install
	$(BIN)/python tests/system/kill.py $(ARGS)

install-test: $(INSTALLED)
	tests/system/install.sh

browser-test: $(DEV) install
	tests/system/browser.sh $(ARGS)

# With the lowest version of each dependency that pyproject.toml allows.
lowest-test: $(INSTALLED)
	$(BIN)/uv venv --quiet --clear --python 3.11 .venv-lowest
	sed -nE '/^dependencies/,/^]/s/ *"([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml >.venv-lowest/pins
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv-lowest --constraints .venv-lowest/pins --editable '.[dev]'
	.venv-lowest/bin/graphslope precompile
	.venv-lowest/bin/$(PYTEST) $(ARGS)

benchmark: $(DEV) install
	$(BIN)/python -m benchmarks $(ARGS)

# requirements.lock has what the study needs. Each other lock has only what it adds to that.
LOCK := $(BIN)/uv pip compile --universal --python-version 3.11 --quiet --generate-hashes --no-header --no-annotate
ADDITIONS = --constraints envs/requirements.lock $$(sed -nE 's/^([a-z0-9-]+)==.*/--no-emit-package \1/p' envs/requirements.lock)
lock: $(INSTALLED)
	$(LOCK) pyproject.toml --output-file envs/requirements.lock
	$(LOCK) --group installer --constraints envs/requirements.lock --output-file envs/installer.lock
	for extra in browser cluster dev; do \
		$(LOCK) pyproject.toml --extra $$extra $(ADDITIONS) --output-file envs/$$extra.lock || exit; \
	done

# uv is many times quicker, but knows nothing of pip's settings, such as a mirror.
PIP := $(BIN)/python -m pip install --quiet --no-deps
install_with_uv = $(BIN)/uv pip install --quiet --no-deps --python $(BIN)/python $1 || $(PIP) $1

$(INSTALLED): envs/installer.lock envs/requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "graphslope needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) --require-hashes -r envs/installer.lock
	$(call install_with_uv,--require-hashes -r envs/requirements.lock)
	$(call install_with_uv,--no-build-isolation --editable .)
	touch $@

$(CLUSTER) $(DEV): .venv/.%: envs/%.lock $(INSTALLED)
	$(call install_with_uv,--require-hashes -r $<)
	rm -f $(BYTECODE)
	touch $@

# Python keeps its bytecode only where it may write. A package may hold a file that cannot compile.
$(BYTECODE): $(INSTALLED)
	-$(BIN)/python -W ignore -m compileall -qq -x '/(tests?|typeshed)/' src .venv/lib
	touch $@

$(COMPILED): $(INSTALLED)
	$(BIN)/graphslope precompile
	touch $@
