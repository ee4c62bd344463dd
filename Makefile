PYTHON ?= python3
NEWEST_PYTHON ?= $(PYTHON)
BIN := .venv/bin
READY := .venv/.ready
export PATH := $(CURDIR)/$(BIN):$(PATH)
export DVC_NO_ANALYTICS := 1

.PHONY: repro test kernels lint bench versions setup pins pipeline docs clean

repro: setup
	$(BIN)/dvc repro

# The checks of the code run while Numba compiles, which each of the tests' workers would otherwise do.
test: setup
	$(MAKE) --no-print-directory -j 2 lint kernels
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -q

kernels: setup
	$(BIN)/python -c "from tests.warm import load_kernels; load_kernels()"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench QUICK=1 PLANTS=folder
bench: setup
	$(BIN)/python -m benchmarks $(if $(QUICK),--quick) $(if $(PLANTS),--plants "$(PLANTS)")

# The tests under the lowest versions that pyproject.toml allows, then under the newest, each in an environment
# that is thrown away. Some libraries' newest versions need a newer Python.
# make versions NEWEST_PYTHON=python3.13 TESTS="tests/cli tests/files"
versions:
	$(call try_versions,$(PYTHON),lowest-direct)
	$(call try_versions,$(NEWEST_PYTHON),highest)

# The second install adds the tests' own tools, and keeps the versions that the first chose.
define try_versions
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(1) -m venv "$$scratch"; export PATH="$$scratch/bin:$$PATH" VIRTUAL_ENV="$$scratch"; \
	python -m pip install --quiet --disable-pip-version-check uv; \
	uv pip install --resolution $(2) --requirements pyproject.toml --extra cluster; \
	uv pip install --editable ".[dev]"; \
	NUMBA_CACHE_DIR="$$scratch/numba" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python -m pytest -q $(TESTS)
endef

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q pipeline
	touch $@

# After a change of dependencies.
pins:
	$(BIN)/python -m pip freeze --all --exclude pip --exclude-editable > constraints.txt

# After a change of the stages or of params.yaml in pipeline/batchplant/study/.
pipeline: setup
	$(BIN)/python -m batchplant.study.stages > dvc.yaml
	cp pipeline/batchplant/study/params.yaml params.yaml

# After a change of a plant's keys, a setting, a command or the example plant.
docs: setup
	$(BIN)/python -m batchplant.reference docs
	$(BIN)/batchplant schema --out docs/plant.schema.json
	cp data/plants/fine-chemicals.yaml pipeline/batchplant/study/
	$(BIN)/batchplant convert data/plants/fine-chemicals.yaml examples/fine-chemicals.xlsx
	$(BIN)/python examples/antibody.py data/plants/antibody.yaml examples/antibody.xlsx

clean:
	rm -rf runs reports models/*/ dvc.lock dvc_plots
