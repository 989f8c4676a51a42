# make demo                      the main job, on the sample cases
# make demo-plant                listed leaks in a 3D plant room
# make test                      the tests; make test-slow has those that run whole studies
# make report STUDY=study.yaml   every stage up to that one; -j4 takes four scenarios at once
# make evaluate STUDY=study.yaml LAYOUT=sensors.csv
# ARGS passes options to every stage, as in ARGS='--set placement.count=6'.

STUDY ?= configs/annex20.yaml
ARGS ?=
# Solved offices for the benchmarks. Without any, OpenFOAM solves configs/office.yaml first.
OFFICE ?= $(wildcard ../shared/cases/office.tar.xz)
# The cases of bench-jobs, which are too large to ship.
INPUTS ?= ../shared
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
STAGE = $(BIN)/pfplace $(1) "$(STUDY)" $(ARGS)

.PHONY: demo demo-plant run sample solve build-markov track place report evaluate converge
.PHONY: test test-slow lint bench bench-kernel bench-reader bench-jobs
MAKEFLAGS += --no-print-directory

demo: $(VENV)/.installed
	$(BIN)/pfplace run configs/annex20.yaml $(ARGS)

demo-plant: $(VENV)/.installed
	$(BIN)/pfplace run configs/plant-leaks.yaml $(ARGS)

run sample converge: $(VENV)/.installed
	$(call STAGE,$@)

# Each stage knows what is out of date, so make only has to keep them in order.
solve: sample
build-markov: solve
track: build-markov
place: track
report: place

# With @ before it, a number is never taken for a scenario's name.
solve build-markov track:
	@numbers=$$($(call STAGE,sample) --numbers 2>/dev/null) && \
	$(MAKE) $$(printf '$@.@%s ' $$(echo "$$numbers" | tr -d @))

solve.% build-markov.% track.%:
	$(call STAGE,$(basename $@)) --scenario $*

place report:
	$(call STAGE,$@)

evaluate: $(VENV)/.installed
	$(call STAGE,$@) --layout "$(or $(LAYOUT),$(error Give the layout, as in LAYOUT=sensors.csv))"

test: $(VENV)/.developing
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: $(VENV)/.developing
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m slow

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed
	$(BIN)/python -m benchmarks.studies $(if $(OFFICE),--office "$(OFFICE)")

bench-kernel: $(VENV)/.installed
	$(BIN)/python -m benchmarks.kernel $(if $(OFFICE),--office "$(OFFICE)")

bench-reader: $(VENV)/.installed
	$(BIN)/python benchmarks/reader.py

bench-jobs: $(VENV)/.installed
	$(BIN)/python -m benchmarks.jobs --inputs "$(INPUTS)"

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
