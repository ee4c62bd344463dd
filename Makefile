PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
export PATH := $(CURDIR)/$(BIN):$(PATH)
export DVC_NO_ANALYTICS := 1

.PHONY: repro test bench setup pins pipeline clean

repro: setup
	$(BIN)/dvc repro

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -q

# make bench QUICK=1 PLANTS=folder
bench: setup
	$(BIN)/python -m benchmarks $(if $(QUICK),--quick) $(if $(PLANTS),--plants "$(PLANTS)")

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q pipeline
	touch $@

# After a change of dependencies.
pins:
	$(BIN)/python -m pip freeze --all --exclude pip --exclude-editable > constraints.txt

# After a change of pipeline/batchplant/study/.
pipeline: setup
	$(BIN)/python -m batchplant.study.stages > dvc.yaml
	cp pipeline/batchplant/study/params.yaml params.yaml

clean:
	rm -rf runs reports models/*/ dvc.lock dvc_plots
