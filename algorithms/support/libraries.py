"""Fetch the engine's libraries with pip."""

from __future__ import annotations

import re
import shutil
from pathlib import Path
from typing import Any

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import later, tr
from .process import errors_of, has_crashed, last_line, lines_of, running
from .proxy import proxy_variables
from .runtime import REQUIREMENTS, Runtime

USUAL_PACKAGE_COUNT = 16
NO_CONNECTION = r"Retrying \(Retry|ProxyError|ConnectionError|ConnectTimeout|ReadTimeout"


class NetworkError(ContiguaError):
    """Another Python would fare no better."""


def fetch_libraries(runtime: Runtime, folder: Path, wheels: Path | None, feedback: Any) -> None:
    if not runtime.pip:
        raise ContiguaError(tr("It has no pip. On Linux, install the system package python3-pip."))
    arguments = [*runtime.pip, "install", "--only-binary=:all:", "--no-input", "--no-user"]
    arguments += ["--progress-bar=off", "--no-warn-conflicts", "--disable-pip-version-check"]
    arguments += ["--target", str(folder), "--requirement", str(REQUIREMENTS)]
    if wheels is not None:
        arguments += ["--no-index", "--find-links", wheels.as_uri()]
    # pip's own scratch files go with the draft, so cancelling leaves none behind.
    scratch = folder / ".pip"
    scratch.mkdir(parents=True)
    feedback.setProgressText(tr("Fetching the libraries"))
    with proxy_variables() as proxy:
        variables = {"PYTHONUNBUFFERED": "1", "TMPDIR": str(scratch), **proxy}
        with running(runtime.python, arguments, variables, scratch) as process:
            _follow(process, feedback)
            if process.exitCode() or has_crashed(process):
                raise _failure(errors_of(process), runtime, wheels)
    shutil.rmtree(scratch, ignore_errors=True)


def _follow(process: Any, feedback: Any) -> None:
    packages = 0
    for line in lines_of(process, feedback):
        packages += line.startswith((b"Collecting", b"Processing"))
        feedback.setProgress(10 + 30 * min(packages / USUAL_PACKAGE_COUNT, 1))
        feedback.pushConsoleInfo(line.decode(errors="replace").rstrip())


def _failure(errors: str, runtime: Runtime, wheels: Path | None) -> Exception:
    if full := re.search(r"\[Errno 28\] ([^:\n]+)", errors):
        return OSError(full[1].strip())
    detail = tr(
        "The engine's libraries could not be installed ({reason}).",
        reason=last_line(errors).rstrip("."),
    )
    if wheels is not None:
        message = later("Check that the folder of wheels is complete for Python {tag}.")
        return ContiguaError(f"{detail} {tr(message, tag=runtime.tag)}")
    advice = tr("Check the network and the proxy settings, or install from a folder.")
    kind = NetworkError if re.search(NO_CONNECTION, errors) else ContiguaError
    return kind(f"{detail} {advice}")
