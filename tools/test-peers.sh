#!/usr/bin/env bash
# Tests the R layer beside SpatialExtremes and extRemes, which conda-forge builds for R 4.4 and for
# R 4.5 alone. `tools/test-peers.sh WHEEL` is what `make peers` runs.
set -euo pipefail
cd "$(dirname "$0")/.."
wheel=$(realpath "$1")
work=$PWD/build/peers

# Every R shares one folder of user data and one cache of pip's, as on a user's machine.
export R_USER_DATA_DIR=$work/data PIP_CACHE_DIR=$work/pip PIP_COMPILE=0 OMP_NUM_THREADS=1
unset STORMTAIL_PYTHON PYTHONPATH
rm -rf "$R_USER_DATA_DIR"

set_up() {
  mkdir -p "$R_LIBS"
  R CMD INSTALL --no-docs r_interface
  Rscript -e 'stormtail::stormtail_setup(commandArgs(TRUE)[1], commandArgs(TRUE)[2])' \
    "$wheel" "$PWD/.venv/bin/python"
}

test_under() (
  version=$1 peer=$2
  prefix=$work/R-$version
  export PATH=$prefix/bin:$PATH R_LIBS=$work/library-$version STORMTAIL_PEER=$peer
  set_up
  Rscript -e 'testthat::test_dir("r_interface/tests/testthat", "peers|process|predict",
    package = "stormtail", load_package = "installed", reporter = "summary")'
  python=$R_USER_DATA_DIR/R/stormtail/python-for-R-$version/bin/python
  .venv/bin/pip --python "$python" install --quiet --group test
  LD_PRELOAD=$prefix/lib/libstdc++.so.6 "$python" -m pytest -p no:cacheprovider \
    "tests/peers/test_${peer,,}.py" tests/test_r.py -k "not (crosscheck or rscript or released)"
)

R_LIBS=$work/library set_up
test_under 4.4 SpatialExtremes
test_under 4.5 extRemes
# The first R still works, after the others have set themselves up.
R_LIBS=$work/library Rscript -e 'stormtail::stormtail_setup()'
