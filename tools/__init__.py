"""Scripts behind the Makefile. Importing this makes the checkout importable as `contigua`."""

import runpy
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

runpy.run_path(str(ROOT / "engine" / "entry" / "launch.py"))["load_package"]()
