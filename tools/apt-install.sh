#!/usr/bin/env bash
# Installs the Debian packages that are named, for the tests.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
  echo "The tests need what Debian calls $*. Please install that." >&2
  exit 1
fi
echo "The tests need these, so apt-get installs them: $*"
as_root=(env)
[ "$(id -u)" -eq 0 ] || as_root=(sudo env)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "$@" >/dev/null
