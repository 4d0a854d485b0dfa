#!/usr/bin/env bash
# Installs whatever the tests need of R and is missing, from Debian's packages.
set -euo pipefail

r_packages=(evd fExtremes mvtnorm pbivnorm numDeriv testthat lintr generics knitr xts zoo timeSeries sf)
missing=()
if command -v Rscript >/dev/null; then
  absent=$(Rscript -e 'cat(setdiff(commandArgs(TRUE), .packages(TRUE)))' "${r_packages[@]}")
else
  absent="${r_packages[*]}"
fi
for package in $absent; do
  missing+=("r-cran-$(tr '[:upper:]' '[:lower:]' <<<"$package")")
done
# rpy2 asks R for its build flags, and the package's tests look at processes.
if ! command -v Rscript >/dev/null || { command -v dpkg && ! dpkg -s r-base-dev; } &>/dev/null; then
  missing+=(r-base-dev)
fi
command -v ps >/dev/null || missing+=(procps)
[ ${#missing[@]} -eq 0 ] || "$(dirname "$0")/apt-install.sh" "${missing[@]}" tzdata
