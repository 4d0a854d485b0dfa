PYTHON ?= python3
BIN := .venv/bin
CPP_SOURCES := $(shell find cpp benchmarks -name '*.cpp' -o -name '*.hpp')
BUILD := $(BIN)/pip install --quiet --no-build-isolation
STRICT := -C cmake.define.STORMTAIL_WERROR=ON
# One process a core is quicker than threads here; the tests of threading ask for their own.
PYTEST := env OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal
runtime = $(shell $(CXX) -print-file-name=$(1))

.PHONY: demo test install without-r r-tools lint format pytest sanitize r-check peers installs \
	vignettes benchmark neoprene clean

demo: .venv/created
	$(BIN)/pip install --quiet .
	$(BIN)/stormtail demo

# Most stages leave a core idle for part of their time, so they run in pairs.
test:
	$(MAKE) -j2 install
	$(MAKE) -j2 -o install sanitize r-check lint pytest

.venv/created:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=26.2'
	touch $@

.venv/tools: .venv/created pyproject.toml
	$(BIN)/pip install --quiet --group dev
	touch $@

r-tools:
	tools/install-r.sh

without-r: .venv/tools
	$(BUILD) $(STRICT) -C build-dir=build/release '.[dask,dss,excel,geo,grids,netcdf]'

# rpy2 needs build tools of its own: without them it builds broken. Its release depends on R's.
install: without-r r-tools
	RPY2_CFFI_MODE=ABI $(BIN)/pip install --quiet --only-deps \
		".[$$(Rscript -e 'cat(if (getRversion() >= "4.5.0") "r-recent" else "r")')]"

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	@$(BIN)/clang-format --dry-run --Werror $(CPP_SOURCES)
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache --no-logo
	Rscript tools/lint.R

format: .venv/tools
	$(BIN)/ruff format --quiet
	@$(BIN)/clang-format -i $(CPP_SOURCES)
	$(BIN)/ruff check --quiet --fix

pytest: install
	$(PYTEST)

# Python is not built with the sanitizer, so its runtime is loaded first, and the C++ library with
# it so that exceptions work. Python frees little at exit, so leaks are not checked.
sanitize: install
	$(BUILD) $(STRICT) -C build-dir=build/sanitize -C cmake.define.STORMTAIL_SANITIZE=ON \
		-C install.strip=false --no-deps --upgrade --target build/sanitized .
	PYTHONPATH=build/sanitized ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$(call runtime,libasan.so) $(call runtime,libstdc++.so)" \
		$(PYTEST) -m core --capture=sys

# R CMD check runs testthat and the examples, and exits with 0 even after a warning. Its one note
# may be that extRemes and SpatialExtremes are absent.
r-check: install
	cd build && R CMD build ../r_interface
	cd build && STORMTAIL_PYTHON="$(CURDIR)/$(BIN)/python" R CMD check --no-manual stormtail_*.tar.gz
	! grep -E '(NOTE|WARNING|ERROR)$$' build/stormtail.Rcheck/00check.log | grep -vE \
		'^(Status: 1 NOTE|. checking package dependencies ... NOTE)$$'

CONDA_R := micromamba create --quiet --yes --override-channels --channel conda-forge
R_FOR_TESTS := r-evd r-generics r-testthat

build/peers/R-4.4/bin/R:
	$(CONDA_R) --prefix "$(CURDIR)/build/peers/R-4.4" r-base=4.4 r-spatialextremes r-knitr $(R_FOR_TESTS)

# Two runs of micromamba at once would contend for its cache.
build/peers/R-4.5/bin/R: | build/peers/R-4.4/bin/R
	$(CONDA_R) --prefix "$(CURDIR)/build/peers/R-4.5" r-base=4.5 r-extremes $(R_FOR_TESTS)

# The wheel reuses what `install` has compiled.
peers: install build/peers/R-4.4/bin/R build/peers/R-4.5/bin/R
	rm -rf build/peers/wheel
	$(BIN)/pip wheel --quiet --no-build-isolation --no-deps $(STRICT) -C build-dir=build/release \
		--wheel-dir build/peers/wheel .
	tools/test-peers.sh build/peers/wheel/*.whl

installs: install
	which clang++ qemu-x86_64 ccache >/dev/null || tools/apt-install.sh clang qemu-user ccache
	$(BIN)/pytest tests/installs

vignettes: install build/peers/R-4.4/bin/R
	$(BIN)/pip install --quiet --group vignettes
	$(BIN)/python tools/render_vignettes.py $(filter-out %/example.py %/r_comparison.Rmd,$(wildcard vignettes/*.py vignettes/*.Rmd))
	PATH="$(CURDIR)/build/peers/R-4.4/bin:$$PATH" $(BIN)/python tools/render_vignettes.py vignettes/r_comparison.Rmd

RELEASE := 0d9c8cb
build/$(RELEASE): .venv/tools
	rm -rf $@.source && mkdir -p $@.source && git archive $(RELEASE) | tar -x -C $@.source
	$(BUILD) --no-deps --upgrade --target $@ ./$@.source

benchmark: export STORMTAIL_RELEASE = $(CURDIR)/build/$(RELEASE)
benchmark: install build/$(RELEASE)
	for name in speed workflows overlap reading national whole_rain design 'reconstruction speed'; do \
		set -- $$name; $(BIN)/python benchmarks/$$1.py $$2 || exit; done

build/neoprene:
	$(PYTHON) -m venv $@
	$@/bin/pip install --quiet NEOPRENE==1.1.0 numpy==1.23.5 pandas==1.5.3 scipy==1.10.1

neoprene: without-r build/neoprene
	$(BIN)/python benchmarks/neoprene.py build/neoprene/bin/python

clean:
	rm -rf .venv build
