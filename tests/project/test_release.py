"""The zip, the wheel, and the rules that keep the source portable."""

import ast
import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from support.data import SAMPLE
from tools import ROOT, reference
from tools.package import build_zip, plugin_files

SOURCES = [file for file in plugin_files() if file.suffix == ".py"]


def tree_of(file):
    return ast.parse((ROOT / file).read_text(encoding="utf-8"), feature_version=(3, 9))


def test_the_zip_meets_the_plugin_repositorys_rules(tmp_path):
    path = build_zip(tmp_path)
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
        names = archive.namelist()
    metadata = configparser.ConfigParser()
    metadata.read(tmp_path / "contigua" / "metadata.txt")
    general = metadata["general"]
    assert path.stat().st_size < 25e6 and "contigua/LICENSE" in names
    assert [
        name
        for name in names
        if not name.startswith("contigua/") or re.search(r"tests/|/\.|\.(pyc|so|dll)$", name)
    ] == []
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert all(general[key] for key in ("about", "author", "email", "repository", "tracker"))
    assert "supportsQt6" not in general and f"contigua/{general['icon']}" in names
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()
    subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", "--ignore-nosec", tmp_path / "contigua"], check=True
    )


def test_the_wheel_gives_the_command_outside_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "site"
    for file in [*plugin_files(), "pyproject.toml"]:
        (source / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, source / file)
    install = [
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        target,
        source,
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    shutil.rmtree(source)
    words = [
        "select-region",
        SAMPLE,
        "--cost-field",
        "price",
        "--min-size",
        "50",
        "--report",
        "report.html",
    ]
    variables = {**os.environ, "PYTHONPATH": str(target), "LANGUAGE": "es"}
    said = subprocess.check_output(
        [target / "bin" / "contigua", *words], cwd=tmp_path, env=variables, text=True
    )
    assert "parcelas" in said and "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def unscoped_enums(tree):
    """Qt 6 knows `Class.Enum.Member` only, and no longer `Class.Member`."""
    used_further = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    used_further |= {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    enums = {"Type", "MessageLevel", "ProxyType"}  # kept in variables, and then used scoped
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Attribute)
            and id(node) not in used_further
            and node.attr not in enums
        ) and re.fullmatch(r"(core\.)?(Q[A-Za-z]+|Writer)\.[A-Z][a-z]\w*", ast.unparse(node)):
            yield ast.unparse(node)


def test_names_are_safe_for_qt_6():
    assert list(unscoped_enums(ast.parse("f(QgsProcessing.TypeVector, Qt.Key.Key_A)"))) == [
        "QgsProcessing.TypeVector"
    ]
    for file in SOURCES:
        assert list(unscoped_enums(tree_of(file))) == []
        assert not re.search(
            r"PyQt[56]|exec_\(|QRegExp\b", (ROOT / file).read_text(encoding="utf-8")
        )


def test_the_reference_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run make docs"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *(ROOT / "docs").glob("*.md")], ids=lambda page: page.name
)
def test_links_in_the_docs_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
