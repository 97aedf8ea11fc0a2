"""Start the worker under `python -S`, with the folder of the engine's libraries and a task."""

import importlib
import importlib.util
import sys
from pathlib import Path


def load_package() -> None:
    """Import this plugin's folder as `contigua`, whatever its name, and nothing beside it."""
    root = Path(__file__).resolve().parents[2]
    spec = importlib.util.spec_from_file_location("contigua", root / "__init__.py")
    if spec is not None and spec.loader is not None and "contigua" not in sys.modules:
        sys.modules["contigua"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["contigua"])


if __name__ == "__main__":
    # First, as a wrapper around Python may have put QGIS's own libraries on the path.
    here = Path(__file__).resolve().parent
    sys.path[:] = [sys.argv[1], *(one for one in sys.path if Path(one).resolve() != here)]
    load_package()
    importlib.import_module("contigua.engine.entry.worker").main(sys.argv[2])
