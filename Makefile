PYTHON ?= python3
VENV ?= .venv
# A command to run the tests under. CI uses it to take the network away.
ISOLATE ?=
# How many tests run at once.
JOBS ?= 2

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
PYTEST := $(ISOLATE) $(BIN)/python -m pytest
PARALLEL := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTEST) -q -n $(JOBS) --dist loadfile
# The tests that run with bounds checks.
COMPILED ?= tests/core tests/perception tests/fields tests/filters tests/sim tests/layer
# Where `test-arm` keeps its Python, and what it runs: the solver, the guard and one closed loop.
ARM ?= .venv-arm
ARM_TESTS ?= tests/fields/solvers/test_poisson.py tests/filters/guard \
	tests/layer/test_faults.py::test_odometry_at_10_hz_still_stops_it_short_of_a_wall
export YOLO_OFFLINE := true
export YOLO_AUTOINSTALL := false
# Without byte code, each process that a test starts spends seconds on its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo check test test-bounds test-vision test-arm lint ros guard-coverage docs

demo: $(VENV)/.installed
	$(BIN)/safe-sage warm
	$(BIN)/safe-sage sim --out runs/demo

check: lint
	$(PARALLEL) -m "not (slow or browser or ros or vision)"

# A test of the graph starts several processes of its own, so those run one at a time.
test: lint ros guard-coverage
	$(PARALLEL) -m "not (ros or vision)"
	$(PYTEST) -m "ros and not vision"

# Numba would load unchecked code from the usual cache, so this compiles into an empty one.
test-bounds: $(VENV)/.dev
	cache=$$(mktemp -d) && trap 'rm -r "$$cache"' EXIT && \
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR="$$cache" $(PARALLEL) -m "not (ros or vision)" $(COMPILED)

test-vision: $(VENV)/.vision ros
	$(PYTEST) -m vision

test-arm: $(ARM)/.installed
	PYTHONPATH=$$(printf '%s:' $(dir $(wildcard safe_sage*/setup.py))) OPENBLAS_NUM_THREADS=1 \
		$(ARM)/python -m pytest -q -m "not slow" $(ARM_TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Coverage sees only code that is not compiled.
guard-coverage: $(VENV)/.dev
	NUMBA_DISABLE_JIT=1 $(BIN)/python -m pytest -q tests/filters/guard \
		--cov-branch --cov-fail-under=100 --cov=safe_sage_filters.guard

docs: $(VENV)/.installed
	$(BIN)/python -m safe_sage.reference

# Where this fails the graph tests skip and say so; with CI set they fail.
ros: $(VENV)/.dev
	tools/build_ros.sh $(VENV) || echo "ROS 2 was not built, so the graph tests cannot run."

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	touch $@ $(VENV)/.installed

# The test model is an OpenVINO export.
$(VENV)/.vision: $(VENV)/.dev
	$(INSTALL) -e ".[vision]" openvino
	touch $@

$(ARM)/.installed: pyproject.toml tools/arm_python.sh
	tools/arm_python.sh $(PYTHON) $(ARM)
	touch $@
