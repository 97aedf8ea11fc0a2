"""The `contigua` command."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any

from ..contract.catalogue import ALGORITHMS, Algorithm
from ..contract.errors import ContiguaError, InputError, NoPlanError, unexpected
from ..contract.feedback import Feedback
from ..contract.importers import IMPORTERS
from ..contract.text import set_language, tr
from .api import run_on_files

DONE, FAILED, BAD_INPUT, NONE_EXISTS, NONE_FOUND, INTERRUPTED = 0, 1, 2, 3, 4, 130


class Console(Feedback):
    """The log and the progress go to standard error, which leaves standard output to the answer."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        self._live = sys.stderr.isatty() and not quiet

    def show(self, message: str, warning: bool) -> None:
        if warning or not self._quiet:
            self.clear()
            print(
                tr("Warning: {message}", message=message) if warning else message, file=sys.stderr
            )

    def progress(self, percent: float) -> None:
        if self._live:
            print(
                f"\r[{'#' * int(percent / 5):20}] {percent:3.0f}%",
                end="",
                file=sys.stderr,
                flush=True,
            )

    def clear(self) -> None:
        if self._live:
            print("\r" + " " * 27 + "\r", end="", file=sys.stderr, flush=True)

    def interrupt(self, *_: object) -> None:
        """The first Ctrl-C keeps the best plan; the second gives up."""
        if self.stop_requested.is_set():
            raise KeyboardInterrupt
        self.stop_requested.set()


class _FieldNames(argparse.Action):
    """Gathers `a b`, `a,b` and a repeated option into one list."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        names = [name for word in values for name in word.split(";" if ";" in word else ",")]
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), *names])


def main(words: Sequence[str] | None = None) -> int:
    locales = (os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    set_language(next(filter(None, locales), "en"))
    for stream in (sys.stdout, sys.stderr):  # a console's code page may lack ′ or ²
        getattr(stream, "reconfigure", dict)(errors="replace")
    arguments = vars(_parser().parse_args(words))
    algorithm, source, as_json = (arguments.pop(key) for key in ("algorithm", "input", "json"))
    console = Console(arguments.pop("quiet"))
    # An importer has no best plan to keep, so the first Ctrl-C ends it.
    is_search = algorithm.name in ALGORITHMS
    usual = signal.signal(
        signal.SIGINT, console.interrupt if is_search else signal.default_int_handler
    )
    try:
        answer = run_on_files(algorithm, source, arguments, console)
    except (Exception, KeyboardInterrupt) as error:
        console.clear()
        return _failure(error, as_json)
    finally:
        signal.signal(signal.SIGINT, usual)
    console.clear()
    record = {"summary": answer.summary, **answer.values, "warnings": answer.warnings}
    print(json.dumps(record, indent=2) if as_json else answer.summary)
    return DONE


def _failure(error: BaseException, as_json: bool) -> int:
    message, code = str(error), BAD_INPUT if isinstance(error, InputError) else FAILED
    if isinstance(error, NoPlanError):
        code = NONE_EXISTS if error.proven else NONE_FOUND
    elif isinstance(error, KeyboardInterrupt):
        message, code = tr("Cancelled."), INTERRUPTED
    elif not isinstance(error, ContiguaError):
        message = unexpected(error)
    print(message, file=sys.stderr)
    if as_json:
        print(json.dumps({"error": message, "exit_code": code}, indent=2))
    return code


def _parser() -> argparse.ArgumentParser:
    about = tr("Finds the best contiguous land in a parcel layer, and proves how good it is.")
    parser = argparse.ArgumentParser(prog="contigua", description=about)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for algorithm in (*ALGORITHMS.values(), *IMPORTERS.values()):
        # No abbreviations: a later release's new option could make one ambiguous.
        command = commands.add_parser(
            algorithm.command,
            help=tr(algorithm.title),
            description=tr(algorithm.summary),
            allow_abbrev=False,
        )
        _add_options(command, algorithm)
    return parser


def _add_options(command: argparse.ArgumentParser, algorithm: Algorithm) -> None:
    command.set_defaults(algorithm=algorithm)
    takes_rasters = algorithm.parameters[0].kind == "rasters"
    if takes_rasters:
        about = tr(algorithm.parameters[0].help)
        command.add_argument("input", metavar="RASTER", nargs="+", help=about)
    else:
        command.add_argument("input", help=tr('The parcels: a file, or "file|layername=name".'))
    outputs = command.add_argument_group(tr("outputs"))
    advanced = command.add_argument_group(tr("advanced options"))
    for parameter in algorithm.parameters[1:]:
        about = f"{tr(parameter.label)}. {tr(parameter.help)}"
        options: dict[str, Any] = {"metavar": parameter.kind.upper()}
        if parameter.kind == "flag":
            options = {"action": "store_true"}
        elif parameter.kind == "fields":
            options = {"metavar": "FIELD", "nargs": "+", "action": _FieldNames}
        elif parameter.kind == "choice":
            options["metavar"] = "|".join(choice.word for choice in parameter.choices)
        elif parameter.default is not None:
            about += " " + tr("Default: {value}.", value=f"{parameter.default:g}")
        group = command if parameter in algorithm.main else advanced
        group.add_argument(_flag(parameter.name), help=about.replace("%", "%%"), **options)
    for output in algorithm.files:
        outputs.add_argument(_flag(output.name), metavar="FILE", help=tr(output.help))
    outputs.add_argument("--json", action="store_true", help=tr("Print every output as JSON."))
    outputs.add_argument("--quiet", action="store_true", help=tr("Log warnings only."))
    if not takes_rasters:
        advanced.add_argument("--crs", help=tr("The input's CRS, where its file has none."))
        advanced.add_argument("--encoding", help=tr("The input's text encoding, such as cp1252."))


def _flag(name: str) -> str:
    return "--" + name.lower().replace("_", "-")
