"""Print the benchmark tables. Run it on an otherwise idle machine."""

import argparse
import importlib
import sys
from pathlib import Path

SUITES = (
    "region",
    "graphs",
    "hard",
    "shape",
    "allowance",
    "width",
    "reserves",
    "layers",
    "startup",
    "simplex",
    "areas",
    "packing_lp",
)

parser = argparse.ArgumentParser(prog="make bench BENCH=", description=__doc__)
parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; all by default")
parser.add_argument("--quick", action="store_true", help="fewer cases and shorter limits")
options = parser.parse_args()
if unknown := set(options.suites) - set(SUITES):
    parser.error(f"unknown suites: {', '.join(unknown)}")

sys.path[:1] = map(str, Path(__file__).resolve().parents[1:3])
importlib.import_module("tools")
importlib.import_module("benchmarks.harness").prepare()
for suite in options.suites or SUITES:
    importlib.import_module(f"benchmarks.{suite}").run(options.quick)
