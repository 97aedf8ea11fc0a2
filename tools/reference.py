"""Write the parameter reference from the definitions that the dialogs use."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter

from contigua.engine.contract.catalogue import ALGORITHMS, Algorithm
from contigua.engine.contract.importers import IMPORTERS
from contigua.engine.contract.outputs import Output
from contigua.engine.contract.parameter import Parameter

from . import ROOT

PAGE = ROOT / "docs" / "parameters.md"
OPENING = """# Parameters

`make docs` writes this page from the definitions in `engine/contract`.

The command and the Python API spell the same names in lower case: `MIN_SIZE` is `--min-size` and
`min_size`. They take a choice by its number or its word. [Outputs](outputs.md) lists the fields of
each layer.
"""
ENGINE = """## The engine

These two are in QGIS only. [Troubleshooting](troubleshooting.md) says when to use them.
`WHEELS` is a folder, for an install without a network.

| Algorithm | Takes | Returns |
|---|---|---|
| `contigua:installengine` | `WHEELS`, `REINSTALL`, `OWN_PYTHON` | `FOLDER`, `INSTALLED` |
| `contigua:checkengine` | Nothing | `WORKS`, and `DETAILS` for a bug report |
"""


def names(some: Iterable[Parameter | Output]) -> str:
    return ", ".join(f"`{one.name}`" for one in some)


def parameter_row(parameter: Parameter) -> str:
    choices = (f"{index} `{one.word}`: {one.label}." for index, one in enumerate(parameter.choices))
    default = parameter.plain_default
    shown = "" if default is None else "off" if default is False else f"{default:g}"
    meaning = " ".join([parameter.help, *choices])
    return f"| `{parameter.name}` | {parameter.label} | {meaning} | {shown} |"


def parameter_table(some: Iterable[Parameter]) -> list[str]:
    heading = ["| Name | In the dialog | Meaning | Default |", "|---|---|---|---|"]
    return [*heading, *map(parameter_row, some), ""]


def figures_of(algorithm: Algorithm) -> list[Output]:
    return [one for one in algorithm.outputs if not one.is_file]


def section(algorithm: Algorithm) -> list[str]:
    """An importer's parameters are its own, so they are explained in place."""
    required = (algorithm.parameters[0].name, *algorithm.required)
    lines = [
        f"## {algorithm.title}\n",
        f"`contigua:{algorithm.name}`, or `contigua {algorithm.command}`.",
        f"{algorithm.summary}\n",
        "- Required: " + ", ".join(f"`{name}`" for name in dict.fromkeys(required)),
    ]
    figures = f"- Figures: {names(figures_of(algorithm))}\n"
    if algorithm.name in IMPORTERS:
        lines += [figures, *parameter_table(algorithm.parameters)]
    else:
        lines += [f"- Main: {names(algorithm.main)}", f"- Advanced: {names(algorithm.advanced)}"]
        lines += [figures]
    lines += ["| File | In the dialog | Holds |", "|---|---|---|"]
    return [
        *lines,
        *(f"| `{one.name}` | {one.label} | {one.help} |" for one in algorithm.files),
        "",
    ]


def page() -> str:
    algorithms = [*ALGORITHMS.values(), *IMPORTERS.values()]
    parameters = {one: None for algorithm in ALGORITHMS.values() for one in algorithm.parameters}
    figures = {one: None for algorithm in algorithms for one in figures_of(algorithm)}
    by_name = attrgetter("name")
    lines = [
        OPENING,
        *(line for algorithm in algorithms for line in section(algorithm)),
        ENGINE,
        "## What each parameter means\n",
        *parameter_table(sorted(parameters, key=by_name)),
        "## What each figure means\n",
        "A figure that does not apply is NULL.\n",
        "| Name | Meaning |",
        "|---|---|",
        *(f"| `{one.name}` | {one.label} |" for one in sorted(figures, key=by_name)),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
