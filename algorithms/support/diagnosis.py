"""Why the engine's process failed, and what to do, from what is known and nothing more."""

from __future__ import annotations

import os
import re
import signal
import struct
from dataclasses import dataclass
from pathlib import Path

from ...engine.contract.text import later, tr

OLDEST_VISUAL_CPP = (14, 40)  # code built since then crashes on the mutexes of an older runtime
VERSION_RECORD = struct.pack("<II", 0xFEEF04BD, 0x10000)  # how VS_FIXEDFILEINFO begins
WINDOWS_CODES = {
    0xC0000005: "access violation",
    0xC0000022: "access is denied",
    0xC000001D: "illegal instruction",
    0xC0000135: "DLL not found",
    0xC0000139: "DLL entry point not found",
    0xC0000142: "DLL initialisation failed",
}
NATIVE_FAULT = r"DLL|WinError|shared object|access violation|0xC0"
REMEDIES = {
    r"Team IDs|code signature|disallowed by system policy": later(
        "macOS does not let this Python load libraries from outside its application. The engine "
        "needs another Python."
    ),
    r"blocked|access is denied|permission denied|not permitted|failed to map segment"
    r"|WinError (5|225|1260|4551)\b": later(
        "A security policy or a virus scanner blocks it. Ask your administrator to let programs "
        "and libraries run from the folder “contigua” in your QGIS profile."
    ),
    r"illegal instruction|SIGILL": later(
        "A library needs an instruction that this processor or virtual machine does not have."
    ),
    r"SIGKILL|SIGTERM": later(
        "The system or another program ended it. If the layer is very large, try a part of it."
    ),
}


@dataclass
class Failure:
    """How far the process got."""

    python: str
    library: str = ""
    started: bool = False

    def note_loading(self, library: str) -> None:
        self.library = library

    def note_started(self, started: bool) -> None:
        self.library, self.started = "", started

    def of_loading(self, reason: str) -> str:
        return self._explained(later("The engine's libraries do not load ({reason})."), reason)

    def of_ending(self, code: int, crashed: bool, last_words: str) -> str:
        reason = "; ".join(filter(None, (self.library, _ending(code, crashed), last_words)))
        if self.started:
            return self._explained(later("The engine stopped unexpectedly ({reason})."), reason)
        return self._explained(later("The engine could not start ({reason})."), reason)

    def _explained(self, message: str, reason: str) -> str:
        return f"{tr(message, reason=reason.rstrip('.'))} {self._remedy(reason)}".strip()

    def _remedy(self, reason: str) -> str:
        for pattern, remedy in REMEDIES.items():
            if re.search(pattern, reason, re.IGNORECASE):
                return tr(remedy)
        if on_windows() and re.search(NATIVE_FAULT, reason):
            return _visual_cpp_remedy(self.python)
        return ""


def _ending(code: int, crashed: bool) -> str:
    status = code & 0xFFFFFFFF
    if status >= 0x80000000 and code != -1:
        return f"0x{status:08X} {WINDOWS_CODES.get(status, '')}".strip()
    if crashed and code in set(signal.Signals):
        return signal.Signals(code).name
    return tr("exit code {code}", code=code) if code else ""


def on_windows() -> bool:
    return "SYSTEMROOT" in os.environ


def visual_cpp_runtime(python: str) -> tuple[Path, tuple[int, int]] | None:
    """The copy that Windows gives this Python, and its version; (0, 0) where it states none."""
    for folder in (Path(python).parent, Path(os.environ["SYSTEMROOT"], "System32")):
        file = folder / "msvcp140.dll"
        if file.is_file():
            record = file.read_bytes().rpartition(VERSION_RECORD)
            minor, major = struct.unpack_from("<HH", record[2]) if record[1] else (0, 0)
            return file, (major, minor)
    return None


def _visual_cpp_remedy(python: str) -> str:
    install = tr("Install the latest “Microsoft Visual C++ Redistributable” for x64.")
    found = visual_cpp_runtime(python)
    if found is None:
        return f"{tr('The Visual C++ runtime is missing.')} {install}"
    file, version = found
    if version >= OLDEST_VISUAL_CPP:
        return ""
    message = later("The Visual C++ runtime {path} is too old (version {version}).")
    cause = tr(message, path=file, version="{}.{}".format(*version))
    comes_with_python = file.parent == Path(python).parent
    return f"{cause} {tr('The engine needs another Python.') if comes_with_python else install}"
