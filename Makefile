# `make demo` and `make test` need only Python 3.11 or later and a C++17 compiler. They set up .venv themselves.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find native -type f)

.PHONY: demo test test-slow lint fuzz goldens clean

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
	for fuzzer in build/fuzz/fuzz_*; do $$fuzzer $(RUNS) && SIGFOLD_SIMD=0 $$fuzzer $(RUNS) 2 || exit 1; done

goldens: .venv/installed-test
	PYTHONPATH=tests $(BIN)/python -m release.add_goldens

clean:
	rm -rf .venv build demo dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml CMakeLists.txt $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

.venv/installed-%: pyproject.toml CMakeLists.txt $(NATIVE) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	touch $@ .venv/installed
