"""Where the test data is. Standard library only, as the tests in QGIS use it too."""

import os
from pathlib import Path

import pytest

from tools import ROOT

SAMPLE = ROOT / "resources" / "sample_parcels.gpkg"
# Public layers that are not ours to ship. docs/benchmarks.md lists them.
DATA = Path(os.environ.get("CONTIGUA_DATA") or ROOT.parent / "shared" / "data")


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is absent; CONTIGUA_DATA names the folder of public layers")
    return DATA / name
