"""What each folder may touch, and the habits that kernels depend on."""

import ast
import subprocess
import sys

import pytest

from tools import ROOT
from tools.package import plugin_files

SOURCES = [file for file in plugin_files() if file.suffix == ".py"]
ENGINE = [file for file in SOURCES if file.parts[0] == "engine" and len(file.parts) > 2]
# Besides its own modules and `contract`. No package may come round to itself.
MAY_IMPORT = {
    "contract": "",
    "model": "",
    "control": "model",
    "verify": "model",
    "search": "model control",
    "formulations": "model control",
    "landscape": "model verify",
    "rasters": "",
    "files": "model landscape rasters",
    "output": "model verify landscape",
    "analyses": "model control verify search formulations landscape output",
    "entry": "model control search formulations landscape rasters files output analyses",
}


def tree_of(file):
    return ast.parse((ROOT / file).read_text(encoding="utf-8"))


def imports_of(file):
    """Each as a tuple of names. Our own begin with `engine` or `algorithms`."""
    for node in ast.walk(tree_of(file)):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level <= len(file.parts), file
            base = file.parts[: len(file.parts) - node.level] if node.level else ()
            module = (*base, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)


def libraries_of(file):
    return {name[0] for name in imports_of(file)} - sys.stdlib_module_names - {"engine"}


def test_qgis_imports_the_contract_alone():
    for file in (file for file in SOURCES if file.parts[0] != "engine"):
        assert {name[1] for name in imports_of(file) if name[0] == "engine"} <= {"contract"}, file


def test_the_qgis_side_needs_no_library_but_qgis_own():
    own = {"qgis", "processing", "osgeo", "algorithms", "plugin"}
    assert [one for one in SOURCES if one.parts[0] != "engine" and libraries_of(one) - own] == []


def test_the_contract_needs_only_the_standard_library():
    modules = [file for file in ENGINE if file.parts[1] == "contract"]
    assert [file for file in modules if libraries_of(file)] == []
    names = (".".join(file.with_suffix("").parts) for file in modules)
    script = "import tools; " + "; ".join(f"import contigua.{name}" for name in names)
    subprocess.run([sys.executable, "-S", "-c", script], cwd=ROOT, check=True)


def test_the_engines_imports_run_one_way():
    order = list(MAY_IMPORT)
    for package, others in MAY_IMPORT.items():
        assert all(order.index(other) < order.index(package) for other in others.split())
    for file in ENGINE:
        package = file.parts[1]
        used = {name[1] for name in imports_of(file) if name[0] == "engine"}
        assert used <= {package, "contract", *MAY_IMPORT[package].split()}, file
        assert not libraries_of(file) & {"qgis", "processing", "algorithms"}, file
        if file.parts[1:3] == ("search", "region"):
            assert ("engine", "search", "areas") not in {name[:3] for name in imports_of(file)}, (
                file
            )


def test_the_verifier_takes_only_data_and_the_rounding_rule_from_the_model():
    data = {"Parcels", "Limit", "Problem", "RegionProblem", "AreasProblem", "TARGET"}
    data |= {"Floats", "Ints", "Mask", "Shapes", "MEASURED", "exceeds", "rounding_of"}
    methods = set()
    for file in (file for file in ENGINE if file.parts[1] == "model"):
        classes = (node for node in tree_of(file).body if isinstance(node, ast.ClassDef))
        for kind in (one for one in classes if one.name in ("Graph", "NodeSets", "Rule")):
            methods |= {node.name for node in kind.body if isinstance(node, ast.FunctionDef)}
    assert {"components", "holds", "repeats"} <= methods
    for file in (file for file in ENGINE if file.parts[1] == "verify"):
        assert {name[-1] for name in imports_of(file) if name[:2] == ("engine", "model")} <= data
        called = {
            node.func.attr
            for node in ast.walk(tree_of(file))
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
        }
        assert called & methods <= {"__init__", "lengths"}, file  # the ground has lengths too


def is_compiled(node):
    decorators = getattr(node, "decorator_list", [])
    return any(getattr(one, "id", "") in ("kernel", "subkernel", "inlined") for one in decorators)


def lost_writes(tree):
    """numba drops a write to a tuple's array as dead code, in a function with a comprehension."""
    for function in filter(is_compiled, ast.walk(tree)):
        nodes = list(ast.walk(function))
        if any(isinstance(node, (ast.ListComp, ast.GeneratorExp)) for node in nodes):
            for node in nodes:
                is_write = isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)
                if is_write and not isinstance(node.value, ast.Name):
                    yield function.name


def default_integers(tree):
    """On Windows, numpy 1 would make these with 32 bits. Compiled code always takes 64."""
    if isinstance(tree, ast.Call) and not any(word.arg == "dtype" for word in tree.keywords):
        name, arguments = ast.unparse(tree.func), [ast.unparse(one) for one in tree.args]
        of_floats = any("." in one and one.replace(".", "").isdigit() for one in arguments)
        if (name == "np.arange" and not of_floats) or (
            name == "np.full" and len(arguments) == 2 and arguments[1].lstrip("-").isdigit()
        ):
            yield ast.unparse(tree)
    for child in ast.iter_child_nodes(tree):
        if not is_compiled(child):
            yield from default_integers(child)


@pytest.mark.parametrize(
    ("check", "example"),
    [
        (lost_writes, "@kernel\ndef f(walk):\n walk.held[0] = [0 for _ in range(1)][0]"),
        (default_integers, "label = np.full(count, -1)"),
    ],
)
def test_kernels_get_what_they_expect(check, example):
    assert list(check(ast.parse(example)))
    feeding = [file for file in ENGINE if not {"files", "report"} & set(file.parts)]
    assert {str(file): found for file in feeding if (found := list(check(tree_of(file))))} == {}
