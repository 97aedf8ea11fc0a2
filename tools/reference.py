"""Write the parameter reference from the definitions that the dialogs use."""

from __future__ import annotations

from collections.abc import Iterable

from contigua.engine.contract.catalogue import ALGORITHMS
from contigua.engine.contract.parameter import Parameter

from . import ROOT

PAGE = ROOT / "docs" / "parameters.md"
OPENING = """# Parameters

`make docs` writes this page from the definitions in `engine/contract`.

The command and the Python API spell the same names in lower case: `MIN_SIZE` is `--min-size` and
`min_size`. They take a choice by its number or its word. [Outputs](outputs.md) lists the fields of
each layer. `contigua:installengine` takes `WHEELS` (a folder) and `REINSTALL`, and returns `FOLDER`
and `INSTALLED`.
"""


def names(some: Iterable[Parameter]) -> str:
    return ", ".join(f"`{parameter.name}`" for parameter in some)


def parameter_row(parameter: Parameter) -> str:
    choices = (f"{index} `{one.word}`: {one.label}." for index, one in enumerate(parameter.choices))
    default = parameter.plain_default
    shown = "" if default is None else "off" if default is False else f"{default:g}"
    meaning = " ".join([parameter.help, *choices])
    return f"| `{parameter.name}` | {parameter.label} | {meaning} | {shown} |"


def page() -> str:
    parameters = {one: None for algorithm in ALGORITHMS.values() for one in algorithm.parameters}
    outputs = {
        one: None
        for algorithm in ALGORITHMS.values()
        for one in algorithm.outputs
        if not one.is_file
    }
    lines = [OPENING]
    for algorithm in ALGORITHMS.values():
        required = ", ".join(f"`{name}`" for name in ("INPUT", *algorithm.required))
        figures = ", ".join(f"`{one.name}`" for one in algorithm.outputs if not one.is_file)
        lines += [
            f"## {algorithm.title}\n",
            f"`contigua:{algorithm.name}`, or `contigua {algorithm.command}`.",
            f"{algorithm.summary}\n",
        ]
        lines += [
            f"- Required: {required}",
            f"- Main: {names(algorithm.main)}",
            f"- Advanced: {names(algorithm.advanced)}",
            f"- Figures: {figures}\n",
        ]
        lines += ["| File | In the dialog | Holds |", "|---|---|---|"]
        lines += [*(f"| `{one.name}` | {one.label} | {one.help} |" for one in algorithm.files), ""]
    lines += [
        "## What each parameter means\n",
        "| Name | In the dialog | Meaning | Default |",
        "|---|---|---|---|",
    ]
    lines += map(parameter_row, sorted(parameters, key=lambda one: one.name))
    lines += [
        "\n## What each figure means\n",
        "A figure that does not apply is NULL.\n",
        "| Name | Meaning |",
        "|---|---|",
    ]
    lines += (
        f"| `{one.name}` | {one.label} |" for one in sorted(outputs, key=lambda one: one.name)
    )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
