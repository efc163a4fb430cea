# `make demo` and `make test` need only Python 3.11 or later and a C++17 compiler. They set up .venv themselves.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find native -type f)
# The tests' own modules, for those that are also programs.
RELEASE := PYTHONPATH=tests $(BIN)/python -m release

.PHONY: developer demo test test-slow lint fuzz goldens sizes surface reference wheels clean

demo: .venv/installed
	$(BIN)/sigfold compress examples/emg.edf -o demo/lossless.sigf -f
	$(BIN)/sigfold decompress demo/lossless.sigf -o demo/lossless -f
	cmp examples/emg.edf demo/lossless/emg.edf
	$(BIN)/sigfold compress examples/emg.edf -o demo/lossy.sigf --prdn 5 -f
	$(BIN)/sigfold decompress demo/lossy.sigf -o demo/lossy -f
	$(BIN)/sigfold compare examples/emg.edf -o demo/study --methods jpeg2000,similarity+hevc,auto

test: .venv/installed-test
	$(BIN)/pytest -n auto

test-slow: .venv/installed-test
	$(BIN)/pytest -n auto -m slow

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	@$(BIN)/clang-format --dry-run --Werror $(filter %.cpp %.hpp,$(NATIVE))

# Every decoder and parser in native/, under AddressSanitizer and UBSan, on seeded mutations of valid input.
RUNS ?= 1000
fuzz: .venv/installed-lint
	PATH="$(CURDIR)/$(BIN):$$PATH" cmake -S . -B build/fuzz -G Ninja -DSIGFOLD_FUZZ=ON -DCMAKE_CXX_FLAGS=-O1
	$(BIN)/cmake --build build/fuzz
	ls build/fuzz/fuzz_* | xargs -P "$$(getconf _NPROCESSORS_ONLN)" -n 1 sh -c '$$0 $(RUNS) && SIGFOLD_SIMD=0 $$0 $(RUNS) 2'

# What a release holds on to: `goldens` and `surface` only ever add, and `sizes` records today's compression.
goldens: .venv/installed-test
	$(RELEASE).add_goldens

surface: .venv/installed-test
	$(RELEASE).test_surface

sizes: .venv/installed-test
	$(RELEASE).test_sizes

reference: .venv/installed
	$(BIN)/python -m scripts.reference

# A manylinux wheel and a Windows wheel in dist/, for each of these versions of Python.
VERSIONS ?= 3.11 3.12 3.13 3.14
wheels: .venv/installed-lint
	scripts/wheels $(VERSIONS)

clean:
	rm -rf .venv build demo dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml CMakeLists.txt $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

# Both at once, so that the core is compiled once.
developer: .venv/installed-test,lint
	touch .venv/installed-test .venv/installed-lint

.venv/installed-%: pyproject.toml CMakeLists.txt $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	touch $@ .venv/installed
