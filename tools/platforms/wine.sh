#!/usr/bin/env bash
# Run Windows's Python, which `make wine` lays out, with these arguments.
set -euo pipefail
build=$(realpath "$(dirname "$0")/../../.build")
export WINEPREFIX=$build/wine WINEDEBUG=-all NUMBA_CACHE_DIR=Z:$build/compiled-windows
export WINEDLLOVERRIDES="mscoree,mshtml,winedbg.exe=" # no offer to download Mono or Gecko
export XDG_RUNTIME_DIR=$build OPENBLAS_NUM_THREADS=1 PYTHONIOENCODING=utf-8
trap 'wineserver --kill || true' EXIT
# Python needs its three streams to be pipes here.
: | wine "$build/windows/python/python.exe" "$@" 2>&1 | cat
