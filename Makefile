# Every target sets up .venv and builds the native core by itself.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto
SANITIZED := $(CURDIR)/build/sanitize/site

.PHONY: demo test test-baseline test-slow platforms references lint bench sanitize packages native clean
.PHONY: vocal-model dialogue-model speech-model clips

demo: native
	$(BIN)/plugincore demo -o demo --force

test: $(VENV)/has-test native
	$(PYTEST) $(TESTS)

# The portable build, which is what a processor without AVX2 runs.
test-baseline: $(VENV)/has-test native
	PLUGINCORE_SIMD=baseline $(PYTEST) $(TESTS)

# Ten-hour streams and a file over 4 GiB.
test-slow: $(VENV)/has-test native
	$(PYTEST) -m slow $(TESTS)

# Cross builds, run under QEMU and Wine. docs/platforms.md lists the tools that it needs.
platforms: $(VENV)/has-test $(VENV)/has-platforms native
	$(BIN)/pytest -v -m platforms tests/sound $(TESTS)

# Records the sound that the tests hold the package to. CASES='Vocal* duck-paper' picks some.
references: native
	set -f; PYTHONPATH=tests/support $(BIN)/python tests/sound/pins.py $(CASES)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(find pyx -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy

bench: $(VENV)/has-bench native
	$(BIN)/python benchmarks/speed.py

# Python itself is not instrumented, so the runtime is preloaded, and its own leaks are ignored.
sanitize: $(VENV)/has-test native
	rm -rf $(SANITIZED)
	PLUGINCORE_SANITIZE=1 \
	PLUGINCORE_BUILD=$$($(BIN)/python -c 'from plugincore._native import SIMD; print(SIMD)') \
		$(BIN)/python setup.py -q build --build-lib $(SANITIZED)
	PYTHONPATH=$(SANITIZED) PYTHONSAFEPATH=1 PLUGINCORE_SANITIZE=1 \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		$(PYTEST) --capture=sys $(TESTS)

# Installs from a wheel, the sdist and git, each in a clean environment outside the checkout.
packages: $(VENV)/has-core
	$(BIN)/python tools/check_packages.py $(PACKAGES)

# Fit the weights again from the recordings in DATA. A run that was stopped goes on.
TRAINING ?= training

vocal-model: clips
	$(BIN)/python -m tools.voice_model.train $(TRAINING)/clips \
		vocals vocals_second vocals_hindsight vocals_backward vocals_low_latency

dialogue-model: vocal-model
	$(BIN)/python -m tools.voice_model.train $(TRAINING)/clips dialogue

speech-model: clips
	$(BIN)/python -m tools.speech_detector.fit $(DATA) $(TRAINING)/debian $(TRAINING)/clips

clips: $(VENV)/has-train native
	$(if $(DATA),,$(error Name the folder of recordings, as in: make $(MAKECMDGOALS) DATA=recordings))
	$(BIN)/python -m tools.training.recordings $(DATA) $(TRAINING)/debian
	$(BIN)/python -m tools.voice_model.make_clips $(DATA) $(TRAINING)/debian $(TRAINING)/clips

native: $(VENV)/has-core
	$(BIN)/python setup.py -q build_ext --inplace

clean:
	rm -rf build dist *.egg-info $(addprefix plugincore/_native/,baseline avx2 plugincore.vst3 *.so *.dll *.pyd)

$(VENV)/has-core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'setuptools>=70.1' 'Cython>=3.3,<3.4' 'scipy>=1.11' build
	@echo "Compiling the native core. This takes a few minutes, once."
	$(PIP) --no-build-isolation --editable .
	touch $@

# The package is installed by now, so pip only adds what its extra needs.
$(VENV)/has-%: $(VENV)/has-core
	$(PIP) 'plugincore[$*]'
	touch $@
