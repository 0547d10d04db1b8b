# make demo | test | bench | lint | packages each make the virtual environment that they need.
# make install PREFIX=... installs the C library, and needs no Python.

PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench
export PIP_DISABLE_PIP_VERSION_CHECK = 1
CYTHON := $(shell find cgene -name '*.pxd' -o -name '*.pyx')
SOURCES := setup.py pyproject.toml $(wildcard csrc/*.h csrc/*/*.[ch]) $(CYTHON)

.PHONY: demo test test-c lint bench packages install clean

demo: $(VENV)/with-all
	$(VENV)/bin/cgene paper --out demo

test: test-c $(VENV)/with-test $(VENV)/with-roadrunner
	$(VENV)/bin/python -m pytest -q -n auto --maxprocesses 8 --dist loadgroup

test-c:
	$(MAKE) -s -j2 -C csrc test

lint: $(VENV)/with-test $(VENV)/with-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check --quiet .
	PATH="$(abspath $(VENV))/bin:$$PATH" cython-lint $(CYTHON) $(wildcard examples/*/*.pyx)
	$(VENV)/bin/mypy

packages: $(VENV)/with-lint
	PYTHON=$(abspath $(VENV))/bin/python bash .ci/packages

bench: $(BENCH_VENV)/with-peers
	PATH="$(abspath $(BENCH_VENV))/bin:$$PATH" python -m benchmarks $(BENCH)

install:
	$(MAKE) -C csrc install $(if $(PREFIX),PREFIX="$(abspath $(PREFIX))")

clean:
	rm -rf $(VENV) $(BENCH_VENV) build dist demo csrc/build cgene.egg-info
	rm -rf cgene/include cgene/lib $$(find cgene -name '*.so')

$(VENV)/pyvenv.cfg $(BENCH_VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(@D)

$(VENV)/with-lint: $(VENV)/pyvenv.cfg pyproject.toml
	$(VENV)/bin/python -m pip install -q ruff cython-lint mypy build
	@touch $@

# It runs the SBML that cgene writes. It is large, so the test extra leaves it out.
$(VENV)/with-roadrunner: $(VENV)/pyvenv.cfg
	$(VENV)/bin/python -m pip install -q libroadrunner
	@touch $@

$(VENV)/with-%: $(VENV)/pyvenv.cfg $(SOURCES)
	$(VENV)/bin/python -m pip install -q -e ".[$*]"
	@touch $@

$(BENCH_VENV)/with-peers: $(BENCH_VENV)/pyvenv.cfg benchmarks/requirements.txt $(SOURCES)
	$(BENCH_VENV)/bin/python -m pip install -q -e ".[all]" -r benchmarks/requirements.txt
	@touch $@
