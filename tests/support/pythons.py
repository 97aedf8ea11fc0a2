"""Stand-ins for the Pythons of other systems, made from the one that runs the tests."""

import _sqlite3
import hashlib
import json
import platform
import shutil
import sys
import sysconfig
import tarfile
from pathlib import Path

REAL = Path(sys.executable).resolve()
LIBRARY = Path(sysconfig.get_path("stdlib"))
TEAM_IDS = (
    "dlopen(_multiarray_umath.so): code signature not valid for use in process: mapping process "
    "and mapped file (non-platform) have different Team IDs"
)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return str(path)


def _prefix(folder):
    """A copy of the program, and the folder in which it looks for its standard library."""
    library = folder / "lib" / LIBRARY.name
    library.mkdir(parents=True)
    (folder / "bin").mkdir()
    return shutil.copy(REAL, folder / "bin" / "python3"), library


def like_osgeo4w(folder):
    """Its sqlite3 loads only once sitecustomize has run."""
    program, library = _prefix(folder)
    sqlite = Path(_sqlite3.__file__)
    (folder / "lib" / "python3").symlink_to(LIBRARY.with_name("python3"))  # pip
    (library / "lib-dynload").mkdir()
    for file in [*LIBRARY.iterdir(), *sqlite.parent.iterdir()]:
        if file.name not in ("lib-dynload", "sitecustomize.py", "__pycache__"):
            place = folder / "bin" / file.name if file == sqlite else None
            (place or library / file.relative_to(LIBRARY)).symlink_to(file)
    (library / "sitecustomize.py").write_text(f"import sys\nsys.path.append('{folder}/bin')\n")
    return str(program)


def like_the_macos_bundle(folder):
    """It starts only behind a wrapper, which also puts QGIS's own numpy on the path."""
    program, library = _prefix(folder)
    (library / "os.py").touch()  # it takes this for its standard library, unless told otherwise
    packages = LIBRARY.with_name("python3") / "dist-packages"
    variables = f"PYTHONHOME='{sys.base_prefix}' PYTHONPATH='{packages}'"
    return script(folder / "python", f"#!/bin/sh\nexport {variables}\nexec '{program}' \"$@\"\n")


def failing_at(folder, module, statement):
    """It answers and has pip, but runs `statement` when the engine imports `module`."""
    return script(
        folder / "python",
        f"""#!{REAL} -S
import os, runpy, signal, sys
if sys.argv[1] != "-S":
    os.execv({str(REAL)!r}, [{str(REAL)!r}, *sys.argv[1:]])
def watch(event, arguments):
    if event == "import" and arguments[0].startswith({module!r}):
        {statement}
sys.addaudithook(watch)
del sys.argv[:2]
runpy.run_path(sys.argv[0], run_name="__main__")
""",
    )


def refusing_libraries(folder):
    return failing_at(folder, "numpy", f"raise ImportError({TEAM_IDS!r})")


def standalone(folder, address, whole=False):
    """An archive laid out like a standalone build, and the text of a table that pins it.

    A whole one holds a Python that runs from wherever it is put; any other, a script.
    """
    tree, path = folder / "tree", folder / "cpython+1-install_only.tar.gz"
    if whole:
        _, library = _prefix(tree)
        skipped = shutil.ignore_patterns("config-*", "__pycache__", "sitecustomize.py")
        shutil.copytree(LIBRARY, library, ignore=skipped, dirs_exist_ok=True)
        pip = Path("python3", "dist-packages", "pip")
        shutil.copytree(LIBRARY.parent / pip, tree / "lib" / pip)
    else:
        script(tree / "bin" / "python3", f"#!/bin/sh\nexec '{REAL}' \"$@\"\n")
    with tarfile.open(path, "w:gz", compresslevel=1) as archive:
        archive.add(tree, "python")
    build = {
        "url": f"{address}/{path.name.replace('+', '%2B')}",
        "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
    }
    return path, json.dumps({f"linux-{platform.machine()}": build})
